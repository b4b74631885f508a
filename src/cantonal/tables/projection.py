"""The outputs of the `projection` stage."""

import pandas as pd

from cantonal.alm import Projection
from cantonal.tables.core import Store, Table, typed

_LINE = typed(str, "fund product line")
LINES = Table("projection", "lines", _LINE | typed(float, "reserve best_estimate fdb"))
CASH_FLOWS = Table("projection", "cash_flows", _LINE | {"year": int} | typed(float, "benefits expenses premiums"))
ACCOUNTS = Table("projection", "accounts", {"fund": str, "year": int} | typed(float, "result reserves"))
CREDITED_RATES = Table("projection", "credited_rates", _LINE | {"year": int} | typed(float, "mean q05 q50 q95"))
MODEL_POINTS = Table("projection", "model_points", {"id": str, "best_estimate": float})
SCENARIOS = Table("projection", "scenarios", {"scenario": int} | typed(float, "best_estimate pvfp leakage"))
CONTROL_COLUMNS = {"control": str} | typed(float, "value limit") | typed(bool, "blocking passed")
CONTROLS = Table("projection", "controls", CONTROL_COLUMNS)


def save_projection(store: Store, projection: Projection) -> None:
    for table in (LINES, CASH_FLOWS, ACCOUNTS, CREDITED_RATES):
        store.write(table, getattr(projection, table.name))
    points = projection.portfolio.model_points[["id", "product", "fund"]]
    store.write(MODEL_POINTS, points.assign(best_estimate=projection.by_model_point))
    values = {"best_estimate": projection.best_estimates, "pvfp": projection.pvfps, "leakage": projection.leakages}
    store.write(SCENARIOS, pd.DataFrame({"scenario": range(1, len(projection.scenarios) + 1)} | values))
