"""The market inputs: the risk-free curve and the quotes."""

from dataclasses import replace
from datetime import date
from functools import partial
from pathlib import Path

from cantonal.errors import Fault, InputError
from cantonal.inputs.market_curve import CURVE, find_curve, read_curve
from cantonal.inputs.market_quotes import QUOTES
from cantonal.inputs.table import Warn, find_table, gather, read_named_table
from cantonal.market import Market, MarketParameters, regime_on, risk_free_curves

__all__ = ["CURVE", "QUOTES", "MarketParameters", "read_market"]


def _read_curves(folder: Path, asked: date | None, parameters: MarketParameters, warn: Warn) -> Market:
    others = {name: find_table(folder, name) for name in (*QUOTES, "long_swaps")}
    path = find_curve(folder, [each for each in others.values() if each])
    source = read_curve(path, asked, parameters, warn, others["long_swaps"])
    if source.day is None:
        raise InputError(Fault("a table of rates has no date: set close.valuation_date", str(path)))
    try:
        regimes = risk_free_curves(source, parameters)
    except InputError as error:
        raise InputError(Fault(str(error), str(path))) from error
    first = regimes["2015"]
    return Market(source.day, first.basic, first.adjusted, regimes=regimes).under(regime_on(source.day))


def read_market(folder: Path, valuation_date: date | None, parameters: MarketParameters, warn: Warn) -> Market:
    """Read `data/raw/market`, under the regime of the date. Without a `valuation_date`, the curve's is taken."""
    market, *quotes = gather(
        partial(_read_curves, folder, valuation_date, parameters, warn),
        *(
            partial(read_named_table, folder, name, columns, warn, name != "inflation_caps")
            for name, columns in QUOTES.items()
        ),
    )
    return replace(market, **dict(zip(QUOTES, quotes, strict=True)))
