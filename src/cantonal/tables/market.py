"""The outputs of the `market` stage."""

from datetime import date

import pandas as pd

from cantonal.market import Curve, Market
from cantonal.tables.core import Store, Table, typed

DATE = Table("market", "date", {"valuation_date": str})
CURVES = Table("market", "curves", typed(float, "maturity basic_rate rate"))
QUOTES = (
    Table("market", "swaptions", typed(float, "expiry tenor volatility")),
    Table("market", "equity_options", typed(float, "maturity strike volatility")),
    Table("market", "inflation_swaps", typed(float, "maturity rate")),
    Table("market", "inflation_caps", typed(float, "maturity strike price") | {"kind": str}),
)


def save_market(store: Store, market: Market) -> None:
    maturities = market.curve.maturities
    store.write(DATE, pd.DataFrame({"valuation_date": [market.valuation_date.isoformat()]}))
    store.write(
        CURVES,
        pd.DataFrame({"maturity": maturities, "basic_rate": market.basic_curve.rates, "rate": market.curve.rates}),
    )
    for table in QUOTES:
        store.write(table, getattr(market, table.name))


def load_valuation_date(store: Store) -> date:
    """The date alone, for a stage that need not rerun when a quote changes."""
    return date.fromisoformat(store.read(DATE)["valuation_date"].iloc[0])


def load_market(store: Store) -> Market:
    curves = store.read(CURVES)
    basic, adjusted = (Curve(curves["maturity"].to_numpy(), curves[name].to_numpy()) for name in ("basic_rate", "rate"))
    return Market(load_valuation_date(store), basic, adjusted, **{table.name: store.read(table) for table in QUOTES})
