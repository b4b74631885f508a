"""The portfolio, as the `portfolio` stage reads it and as the `canton` stage places it."""

from datetime import date
from functools import cache

import pandas as pd
import pandera.pandas as pa

from cantonal.alm import Portfolio
from cantonal.alm.portfolio import OPTIONAL_COLUMNS, TERMS
from cantonal.alm.products import Account
from cantonal.tables.core import Store, Table, read_if_stored, typed

QUALITY = Table("portfolio", "quality", typed(str, "table check detail") | typed(bool, "passed blocking"))


def _gaps(table: str) -> tuple[str, ...]:
    """The columns in which NaN means "not given"."""
    return tuple(name for name, default in OPTIONAL_COLUMNS[table].items() if pd.isna(default))


@cache
def _tables(stage: str) -> list[Table]:
    values = typed(float, "book_value market_value")
    points = (
        typed(str, "id product sex fund") | typed(int, "age seniority") | typed(float, "policies reserve unit_linked")
    )
    marks = [f"{term}_of_product" for term in TERMS]
    amounts = {"reserve": pa.Check.ge(0), "unit_linked": pa.Check.ge(0)}
    return [
        Table(stage, "model_points", points, (*_gaps("model_points"), *TERMS, *marks), amounts),
        Table(stage, "bonds", typed(str, "id rating fund") | typed(float, "maturity nominal") | values, _gaps("bonds")),
        Table(stage, "assets", typed(str, "id class fund") | values, _gaps("assets")),
        Table(stage, "balance_sheet", typed(str, "item fund") | {"amount": float}),
        Table(stage, "cash_flows", {"id": str, "year": int} | typed(float, "benefits premiums")),
    ]


@cache
def _optional_tables(stage: str) -> list[Table]:
    """Those that the closes of earlier releases lack."""
    options = typed(str, "id kind counterparty rating fund") | typed(float, "notional strike maturity market_value")
    return [
        Table(stage, "products", typed(str, "name kind"), tuple(Account.model_fields)),
        Table(stage, "lapses", {"product": str} | typed(int, "seniority age") | typed(float, "total partial")),
        Table(stage, "other_business", typed(str, "business line item fund") | {"amount": float}),
        Table(stage, "look_through", typed(str, "holding class") | {"weight": float}, _gaps("look_through")),
        Table(stage, "derivatives", options),
        Table(stage, "brought_forward", typed(str, "item fund") | {"value": float, "year": int}),
    ]


@cache
def _date(stage: str) -> Table:
    return Table(stage, "date", {"valuation_date": str})


def save_portfolio(store: Store, portfolio: Portfolio, stage: str) -> None:
    store.write(_date(stage), pd.DataFrame({"valuation_date": [portfolio.valuation_date.isoformat()]}))
    for table in (*_tables(stage), *_optional_tables(stage)):
        store.write(table, getattr(portfolio, table.name))


def load_portfolio(store: Store, stage: str) -> Portfolio:
    """The portfolio as `stage` left it: "portfolio" before the split, "canton" after it."""
    valuation_date = date.fromisoformat(store.read(_date(stage))["valuation_date"].iloc[0])
    tables = {table.name: store.read(table) for table in _tables(stage)}
    for table in _optional_tables(stage):
        if (frame := read_if_stored(store, table)) is not None:
            tables[table.name] = frame
    return Portfolio(valuation_date, **tables)


def load_bonds(store: Store) -> pd.DataFrame:
    """The bonds alone, as they were read, for a stage that need not rerun when a contract changes."""
    return store.read(next(table for table in _tables("portfolio") if table.name == "bonds"))
