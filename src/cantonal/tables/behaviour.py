"""The outputs of the `behaviour` stage. Tables hold no infinity: a threshold that is never reached is left empty."""

import numpy as np
import pandas as pd
import pandera.pandas as pa

from cantonal.alm import OptimalBehaviour
from cantonal.behaviour import Guarantees, optimal_behaviour
from cantonal.tables.core import Store, Table, typed

_THRESHOLDS = ("annuitise_above", "low", "high")
_FAIR_FEES = ("fair_account_fee", "fair_base_fee", "break_even_base_fee")
_VALUES = typed(float, "value stderr without_guarantees death_floor accumulation_floor guaranteed_table tax")


def _table(name: str, columns: dict[str, type], nullable: tuple[str, ...] = _THRESHOLDS) -> Table:
    return Table("behaviour", name, columns, nullable)


BLEND = Table(
    "behaviour",
    "blend",
    {"rationality": float} | typed(int, "model_points valued"),
    checks={"rationality": pa.Check.in_range(0, 1)},
)
"""One row. If nothing is `valued`, it is the stage's only table."""
POINTS = _table(
    "points",
    {"id": str, "may_surrender": bool}
    | typed(int, "row kind years")
    | typed(float, "account benefit_base moneyness annuity_ratio annuitise_above solver_value"),
)
VALUES = _table("values", typed(str, "id behaviour") | _VALUES)
SURRENDER = _table("surrender", typed(int, "row year") | typed(float, "low high"))
COST = _table("cost", {"figure": str, "scenarios": int} | typed(float, "observed optimal change stderr"), ("stderr",))
MAPPED = _table(
    "mapped_point",
    {"id": str} | typed(int, "years regime") | typed(float, ("account", "moneyness", "base_fee", *_FAIR_FEES)),
    _FAIR_FEES,
)
CHOICES = _table("choices", typed(float, "trend annuity_ratio annuitise_above value"))
REGIONS = _table("regions", typed(int, "month regime") | typed(float, "trend low high"))
STRATEGIES = _table("strategies", {"outcome": str} | typed(float, "withdrawals value stderr"))
STRATEGY_MAP = _table("strategy_map", {"outcome": str} | typed(float, "trend gross_return withdrawals"))
SENSITIVITIES = _table("sensitivities", {"case": str} | _VALUES)


def save_behaviour(store: Store, guarantees: Guarantees | None, model_points: int, rationality: float) -> None:
    """`model_points` counts the whole book."""
    valued = 0 if guarantees is None else len(guarantees.points)
    store.write(BLEND, pd.DataFrame({"rationality": [rationality], "model_points": model_points, "valued": valued}))
    if guarantees is None:
        return
    maps = guarantees.maps
    for table, frame in (
        (POINTS, guarantees.points),
        (VALUES, guarantees.values),
        (SURRENDER, guarantees.surrender),
        (COST, guarantees.cost),
        (MAPPED, maps.point),
        (CHOICES, maps.choices),
        (REGIONS, maps.regions),
        (STRATEGIES, maps.strategies),
        (STRATEGY_MAP, maps.strategy_map),
        (SENSITIVITIES, maps.sensitivities),
    ):
        store.write(table, frame.replace({name: {np.inf: np.nan} for name in _THRESHOLDS if name in frame}))


def read_with_thresholds(store: Store, table: Table) -> pd.DataFrame:
    """A table of this stage, with infinity back in its thresholds."""
    return store.read(table).fillna(dict.fromkeys(_THRESHOLDS, np.inf))


def load_behaviour(store: Store) -> OptimalBehaviour | None:
    """None when policyholders follow their observed behaviour."""
    blend = store.read(BLEND).iloc[0]
    if blend["rationality"] == 0 or blend["valued"] == 0:
        return None
    points, surrender = (read_with_thresholds(store, table) for table in (POINTS, SURRENDER))
    return optimal_behaviour(points, surrender, int(blend["model_points"]), float(blend["rationality"]))
