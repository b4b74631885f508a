"""The portfolio, as the `portfolio` stage reads it and as the `canton` stage places it."""

from datetime import date

import pandas as pd
import pandera.pandas as pa

from cantonal.alm import Portfolio
from cantonal.tables.core import Store, Table, typed

QUALITY = Table("portfolio", "quality", typed(str, "table check detail") | typed(bool, "passed blocking"))


def _tables(stage: str) -> list[Table]:
    values = typed(float, "book_value market_value")
    points = (
        typed(str, "id product sex fund") | typed(int, "age seniority") | typed(float, "policies reserve unit_linked")
    )
    return [
        Table(stage, "model_points", points, checks={"reserve": pa.Check.ge(0), "unit_linked": pa.Check.ge(0)}),
        Table(stage, "bonds", typed(str, "id rating fund") | typed(float, "maturity nominal") | values, ("duration",)),
        Table(stage, "assets", typed(str, "id class fund") | values, ("duration",)),
        Table(stage, "balance_sheet", typed(str, "item fund") | {"amount": float}),
        Table(stage, "cash_flows", {"id": str, "year": int} | typed(float, "benefits premiums")),
    ]


def _date(stage: str) -> Table:
    return Table(stage, "date", {"valuation_date": str})


def save_portfolio(store: Store, portfolio: Portfolio, stage: str) -> None:
    store.write(_date(stage), pd.DataFrame({"valuation_date": [portfolio.valuation_date.isoformat()]}))
    for table in _tables(stage):
        store.write(table, getattr(portfolio, table.name))


def load_portfolio(store: Store, stage: str) -> Portfolio:
    """The portfolio as `stage` left it: "portfolio" before the split, "canton" after it."""
    valuation_date = date.fromisoformat(store.read(_date(stage))["valuation_date"].iloc[0])
    return Portfolio(valuation_date, **{table.name: store.read(table) for table in _tables(stage)})
