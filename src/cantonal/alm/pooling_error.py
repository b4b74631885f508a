"""Measures what pooling does to the best estimate, against a run point by point."""

from dataclasses import replace

import numpy as np

from cantonal.alm.cells import merge
from cantonal.alm.engine import Projector
from cantonal.alm.portfolio import POINT_TOTALS, Portfolio, fund_of
from cantonal.alm.results.projection import Projection
from cantonal.alm.stress import OptimalBehaviour, of_points
from cantonal.arrays import Ints

SCENARIOS = 4
MOST_POINTS = 5000


def _sample(portfolio: Portfolio, cell: Ints) -> tuple[Portfolio, Ints]:
    """The model points of every so many cells, scaled up so that each fund keeps its reserves.

    Those with given cash flows are all kept as they are.
    """
    points = portfolio.model_points
    funds = fund_of(points)
    fixed = points["id"].isin(portfolio.cash_flows["id"]).to_numpy() if len(portfolio.cash_flows) else cell < 0
    largest = points["reserve"].mask(fixed, -1).groupby(funds).idxmax()
    rows = np.flatnonzero(fixed | (cell % -(-len(points) // MOST_POINTS) == 0) | np.isin(cell, cell[largest]))
    scaled = points["reserve"] * ~fixed
    factor = (scaled.groupby(funds).sum() / scaled.iloc[rows].groupby(funds.iloc[rows]).sum()).fillna(1.0)
    factors = np.where(fixed[rows], 1.0, funds.iloc[rows].map(factor))
    drawn = points.iloc[rows]
    return replace(portfolio, model_points=drawn.assign(**{name: drawn[name] * factors for name in POINT_TOTALS})), rows


def pooling_error(projection: Projection, behaviour: OptimalBehaviour | None = None) -> float | None:
    """The largest gap over a few scenarios, as a share of the assets; on a sample of a large book. None if unpooled."""
    basis = projection.results[0].membership.basis
    portfolio = projection.portfolio
    if not basis.parameters.pooling or portfolio.model_points.empty:
        return None
    cells = projection.cells
    sample, rows = _sample(portfolio, np.arange(len(portfolio.model_points)) if cells is None else cells.of_point)
    projector = Projector(sample, projection.scenarios.take(slice(SCENARIOS)), basis.mortality)
    apart = projector.run(basis.parameters.changed({"pooling": False}), behaviour=of_points(behaviour, rows))
    if cells is not None:
        own = merge(sample, basis.parameters)
        projector = projector.on(own.merged)
        rows = rows[own.first]
    pooled = projector.run(basis.parameters, behaviour=of_points(behaviour, rows))
    return float(np.abs(pooled.best_estimates - apart.best_estimates).max()) / apart.scale
