"""The tables of option and inflation quotes."""

from collections.abc import Sequence
from pathlib import Path

import numpy as np
import pandas as pd

from cantonal.errors import Fault, InputError
from cantonal.inputs.market.grid import read_grid
from cantonal.inputs.tabular.findings import MOST_ROWS_LISTED
from cantonal.inputs.tabular.table import Column, read_table
from cantonal.market import Curve, MarketParameters
from cantonal.market.options import HIGHEST_NORMAL_VOLATILITY, forward_swaps, normal_from_lognormal
from cantonal.messages import Warn

_LOWEST_LOGNORMAL = 0.02
_MATURITY = Column("maturity", low=1e-6, high=150, meaning="years")
_EXPIRY = Column("expiry", low=1e-6, high=100, meaning="years to the option's expiry")
_TENOR = Column("tenor", "integer", low=1, high=100, meaning="whole years of the swap")
_VOLATILITY = Column("volatility", "rate", low=1e-6, high=2)
_STRIKE = Column("strike", "rate", low=-0.1, high=0.3)
QUOTES = {
    "swaptions": (
        _EXPIRY,
        _TENOR,
        _VOLATILITY,
        Column("quote", "text", required=False, choices=("normal", "lognormal")),
        Column("shift", "rate", required=False, low=0, high=0.1, meaning="of a lognormal quote"),
        Column("offset", "rate", required=False, low=-0.1, high=0.1, meaning="the strike less the forward rate"),
    ),
    "equity_options": (
        _MATURITY,
        Column("strike", low=0.01, high=5, meaning="as a share of spot"),
        _VOLATILITY,
        Column("forward", required=False, low=0.1, high=5, meaning="as a share of spot"),
    ),
    "inflation_swaps": (_MATURITY, Column("rate", "rate", low=-0.1, high=0.3)),
    "inflation_caps": (
        _MATURITY,
        _STRIKE,
        Column("price", "rate", low=0, meaning="as a share of the notional"),
        Column(
            "kind", "text", choices=("zero_coupon", "year_on_year"), codes={"zc": "zero_coupon", "yoy": "year_on_year"}
        ),
    ),
    "caps": (
        Column("maturity", "integer", low=2, high=100),
        _STRIKE,
        Column("volatility", "rate", low=1e-6, high=HIGHEST_NORMAL_VOLATILITY, meaning="flat and normal"),
    ),
}
OPTIONAL = ("inflation_caps", "caps")
_KEYS = ("expiry", "tenor", "offset", "maturity", "strike", "kind")
_WHERE_EMPTY = {"offset": 0.0, "forward": 1.0}


def _refuse(table: pd.DataFrame, wrong: pd.Series, path: Path, column: str, cause: str) -> None:
    """`cause` may name the row's cells, in braces."""
    if wrong.any():
        rows = table[wrong].head(MOST_ROWS_LISTED)
        more = [Fault(f"and {wrong.sum() - len(rows)} more likewise", str(path), column=column)]
        faults = [Fault(cause.format(**line), str(path), row, column) for row, line in rows.iterrows()]
        raise InputError(faults + more * bool(wrong.sum() > len(rows)))


def refuse_repeats(table: pd.DataFrame, keys: Sequence[str], path: Path) -> None:
    named = ", ".join(f"{key} {{{key}{':g' * (key != 'kind')}}}" for key in keys)
    _refuse(table, table.duplicated(list(keys)), path, keys[0], f"{named} is given twice")


def read_quotes(path: Path, name: str, warn: Warn) -> pd.DataFrame:
    """One of `QUOTES`, in order. Swaptions are still as quoted: see `normal_swaptions`."""
    table = read_grid(path, QUOTES[name], warn) if name == "swaptions" else None
    table = read_table(path, QUOTES[name], warn, name) if table is None else table
    table = table.drop(columns=[name for name in _WHERE_EMPTY if name in table and table[name].isna().all()])
    table = table.fillna(_WHERE_EMPTY)
    keys = [key for key in _KEYS if key in table]
    refuse_repeats(table, keys, path)
    if name == "inflation_caps":
        broken = (table["kind"] == "year_on_year") & (table["maturity"] % 1 != 0)
        _refuse(table, broken, path, "maturity", "a year-on-year cap runs for whole years, not {maturity:g}")
    return table.sort_values(keys)


def normal_swaptions(table: pd.DataFrame, curve: Curve, parameters: MarketParameters, path: Path) -> pd.DataFrame:
    """`expiry, tenor, volatility, [offset]`, with each lognormal quote turned into the normal one of the same price."""
    given = table.reindex(columns=["quote", "shift"])
    quote = given["quote"].astype(object).where(given["quote"].notna(), parameters.swaption_quote)
    lognormal = (quote == "lognormal") | (given["quote"].isna() & (given["shift"] > 0))
    high = table["volatility"] > HIGHEST_NORMAL_VOLATILITY
    low = table["volatility"] < _LOWEST_LOGNORMAL
    advice = "Write 65 bp as 0.0065; if the quotes are lognormal, say so in a column quote"
    _refuse(
        table, ~lognormal & high, path, "volatility", f"{{volatility:g}} is too high for a normal volatility. {advice}"
    )
    _refuse(
        table,
        lognormal & low,
        path,
        "volatility",
        "{volatility:g} is too low for a lognormal volatility: is it normal?",
    )
    offset = table["offset"].to_numpy(float) if "offset" in table else np.zeros(len(table))
    table = table[["expiry", "tenor", "volatility"]].astype(float)
    if offset.any():
        table = table.assign(offset=offset)
    if not lognormal.any():
        return table
    expiry, tenor, quoted = table.to_numpy().T[:3]
    shift = given["shift"].fillna(parameters.swaption_shift).to_numpy(float)
    forward = np.where(lognormal, forward_swaps(curve, expiry, tenor)[0], 1.0)
    cause = "the forward swap rate, {forward:.4f}, is not above 0 once shifted: a lognormal quote needs its shift"
    _refuse(table.assign(forward=forward), lognormal & (forward + shift <= 0), path, "shift", cause)
    cause = "the strike, {strike:.4f}, is not above 0 once shifted: a lognormal quote needs a larger shift"
    _refuse(table.assign(strike=forward + offset), lognormal & (forward + offset + shift <= 0), path, "offset", cause)
    normal = normal_from_lognormal(forward, shift, quoted, expiry, offset)
    return table.assign(volatility=np.where(lognormal, normal, quoted))
