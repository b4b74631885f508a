"""The outputs of the `mortality` stage."""

import pandera.pandas as pa

from cantonal.mortality import LifeTable, Mortality
from cantonal.tables.core import Store, Table

_COLUMNS: dict[str, type] = {"sex": str, "age": int, "year": int, "q": float}
_PROBABILITIES = dict.fromkeys(("q", "adverse_q"), pa.Check.in_range(0, 1))
BEST_ESTIMATE = Table("mortality", "best_estimate", _COLUMNS, checks=_PROBABILITIES)
"""With `adverse_q`, the rate at the trend's 99.5% quantile, if a model gives one."""
PRICING = Table("mortality", "pricing", _COLUMNS, checks=_PROBABILITIES)


def save_mortality(store: Store, mortality: Mortality) -> None:
    best = mortality.best_estimate.to_frame()
    if mortality.adverse_trend is not None:
        best["adverse_q"] = mortality.adverse_trend.to_frame()["q"]
    store.write(BEST_ESTIMATE, best)
    store.write(PRICING, mortality.pricing.to_frame())


def load_mortality(store: Store) -> Mortality:
    best = store.read(BEST_ESTIMATE)
    adverse = LifeTable.from_frame(best.assign(q=best["adverse_q"])) if "adverse_q" in best else None
    return Mortality(LifeTable.from_frame(best), LifeTable.from_frame(store.read(PRICING)), adverse)
