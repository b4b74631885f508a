"""A market, as `data/raw/market` takes it."""

from pathlib import Path

import pandas as pd

from cantonal.market import Market
from cantonal.tables.market import QUOTES


def write_market(folder: Path, market: Market) -> None:
    """The table of the curve carries its date and its volatility adjustment."""
    folder.mkdir(parents=True, exist_ok=True)
    basic = market.basic_curve
    curve = {"maturity": basic.maturities, "rate": basic.rates, "adjusted_rate": market.curve.spot(basic.maturities)}
    tables = {"curve": pd.DataFrame(curve).assign(valuation_date=market.valuation_date.isoformat())}
    tables |= {table.name: getattr(market, table.name) for table in QUOTES}
    for name, table in tables.items():
        if len(table):
            table.to_csv(folder / f"{name}.csv", index=False, lineterminator="\n")
