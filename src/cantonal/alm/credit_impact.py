"""What stochastic spreads and defaults do to the best estimate."""

from typing import Any

import numpy as np

from cantonal.alm.engine import project
from cantonal.alm.parameters import ProjectionParameters
from cantonal.alm.results.projection import Projection
from cantonal.alm.stress import OptimalBehaviour
from cantonal.mortality import Mortality

_SPREAD_TERM = 5
_YEARS = 10


def credit_impact(
    projection: Projection, mortality: Mortality, parameters: ProjectionParameters, behaviour: OptimalBehaviour | None
) -> dict[str, Any]:
    """The rise in the best estimate over that with certain spreads, on the same draws; losses; and spreads by group.

    Losses are a yearly mean over the first ten years. Spreads are those of five years, today and a year from now.
    """
    scenarios = projection.scenarios
    certain = project(
        projection.portfolio, scenarios.with_certain_spreads(), mortality, parameters, behaviour=behaviour
    )
    changes = projection.best_estimates - certain.best_estimates
    years = min(_YEARS, parameters.horizon)
    losses = projection.accounts.groupby("year")["default_losses"].sum().loc[1:years]
    groups = {}
    for group in scenarios.credit:
        spreads = np.log1p(group.prices.rate(_SPREAD_TERM))
        groups[group.name] = {
            "spread": float(spreads[0, 0]),
            "spread_q05": float(np.quantile(spreads[:, 1], 0.05)),
            "spread_q95": float(np.quantile(spreads[:, 1], 0.95)),
            "loss_rate": float(1 - group.left[:, years].mean() ** (1 / years)),
        }
    return {
        "best_estimate_change": float(changes.mean()),
        "best_estimate_change_stderr": float(scenarios.standard_error(changes)),
        "default_losses": float(losses.mean()),
        "groups": groups,
    }
