"""The tables of the suites of the stage `market`."""

import numpy as np
import pandas as pd

from cantonal.errors import first_of
from cantonal.inputs.market.curve import LONG_SWAPS, read_curve_table
from cantonal.inputs.market.quotes import QUOTES
from cantonal.inputs.tabular.table import locate_table, read_named_table
from cantonal.market import Curve, Market
from cantonal.market.curve import YEARS
from cantonal.validation.layout import dates_given, with_rows
from cantonal.validation.run import validate
from cantonal.workspace.stage import Stage


def _curve(given: pd.DataFrame | None, basic: Curve, folder: str) -> pd.DataFrame:
    """The rows of the table `curve`, or else the years of EIOPA's. `forward` is for the year before the maturity."""
    if given is None:
        table = pd.DataFrame({"maturity": YEARS, "rate": basic.spot(YEARS)})
        table.attrs["file"] = folder
    else:
        name = first_of(name for name in ("rate", "swap_rate") if name in given and given[name].notna().any())
        table = with_rows(pd.DataFrame({"maturity": given["maturity"], "rate": given[name]}), given)
    ends = table["maturity"].to_numpy(float)
    starts = np.maximum(ends - 1, 0)
    forward = (basic.discount(starts) / basic.discount(ends)) ** (1 / (ends - starts)) - 1
    return table.assign(id=[f"{end:g}Y" for end in ends], forward=forward, absolute_rate=table["rate"].abs())


def validate_market(stage: Stage, market: Market) -> None:
    """`market` is as it has just been read."""
    folder = stage.raw("market")
    path = locate_table(folder, "curve")
    given = read_curve_table(path, lambda _: None) if path else None
    quotes = {name: getattr(market, name) for name in QUOTES}
    tables = {
        name: with_rows(table.reindex(columns=[column.name for column in QUOTES[name]]), table)
        for name, table in quotes.items()
    }
    tables["curve"] = _curve(given, market.basic_curve, str(folder))
    swaps = read_named_table(folder, "long_swaps", LONG_SWAPS, lambda _: None, required=False)
    tables["long_swaps"] = with_rows(swaps, swaps)
    tables["curve_dates"] = dates_given([] if given is None else [given], market.valuation_date)
    tables["quote_dates"] = dates_given(quotes.values(), market.valuation_date)
    rates = market.curve.spot(YEARS)
    tables["discount_curve"] = pd.DataFrame(
        {"id": [f"{year:g}Y" for year in YEARS], "maturity": YEARS, "rate": rates}
        | {"adjustment": rates - market.basic_curve.spot(YEARS)}
    )
    tables["discount_curve"].attrs["file"] = "params/market.yaml"
    validate(stage, tables)
