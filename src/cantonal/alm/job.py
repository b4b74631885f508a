"""The packed funds of one run, and their run on a chunk of scenarios."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from cantonal.alm.brought_forward import PastRates
from cantonal.alm.hedges import Hedges
from cantonal.alm.kernel.layout import END_OUTGO, START_OUTGO, MarketPaths
from cantonal.alm.packing.fund import Fund, run_fund
from cantonal.alm.packing.paths import build_paths, liability_durations
from cantonal.alm.parameters import ProjectionParameters
from cantonal.alm.results.tally import Sums, Tally, combine, tally_of
from cantonal.esg import Scenarios
from cantonal.parallel import parallel_map
from cantonal.shared_work import shared

CHUNK = 64
"""Scenarios in a piece of work. It is fixed, so that sums do not depend on the number of workers."""


@dataclass(frozen=True, eq=False)
class Job:
    funds: list[Fund]
    parameters: ProjectionParameters
    terms: int
    """The longest zero-coupon bond that the kernel reads; `real_terms` is 0 without indexed bonds."""
    real_terms: int
    by_point: bool
    """Whether the kernel keeps what it takes to value each model point."""
    past: PastRates
    tax_losses: float
    """Those brought forward."""


@dataclass(frozen=True, eq=False)
class Chunk:
    """Some scenarios. If it `keeps` its paths, later runs that need the same ones do not build them again."""

    scenarios: Scenarios
    keeps: bool = False
    kept: dict[object, MarketPaths] = field(default_factory=dict)

    def paths(self, job: Job) -> MarketPaths:
        p = job.parameters
        rules = p.crediting.target, p.crediting.expected_rate
        key = (job.terms, job.real_terms, p.horizon, p.unit_linked, rules, job.past)
        paths = self.kept.get(key) or build_paths(self.scenarios, p, job.terms, job.real_terms, job.past)
        if self.keeps and len(self.kept) < 2:
            self.kept[key] = paths
        return paths


def run_chunk(job: Job, chunk: Chunk) -> list[Tally]:
    paths = chunk.paths(job)
    return [tally_of(run_fund(fund, paths, job.by_point)) for fund in job.funds]


def run_chunks(job: Job, chunks: Sequence[Chunk]) -> list[Tally]:
    """Each fund's tally over all the chunks."""
    return combine(parallel_map(run_chunk, job, chunks))


def chunks_of(scenarios: Scenarios, keep: bool = False) -> list[Chunk]:
    return [Chunk(scenarios.take(slice(at, at + CHUNK)), keep) for at in range(0, len(scenarios), CHUNK)]


def _run_scenarios(job: Job, scenarios: Scenarios) -> list[Tally]:
    return run_chunks(job, chunks_of(scenarios))


def run_base(job: Job, scenarios: Scenarios) -> list[Tally]:
    """A run that values each model point. The stages `projection` and `solvency` both start from it, and share it."""
    in_full = job.parameters.changed({})  # equal parameters would differ by which keys were left to their defaults
    return shared(_run_scenarios, replace(job, parameters=in_full), scenarios)


def sums_by_point(job: Job, scenarios: Scenarios) -> dict[str, Sums]:
    """Each fund's sums, from a rerun that keeps what it takes to value each model point."""
    tallies = _run_scenarios(replace(job, by_point=True), scenarios)
    return {fund.name: sums for fund, (_, sums) in zip(job.funds, tallies, strict=True)}


def shareholder_values(job: Job, central: Chunk) -> dict[str, float]:
    """Each fund's PVFP on a single scenario, on which its hedges keep their market value."""
    horizon = job.parameters.horizon
    funds = [
        replace(fund, hedges=fund.hedges and Hedges.fitted(fund.hedges.options, central.scenarios, horizon))
        for fund in job.funds
    ]
    tallies = run_chunk(replace(job, funds=funds), central)
    return {fund.name: float(alone.shareholder[0]) for fund, (alone, _) in zip(job.funds, tallies, strict=True)}


def match_durations(job: Job, central: Chunk) -> Job:
    """Give each fund the flows of its certainty-equivalent run, which no scenario's future enters, and its gap."""
    prices = central.paths(job).prices
    middle = np.mean(job.parameters.investment.duration_matching.mandate)
    funds = []
    for fund, (_, sums) in zip(job.funds, run_chunk(job, central), strict=True):
        entries = sums.entries[:, : fund.packed.contracts.fund_entries].sum(axis=1)
        outgo = np.append(entries[1:] @ START_OUTGO, 0.0) + entries @ END_OUTGO
        gap = middle - liability_durations(outgo, prices)[0, 0]
        funds.append(replace(fund, expected_outgo=outgo, duration_gap=gap))
    return replace(job, funds=funds)
