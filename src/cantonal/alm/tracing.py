"""One scenario, year by year, for an actuary to follow in a spreadsheet."""

import pandas as pd

from cantonal.alm.cells import merge_if_large
from cantonal.alm.engine import Projector
from cantonal.alm.parameters import ProjectionParameters
from cantonal.alm.portfolio import Portfolio
from cantonal.alm.stress import OptimalBehaviour, of_points
from cantonal.errors import InputError
from cantonal.esg import Scenarios
from cantonal.mortality import Mortality


def trace_scenario(
    portfolio: Portfolio,
    scenarios: Scenarios,
    mortality: Mortality,
    parameters: ProjectionParameters,
    number: int,
    *,
    behaviour: OptimalBehaviour | None = None,
) -> dict[str, pd.DataFrame]:
    """The tables `market`, `cash_flows`, `accounts` and `present_values` of scenario `number`, counted from 1."""
    parameters = parameters.within(scenarios.horizon)
    if not 1 <= number <= len(scenarios):
        raise InputError(f"projection.traced_scenario is {number}, but there are {len(scenarios)} scenarios")
    dates = slice(parameters.horizon + 1)
    if (cells := merge_if_large(portfolio, parameters)) is not None:
        portfolio = cells.merged
        behaviour = of_points(behaviour, cells.first)
    projector = Projector(portfolio, scenarios, mortality).taking(slice(number - 1, number))
    run = projector.run(parameters, behaviour=behaviour)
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
    }
