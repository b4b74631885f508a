"""One contract of 1,000 backed by cash, on a flat curve of 3%, with no expense, levy or death unless a case adds it."""

import numpy as np

from cantonal.alm import ProjectionParameters, project
from cantonal.esg import certainty_equivalent
from cantonal.market import Curve
from cantonal.mortality import LifeTable, Mortality
from tests.alm.books import FREE, for_products

NO_DEATHS = LifeTable.period(np.zeros(130))
BARE = FREE | {"horizon": 50, "crediting.enabled": False, "products.savings.high_guarantee": None}
for key, value in {"social_levy": 0, "lapses": (0.0,), "dynamic_lapses": "none", "acquisition": 0}.items():
    BARE |= for_products(key, value)
BARE |= for_products("premium_loading", 0)
UNITS = {"reserve": 0.0, "unit_linked": 1000.0}


def toy(book, changes=None, mortality=None, stress=None):
    parameters = ProjectionParameters().changed(BARE).changed(changes or {})
    scenarios = certainty_equivalent(Curve.flat(0.03), parameters.horizon)
    return project(book, scenarios, mortality or Mortality(NO_DEATHS, NO_DEATHS), parameters, stress=stress)


def savings(**keys):
    return {f"products.savings.{key}": value for key, value in keys.items()}


def yearly(run, column):
    """From year 1, over all lines."""
    return run.cash_flows.groupby("year")[column].sum().to_numpy()[1:]
