"""Runs the projection: packs each fund, spreads fixed chunks of scenarios over the cores, and gathers the results."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import Any, TypeVar

import numpy as np

from cantonal.alm.job import Chunk, Job, match_durations, run_chunk, shareholder_values
from cantonal.alm.packing.assets import pack_assets, pack_strategy
from cantonal.alm.packing.contracts import PackedContracts, pack_contracts
from cantonal.alm.packing.fund import Fund
from cantonal.alm.packing.points import Assumptions, describe
from cantonal.alm.packing.sizing import bytes_needed, longest_holding, longest_needed
from cantonal.alm.parameters import ProjectionParameters
from cantonal.alm.portfolio import CANTON_FUND, PRODUCTS, Portfolio, belongs, fund_total
from cantonal.alm.results.estimates import FundResult, Sampling, estimate
from cantonal.alm.results.projection import Projection
from cantonal.alm.results.tally import combine
from cantonal.alm.stress import OptimalBehaviour, Stress
from cantonal.errors import InputError, ModelCheckError, first_of
from cantonal.esg import Scenarios, certainty_equivalent
from cantonal.memory import require_memory
from cantonal.mortality import Mortality
from cantonal.parallel import parallel_map

Kept = TypeVar("Kept")

CHUNK = 32
"""Scenarios in a piece of work. It is fixed, so that sums do not depend on the number of workers."""
_MOST_PATHS_KEPT = 100_000
"""In scenario-years."""
_NO_STRESS = Stress()


class Projector:
    """Projects one portfolio on one scenario set, as often as needed.

    Runs that differ in management actions alone, or in stresses alone, reuse what the last ones have prepared. The
    portfolio's market values must be those of the scenarios' curve, and its tables must not be edited meanwhile.
    """

    def __init__(self, portfolio: Portfolio, scenarios: Scenarios, mortality: Mortality, *, reuse: bool = True) -> None:
        self._portfolio = portfolio
        self._scenarios = scenarios
        self._mortality = mortality
        keeps = reuse and scenarios.deflator.size <= _MOST_PATHS_KEPT
        self._chunks = [Chunk(scenarios.take(slice(at, at + CHUNK)), keeps) for at in range(0, len(scenarios), CHUNK)]
        self._central = Chunk(
            certainty_equivalent(scenarios.curve, scenarios.horizon, scenarios.real_curve), keeps=True
        )
        self._funds = portfolio.funds
        self._longest = longest_holding(portfolio)
        self._indexed = bool((portfolio.bonds["coupon_type"] == "inflation").any())
        self._values = {name: _opening_values(portfolio, name) for name in self._funds}
        self._kept: dict[str, list[tuple[object, Any]]] = {}

    def run(
        self,
        parameters: ProjectionParameters | None = None,
        *,
        stress: Stress | None = None,
        behaviour: OptimalBehaviour | None = None,
    ) -> Projection:
        parameters = parameters or ProjectionParameters()
        self._check(parameters)
        basis = Assumptions(self._portfolio, self._mortality, parameters, stress or _NO_STRESS, behaviour)
        job = self._prepare(basis)
        funds = self._run(job)
        if parameters.guaranteed_part != "scenario_exits" and parameters.crediting.enabled:
            guaranteed = self._run(self._prepare(replace(basis, parameters=_without_profit_sharing(parameters))))
            pairs = zip(funds, guaranteed, strict=True)
            funds = [replace(full, discretionary=full.best_estimate - bare.best_estimate) for full, bare in pairs]
        projection = Projection(
            self._portfolio, self._scenarios, funds, partial(shareholder_values, job, self._central)
        )
        if not np.isfinite([projection.best_estimate, projection.pvfp, projection.accounting_gap]).all():
            raise ModelCheckError("the projection gave a figure that is not finite: look for gaps in its inputs")
        return projection

    def _check(self, parameters: ProjectionParameters) -> None:
        if parameters.horizon > self._scenarios.horizon:
            raise InputError(
                f"the horizon is {parameters.horizon} years, but the scenarios stop at {self._scenarios.horizon}"
            )
        # The canton may be named before it exists: its key comes from a projection of the whole book.
        if (name := first_of(sorted(set(parameters.investment.allocations) - {*self._funds, CANTON_FUND}))) is not None:
            raise InputError(f"projection.investment.allocations names {name!r}, but the funds are {self._funds}")

    def _run(self, job: Job) -> list[FundResult]:
        tallies = combine(parallel_map(run_chunk, job, self._chunks))
        horizon = job.parameters.horizon
        sampling = None
        if job.parameters.control_variates:
            draws = self._scenarios
            sampling = self._reuse(
                "sampling", horizon, 1, lambda: Sampling(draws.control_variates(horizon), draws.independent_groups())
            )
        return [estimate(fund, tally, sampling) for fund, tally in zip(job.funds, tallies, strict=True)]

    def _reuse(self, name: str, key: object, most: int, make: Callable[[], Kept]) -> Kept:
        """What `make` gave for an equal `key`, if it is among the `most` latest. The key holds all that it reads."""
        for kept_key, value in self._kept.get(name, []):
            if kept_key == key:
                return value
        value = make()
        self._kept[name] = [(key, value), *self._kept.get(name, [])][:most]
        return value

    def _pack_contracts(self, basis: Assumptions) -> list[PackedContracts]:
        needed = bytes_needed(self._portfolio, len(self._scenarios), basis.parameters.horizon)
        require_memory(needed, "the projection", "use fewer model points, scenarios or years")
        points = describe(basis)
        table = self._portfolio.model_points
        return [pack_contracts(basis, points.take(belongs(table, name))) for name in self._funds]

    def _prepare(self, basis: Assumptions) -> Job:
        p = basis.parameters
        terms = max(self._longest, longest_needed(p))
        contracts_key = (p.horizon, p.products, p.glide, basis.stress, basis.behaviour)
        contracts = self._reuse("contracts", contracts_key, 1, partial(self._pack_contracts, basis))
        reserve_rules = (p.crediting.reserve_years, p.crediting.reserve_years_by_fund, p.crediting.reserve_release)
        holdings = self._reuse(
            "assets",
            (p.horizon, terms, p.accounting, p.unit_linked, reserve_rules),
            4,
            lambda: [pack_assets(basis, name, self._scenarios, terms) for name in self._funds],
        )
        funds = []
        for name, packed, assets in zip(self._funds, contracts, holdings, strict=True):
            bonds, market_value, net_assets = self._values[name]
            funds.append(
                Fund(name, packed, assets, pack_strategy(basis, name, assets, bonds), market_value, net_assets)
            )
        job = Job(funds, p, terms, terms if self._indexed else 0)
        return match_durations(job, self._central) if p.investment.duration_matching.enabled else job


def _opening_values(portfolio: Portfolio, fund: str) -> tuple[float, float, float]:
    """The market values of the bonds, of all assets, and of all assets less other liabilities."""
    assets = portfolio.market_value(fund)
    bonds = fund_total(portfolio.bonds, "market_value", fund)
    return bonds, assets, assets - portfolio.item("other_liabilities", fund)


def _without_profit_sharing(parameters: ProjectionParameters) -> ProjectionParameters:
    changes: dict[str, object] = {"crediting.enabled": False}
    if parameters.guaranteed_part == "rerun_structural_lapses":
        changes |= {f"products.{name}.dynamic_lapses": "none" for name in PRODUCTS if name != "annuity"}
    return parameters.changed(changes)


def project(
    portfolio: Portfolio,
    scenarios: Scenarios,
    mortality: Mortality,
    parameters: ProjectionParameters | None = None,
    *,
    stress: Stress | None = None,
    behaviour: OptimalBehaviour | None = None,
) -> Projection:
    """Project every fund on every scenario. The portfolio's market values must be those of the scenarios' curve."""
    return Projector(portfolio, scenarios, mortality, reuse=False).run(parameters, stress=stress, behaviour=behaviour)
