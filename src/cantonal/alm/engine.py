"""Runs the projection: packs each fund, spreads fixed chunks of scenarios over the cores, and gathers the results."""

from dataclasses import dataclass, replace

import numpy as np

from cantonal.alm.estimates import FundResult, estimate
from cantonal.alm.fund import Fund
from cantonal.alm.pack_assets import pack_assets, pack_strategy
from cantonal.alm.pack_contracts import Basis, pack_contracts
from cantonal.alm.parameters import ProjectionParameters
from cantonal.alm.paths import SHORTEST_CURVE, build_paths, liability_durations
from cantonal.alm.portfolio import PRODUCTS, Portfolio, fund_of
from cantonal.alm.results import Projection
from cantonal.alm.stress import OptimalBehaviour, Stress
from cantonal.alm.tally import END_OUTGO, START_OUTGO, Tally, combine, tally_fund
from cantonal.errors import InputError, ModelCheckError
from cantonal.esg import Scenarios, certainty_equivalent
from cantonal.esg.scenarios import LONGEST_TERM
from cantonal.mortality import Mortality
from cantonal.parallel import spread

CHUNK = 25
"""Scenarios in a piece of work. It is fixed, so that sums do not depend on the number of workers."""


@dataclass(frozen=True, eq=False)
class _Job:
    funds: list[Fund]
    parameters: ProjectionParameters
    terms: int
    real_terms: int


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
    parameters = parameters or ProjectionParameters()
    if parameters.horizon > scenarios.horizon:
        raise InputError(f"the horizon is {parameters.horizon} years, but the scenarios stop at {scenarios.horizon}")
    basis = Basis(portfolio, mortality, parameters, stress or Stress(), behaviour)
    funds = _run(basis, scenarios)
    if parameters.guaranteed_part != "scenario_exits" and parameters.crediting.enabled:
        changes: dict[str, object] = {"crediting.enabled": False}
        if parameters.guaranteed_part == "rerun_structural_lapses":
            changes |= {f"products.{name}.dynamic_lapses": "none" for name in PRODUCTS if name != "annuity"}
        guaranteed = _run(replace(basis, parameters=parameters.changed(changes)), scenarios)
        funds = [
            replace(full, discretionary=full.best_estimate - bare.best_estimate)
            for full, bare in zip(funds, guaranteed, strict=True)
        ]
    projection = Projection(portfolio, scenarios, funds)
    if not np.isfinite([projection.best_estimate, projection.pvfp, projection.accounting_gap]).all():
        raise ModelCheckError("the projection gave a figure that is not finite: look for missing values in its inputs")
    return projection


def _run(basis: Basis, scenarios: Scenarios) -> list[FundResult]:
    job = _prepare(basis, scenarios)
    central = certainty_equivalent(scenarios.curve, basis.parameters.horizon, scenarios.real_curve)
    if basis.parameters.investment.duration_matching.enabled:
        job = _match_durations(job, central)
    chunks = [scenarios.take(slice(start, start + CHUNK)) for start in range(0, len(scenarios), CHUNK)]
    certain = _run_chunk(job, central)  # on this thread, so that any compilation is done before the others start
    tallies = combine(spread(_run_chunk, job, chunks))
    return [
        estimate(fund, tally, float(alone.shareholder[0]), basis.parameters.control_variates)
        for fund, tally, (alone, _) in zip(job.funds, tallies, certain, strict=True)
    ]


def _run_chunk(job: _Job, scenarios: Scenarios) -> list[Tally]:
    paths = build_paths(scenarios, job.parameters, job.terms, job.real_terms)
    return [tally_fund(fund, paths) for fund in job.funds]


def _prepare(basis: Basis, scenarios: Scenarios) -> _Job:
    portfolio, parameters = basis.portfolio, basis.parameters
    for name in sorted(set(parameters.investment.allocations) - set(portfolio.funds)):
        if name != "per":  # the canton is projected within the general fund until it has been split off
            raise InputError(f"projection.investment.allocations names {name!r}, but the funds are {portfolio.funds}")
    maturity, matching = portfolio.bonds["maturity"].to_numpy(float), parameters.investment.duration_matching
    fund_durations = portfolio.assets["duration"][portfolio.assets["class"] == "bond_fund"].to_numpy(float)
    if np.isnan(fund_durations).any():
        raise InputError("every bond fund needs a duration")
    terms = max(
        SHORTEST_CURVE,
        parameters.investment.bond_term,
        int(np.ceil(maturity.max(initial=0))),
        int(fund_durations.max(initial=parameters.unit_linked.bond_duration)) + 1,
        max(matching.short_terms[1], matching.long_terms[1], parameters.horizon) if matching.enabled else 0,
    )
    if terms > LONGEST_TERM:
        raise InputError(f"a bond or a bond fund runs for {terms} years, and the limit is {LONGEST_TERM}")
    funds, placed = [], fund_of(portfolio.model_points).to_numpy()
    for name in portfolio.funds:
        assets = pack_assets(basis, name, scenarios, terms)
        net_assets = portfolio.market_value(name) - portfolio.item("other_liabilities", name)
        packed = pack_contracts(basis, np.flatnonzero(placed == name))
        funds.append(Fund(name, packed, assets, pack_strategy(basis, name, assets), net_assets))
    return _Job(funds, parameters, terms, terms if (portfolio.bonds["coupon_type"] == "inflation").any() else 0)


def _match_durations(job: _Job, central: Scenarios) -> _Job:
    """Give each fund the flows of its certainty-equivalent run, which no scenario's future enters, and its gap."""
    prices, middle = (
        central.nominal_bonds.prices(job.terms),
        np.mean(job.parameters.investment.duration_matching.mandate),
    )
    funds = []
    for fund, (_, sums) in zip(job.funds, _run_chunk(job, central), strict=True):
        entries = sums.entries[:, : fund.packed.contracts.fund_entries].sum(axis=1)
        outgo = np.append(entries[1:] @ START_OUTGO, 0.0) + entries @ END_OUTGO
        funds.append(
            replace(fund, expected_outgo=outgo, duration_gap=middle - liability_durations(outgo, prices)[0, 0])
        )
    return replace(job, funds=funds)
