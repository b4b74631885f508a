"""The market inputs: the risk-free curve and the quotes."""

import io
import re
import zipfile
from datetime import date
from functools import partial
from pathlib import Path

import numpy as np
from pydantic import Field

from cantonal.errors import Fault, InputError
from cantonal.inputs.table import Column, Warn, find_table, gather, read_named_table, read_sheets, read_table
from cantonal.market import Curve, Market
from cantonal.settings import Settings

_MATURITY = Column("maturity", low=1e-6, high=150)
CURVE = (_MATURITY, Column("rate", "rate", low=-0.1, high=0.5))
QUOTES = {
    "swaptions": (
        Column("expiry", low=1e-6),
        Column("tenor", low=1),
        Column("volatility", "rate", low=1e-6, high=0.05),
    ),
    "equity_options": (_MATURITY, Column("strike", low=0.01, high=5), Column("volatility", "rate", low=1e-6, high=2)),
    "inflation_swaps": CURVE,
    "inflation_caps": (_MATURITY, Column("strike", "rate"), Column("price", "rate", low=0), Column("kind", "text")),
}


class MarketParameters(Settings):
    """Market data."""

    use_volatility_adjustment: bool = True
    """Discount the liabilities on the curve with the volatility adjustment (VA)."""
    volatility_adjustment: float = Field(0.0, ge=-0.02, le=0.02)
    """The VA to add to a curve given as a table. EIOPA's file carries its own."""


def _read_eiopa(path: Path) -> tuple[date, Curve, Curve]:
    source: Path | io.BytesIO = path
    if path.suffix.lower() == ".zip":
        with zipfile.ZipFile(path) as archive:
            source = io.BytesIO(archive.read(next(name for name in archive.namelist() if "Term_Structures" in name)))
    sheets, curves = read_sheets(source), []
    for name in ("RFR_spot_no_VA", "RFR_spot_with_VA"):
        if name not in sheets:
            raise InputError(
                Fault(f"the sheet {name} is missing: this is not EIOPA's Term_Structures workbook", str(path))
            )
        column = sheets[name][1].index("Euro")
        curves.append(Curve.yearly([row[column] for row in sheets[name][10:160]]))
    day, month, year = map(int, re.split("_", sheets[name][2][column])[1:4])
    return date(year, month, day), curves[0], curves[1]


def _read_curves(
    folder: Path, asked: date | None, parameters: MarketParameters, warn: Warn
) -> tuple[date, Curve, Curve]:
    files = [
        path
        for path in sorted(folder.glob("*"))
        if path.suffix.lower() in (".zip", ".xlsx") and path.stem not in QUOTES
    ]
    table = find_table(folder, "curve")
    files = sorted({*files, *([table] if table else [])})
    if len(files) != 1:
        raise InputError(Fault(f"one curve file is needed, and there are {len(files)}", str(folder)))
    if table is None:
        published, basic, adjusted = _read_eiopa(files[0])
        if asked not in (None, published):
            raise InputError(
                Fault(f"the curve is that of {published}, but the valuation date is {asked}", str(files[0]))
            )
        return published, basic, adjusted
    if asked is None:
        raise InputError(Fault("a table of rates has no date: set close.valuation_date", str(table)))
    rates = read_table(table, CURVE, warn).sort_values("maturity")
    basic = Curve(rates["maturity"].to_numpy(), rates["rate"].to_numpy())
    return asked, basic, basic.shifted(np.full(len(rates), parameters.volatility_adjustment))


def read_market(folder: Path, valuation_date: date | None, parameters: MarketParameters, warn: Warn) -> Market:
    """Read `data/raw/market`. Without a `valuation_date`, the curve's is taken."""
    (day, basic, adjusted), *quotes = gather(
        partial(_read_curves, folder, valuation_date, parameters, warn),
        *(
            partial(read_named_table, folder, name, columns, warn, name != "inflation_caps")
            for name, columns in QUOTES.items()
        ),
    )
    return Market(day, basic, adjusted if parameters.use_volatility_adjustment else basic, *quotes)
