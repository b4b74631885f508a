"""What a longer life costs: under the trend's 99.5% quantile, and under the standard formula's flat shock."""

from dataclasses import replace

import numpy as np

from cantonal.alm.engine import project
from cantonal.alm.parameters import ProjectionParameters
from cantonal.alm.portfolio import Portfolio
from cantonal.alm.stress import Stress
from cantonal.esg import Scenarios, certainty_equivalent
from cantonal.mortality import LifeTable, Mortality
from cantonal.mortality.table import STANDARD_SHOCK


def longevity_costs(
    portfolio: Portfolio,
    scenarios: Scenarios,
    mortality: Mortality,
    parameters: ProjectionParameters,
    adverse: LifeTable,
) -> dict[str, float]:
    """The rise in the best estimate of the model points that lose, under `adverse` and under the standard shock.

    Both are on the certainty-equivalent scenario and on guaranteed benefits alone, so that they compare like with like:
    no loss is passed on through profit sharing.
    """
    parameters = parameters.within(scenarios.horizon)
    central = certainty_equivalent(scenarios.curve, parameters.horizon, scenarios.real_curve)
    bare = parameters.changed({"crediting.enabled": False})
    base = project(portfolio, central, mortality, bare).by_model_point
    runs = {
        "trend_cost": project(portfolio, central, replace(mortality, best_estimate=adverse), bare),
        "standard_cost": project(portfolio, central, mortality, bare, stress=Stress(mortality_factor=STANDARD_SHOCK)),
    }
    return {name: float(np.maximum(run.by_model_point - base, 0).sum()) for name, run in runs.items()}
