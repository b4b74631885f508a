"""All that a balance sheet rests on, and the indicators that the studies read from it."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from cantonal.alm import OptimalBehaviour, Portfolio, Projection, ProjectionParameters, project, reprice
from cantonal.esg import Scenarios, certainty_equivalent
from cantonal.market import Market
from cantonal.mortality import Mortality
from cantonal.solvency import Assessment, SolvencyParameters, assess

SEGMENT = ["fund", "product", "line"]


@dataclass(frozen=True, eq=False)
class Case:
    """The objects of a close, or of a variant of it. The portfolio is the one after the split."""

    portfolio: Portfolio
    market: Market
    scenarios: Scenarios
    mortality: Mortality
    projection: ProjectionParameters
    solvency: SolvencyParameters
    behaviour: OptimalBehaviour | None = None

    def dry_run(self) -> Projection:
        """On the certainty-equivalent scenario alone: a quick way to meet any input that the engine refuses."""
        certain = certainty_equivalent(self.scenarios.curve, self.projection.horizon, self.scenarios.real_curve)
        return project(self.portfolio, certain, self.mortality, self.projection.changed({"traced_scenario": None}))

    def on_moved_curve(self, move: ArrayLike) -> "Case":
        """With `move` added to the spot rates. Each fund keeps its lines, which are repriced."""
        market = self.market.shifted(move)
        scenarios = self.scenarios.on_curve(market.curve)
        portfolio = reprice(self.portfolio, self.projection, self.scenarios, scenarios)
        return replace(self, market=market, scenarios=scenarios, portfolio=portfolio)

    def assess(self) -> Assessment:
        return assess(
            self.portfolio,
            self.market,
            self.scenarios,
            self.mortality,
            self.projection,
            self.solvency,
            behaviour=self.behaviour,
        )


def _credited(projection: Projection, years: int | None) -> pd.DataFrame:
    """By segment and year of the euro funds: the mean interest credited, and the mean reserve that earns it."""
    flows = projection.cash_flows
    year, base = flows["year"].to_numpy(), flows["base"].to_numpy()
    return flows[(flows["line"].to_numpy() != "unit_linked") & (year > 0) & (year <= (years or np.inf)) & (base > 0)]


def _rate(flows: pd.DataFrame, rows: Any = slice(None)) -> float:
    guaranteed, shared, base = (
        flows[name].to_numpy()[rows].sum() for name in ("guaranteed_interest", "profit_share", "base")
    )
    return float((guaranteed + shared) / base)


def credited_by_fund(projection: Projection, years: int | None) -> tuple[float | None, dict[str, float]]:
    """The interest credited in the first `years` years over the reserves that earn it: in all, and by fund."""
    flows = _credited(projection, years)
    funds = flows["fund"].to_numpy()
    return _rate(flows) if len(flows) else None, {name: _rate(flows, funds == name) for name in dict.fromkeys(funds)}


def credited_by_segment(projection: Projection, years: int | None) -> list[list[Any]]:
    """Likewise, as rows of fund, product, line and rate."""
    return [[*segment, _rate(flows)] for segment, flows in _credited(projection, years).groupby(SEGMENT, sort=False)]
