"""The outputs of the `mortality` stage."""

import pandas as pd
import pandera.pandas as pa

from cantonal.mortality import Basis, LifeTable, Mortality
from cantonal.tables.core import Store, Table, read_if_stored, typed

_COLUMNS: dict[str, type] = {"sex": str, "age": int, "year": int, "q": float}
_PROBABILITIES = dict.fromkeys(("q", "adverse_q"), pa.Check.in_range(0, 1))
BEST_ESTIMATE = Table("mortality", "best_estimate", _COLUMNS, checks=_PROBABILITIES)
"""With `adverse_q`, the rate at the trend's 99.5% quantile, if a model gives one."""
PRICING = Table("mortality", "pricing", _COLUMNS, checks=_PROBABILITIES)
NAMED = Table("mortality", "named_tables", {"table": str} | _COLUMNS, checks=_PROBABILITIES)
"""The tables of the inputs, which products may name."""
SOURCES = Table(
    "mortality",
    "sources",
    typed(str, "sex table regulatory pricing ages years likelihood positioning")
    | typed(int, "year backtest_years")
    | typed(float, "factor annuity_rate"),
)
"""Where each sex's tables come from. `table` is empty when the best estimate is a model's."""
EXPECTANCIES = Table(
    "mortality",
    "expectancies",
    {"sex": str, "age": int} | typed(float, "expectancy annuity expectancy_regulatory annuity_regulatory"),
)
CRITERIA = Table(
    "mortality",
    "criteria",
    typed(str, "sex model title") | typed(float, "deviance loglik aic bic backtest coverage") | {"chosen": bool},
    nullable=("backtest", "coverage"),
)
RESIDUALS = Table("mortality", "residuals", typed(str, "sex model") | typed(int, "age year") | {"residual": float})
TERMS = Table("mortality", "terms", typed(str, "sex term") | {"index": int, "value": float})
ESTIMATES = Table("mortality", "estimates", typed(str, "sex name") | {"value": float})
_BANDS = ("observed", "p025", "p10", "p25", "p75", "p90", "p975")
FAN = Table("mortality", "fan", {"sex": str} | typed(int, "age year") | typed(float, ("central", *_BANDS)), _BANDS)
EXHIBITS = (SOURCES, EXPECTANCIES, CRITERIA, RESIDUALS, TERMS, ESTIMATES, FAN)
"""The last five have no rows unless a model was fitted."""
WORKBOOK = "data/mortality/life_tables.xlsx"


def save_basis(store: Store, basis: Basis) -> None:
    save_mortality(store, basis.mortality)
    for table in EXHIBITS:
        store.write(table, basis.exhibits.get(table.name, table.empty()))


def save_mortality(store: Store, mortality: Mortality) -> None:
    best = mortality.best_estimate.to_frame()
    if mortality.adverse_trend is not None:
        best["adverse_q"] = mortality.adverse_trend.to_frame()["q"]
    store.write(BEST_ESTIMATE, best)
    store.write(PRICING, mortality.pricing.to_frame())
    named = [table.to_frame().assign(table=name) for name, table in mortality.tables.items()]
    store.write(NAMED, pd.concat(named or [best[list(_COLUMNS)].assign(table="")[:0]]))


def load_mortality(store: Store) -> Mortality:
    best = store.read(BEST_ESTIMATE)
    adverse = LifeTable.from_frame(best.assign(q=best["adverse_q"])) if "adverse_q" in best else None
    named = read_if_stored(store, NAMED)
    groups = () if named is None else named.groupby("table", sort=False)
    tables = {str(name): LifeTable.from_frame(rows) for name, rows in groups}
    return Mortality(LifeTable.from_frame(best), LifeTable.from_frame(store.read(PRICING)), adverse, tables)
