"""One scenario, year by year, for an actuary to follow in a spreadsheet."""

from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd

from cantonal.alm.cells import merge_if_large
from cantonal.alm.engine import Projector
from cantonal.alm.job import Chunk, Job
from cantonal.alm.kernel import layout
from cantonal.alm.kernel.contracts import in_force, rows_of
from cantonal.alm.kernel.lines import unrealised_gains
from cantonal.alm.packing.fund import Fund, run_fund
from cantonal.alm.parameters import ProjectionParameters, no_such_scenario
from cantonal.alm.portfolio import Portfolio
from cantonal.alm.stress import OptimalBehaviour, of_points
from cantonal.arrays import Floats
from cantonal.errors import InputError
from cantonal.esg import Scenarios
from cantonal.mortality import Mortality

_RULES = (
    *("financial_share", "technical_share", "minimum_margin", "release_rate", "reserve_years"),
    *("legal_minimum", "credits_entitlement", "straight_line"),
)


def _at_the_end_of(year: int, fund: Fund, paths: layout.MarketPaths) -> layout.FundModel:
    """The ledgers do not keep all that a fund knew as it decided. A run that stops there still holds it."""
    return run_fund(fund, paths._replace(deflator=paths.deflator[:, : year + 1].copy()), by_point=False).closing


def _claims(model: layout.FundModel, t: int) -> Iterator[tuple[layout.Claims, slice]]:
    """The rows that participate in the year that starts at t."""
    contracts = model.contracts
    for g, group in enumerate(contracts.savings.groups):
        if group["has_euros"] and group["participates"]:
            yield model.states.savings_claims, slice(*in_force(contracts.savings, g, t))
    for g, group in enumerate(contracts.annuities.groups):
        if group["participates"]:
            yield model.states.annuity_claims, slice(*rows_of(contracts.annuities, g))


def _result_on_revaluation(model: layout.FundModel, before: Floats, t: int) -> float:
    """The part of the annuities' technical result that comes from the year's revaluation, from the index `before`."""
    annuities = model.contracts.annuities
    state = model.states.annuities
    result = 0.0
    for g, group in enumerate(annuities.groups):
        rows = slice(*rows_of(annuities, g))
        cost = (1 - group["instalment_loading"]) * (1 + group["claims_expense"] * model.strategy.expense_index[t])
        to_come = cost * state.schedule[rows, layout.AT_END, t] + state.schedule[rows, layout.RESERVE_HELD, t + 1]
        accrued = model.states.annuity_claims.base[rows] * (1 + annuities.technical_rate[rows])
        result += (accrued - before[rows] * to_come) @ (state.revaluation[rows] / before[rows] - 1)
    return result


def _positions(fund: Fund, paths: layout.MarketPaths) -> Iterator[dict[str, Any]]:
    revaluation = fund.packed.annuities.revaluation
    for year in range(1, paths.deflator.shape[1]):
        model = _at_the_end_of(year, fund, paths)
        claims = [layout.Claims(*(field[rows] for field in each)) for each, rows in _claims(model, year - 1)]
        yield {
            "fund": fund.name,
            "year": year,
            "participating_base": sum(each.base.sum() for each in claims),
            "shortfall": sum(each.base @ np.maximum(each.aim, each.entitled) for each in claims),
            "result_on_revaluation": _result_on_revaluation(model, revaluation, year - 1),
            "gains_left": unrealised_gains(model.assets.lines, model.assets.terms),
        }
        revaluation = model.states.annuities.revaluation


def _sharing_tables(job: Job, scenario: Scenarios) -> dict[str, pd.DataFrame]:
    """What it takes to redo the profit sharing of the funds that have one."""
    paths = Chunk(scenario).paths(job)
    funds = [fund for fund in job.funds if fund.strategy.rules["shares_profits"][0]]
    rules = [
        {"fund": fund.name, "levers": " ".join(job.parameters.crediting.levers)}
        | {"opening_debit": float(fund.assets.balances["debit"][0])}
        | {name: float(fund.strategy.rules[name][0]) for name in _RULES}
        for fund in funds
    ]
    vintages = [
        {"fund": fund.name, "year": year, "due": fund.assets.due[year]}
        for fund in funds
        for year in range(1, fund.strategy.rules["reserve_years"][0] + 1)
    ]
    positions = [row for fund in funds for row in _positions(fund, paths)]
    tables = {"sharing_rules": rules, "opening_vintages": vintages, "positions": positions}
    return {name: pd.DataFrame(rows) for name, rows in tables.items()}


def trace_scenario(
    portfolio: Portfolio,
    scenarios: Scenarios,
    mortality: Mortality,
    parameters: ProjectionParameters,
    number: int,
    *,
    behaviour: OptimalBehaviour | None = None,
) -> dict[str, pd.DataFrame]:
    """The tables `market`, `cash_flows`, `accounts` and `present_values` of scenario `number`, counted from 1.

    `sharing_rules`, `opening_vintages` and `positions` add what it takes to redo each year's profit sharing.
    """
    parameters = parameters.within(scenarios.horizon)
    if not 1 <= number <= len(scenarios):
        raise InputError(no_such_scenario(number, len(scenarios)))
    dates = slice(parameters.horizon + 1)
    if (cells := merge_if_large(portfolio, parameters)) is not None:
        portfolio = cells.merged
        behaviour = of_points(behaviour, cells.first)
    projector = Projector(portfolio, scenarios, mortality).taking(slice(number - 1, number))
    run = projector.run(parameters, behaviour=behaviour)
    job, _ = projector.packed(parameters, None, behaviour)
    alone = run.scenarios
    prices = alone.nominal_bonds.prices(10)
    market = {name: getattr(alone, name)[0, dates] for name in ("deflator", "equity", "property", "inflation")}
    market |= {f"rate_{term}y": prices[0, dates, term] ** (-1 / term) - 1 for term in (1, 5, 10)}
    flows = run.cash_flows.drop(columns="best_estimate")
    credited = (flows["guaranteed_interest"] + flows["profit_share"]) / flows["base"].where(flows["base"] > 0)
    return {
        "market": pd.DataFrame({"year": range(parameters.horizon + 1)} | market),
        "cash_flows": flows.assign(credited_rate=credited),
        "accounts": run.accounts,
        "present_values": run.lines.drop(columns="sampling_correction"),
        **_sharing_tables(job, alone),
    }
