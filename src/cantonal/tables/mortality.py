"""The outputs of the `mortality` stage."""

import pandera.pandas as pa

from cantonal.mortality import LifeTable, Mortality
from cantonal.tables.core import Store, Table

_COLUMNS: dict[str, type] = {"sex": str, "age": int, "year": int, "q": float}
BEST_ESTIMATE = Table("mortality", "best_estimate", _COLUMNS, checks={"q": pa.Check.in_range(0, 1)})
PRICING = Table("mortality", "pricing", _COLUMNS, checks={"q": pa.Check.in_range(0, 1)})


def save_mortality(store: Store, mortality: Mortality) -> None:
    store.write(BEST_ESTIMATE, mortality.best_estimate.to_frame())
    store.write(PRICING, mortality.pricing.to_frame())


def load_mortality(store: Store) -> Mortality:
    return Mortality(LifeTable.from_frame(store.read(BEST_ESTIMATE)), LifeTable.from_frame(store.read(PRICING)))
