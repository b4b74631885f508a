"""Measures what pooling does to the best estimate, against a run point by point."""

from dataclasses import replace

import numpy as np
import pandas as pd

from cantonal.alm.engine import Projector
from cantonal.alm.parameters import ProjectionParameters
from cantonal.alm.portfolio import POINT_TOTALS, Portfolio, fund_of
from cantonal.alm.stress import OptimalBehaviour, of_points
from cantonal.arrays import Ints
from cantonal.esg import Scenarios
from cantonal.mortality import Mortality

SCENARIOS = 4
MOST_POINTS = 5000


def _sample(portfolio: Portfolio) -> tuple[Portfolio, Ints]:
    """Every so many model points, scaled up so that each fund keeps its reserves. Given cash flows stay as they are."""
    points = portfolio.model_points
    funds = fund_of(points)
    fixed = points["id"].isin(portfolio.cash_flows["id"]).to_numpy()
    rank = points["reserve"].groupby(funds).rank(method="first", ascending=False).to_numpy(int) - 1
    rows = np.flatnonzero(fixed | (rank % -(-len(points) // MOST_POINTS) == 0))
    scaled = points["reserve"] * ~fixed
    factor = (scaled.groupby(funds).sum() / scaled.iloc[rows].groupby(funds).sum()).fillna(1.0)
    factors = pd.Series(np.where(fixed, 1.0, funds.map(factor))).iloc[rows]
    drawn = points.iloc[rows]
    return replace(portfolio, model_points=drawn.assign(**{name: drawn[name] * factors for name in POINT_TOTALS})), rows


def pooling_error(
    portfolio: Portfolio,
    scenarios: Scenarios,
    mortality: Mortality,
    parameters: ProjectionParameters,
    behaviour: OptimalBehaviour | None = None,
) -> float | None:
    """The largest gap over a few scenarios, as a share of the assets; on a sample of a large book. None if unpooled."""
    if not parameters.pooling or portfolio.model_points.empty:
        return None
    sample, rows = _sample(portfolio)
    projector = Projector(sample, scenarios.take(slice(SCENARIOS)), mortality, by_point=False)
    pooled, apart = (
        projector.run(parameters.changed({"pooling": pooling}), behaviour=of_points(behaviour, rows))
        for pooling in (True, False)
    )
    return float(np.abs(pooled.best_estimates - apart.best_estimates).max()) / apart.scale
