"""The tables of option and inflation quotes."""

from collections.abc import Sequence
from pathlib import Path

import numpy as np
import pandas as pd

from cantonal.errors import InputError
from cantonal.inputs.market.grid import read_grid
from cantonal.inputs.tabular.findings import listed
from cantonal.inputs.tabular.table import Column, read_table
from cantonal.market import Curve, MarketParameters
from cantonal.market.options import HIGHEST_NORMAL_VOLATILITY, forward_swaps, normal_from_lognormal
from cantonal.messages import Message, Warn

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


def _refuse(table: pd.DataFrame, wrong: pd.Series, path: Path, column: str, cause: Message) -> None:
    """`cause` may name the row's cells, in braces."""
    if wrong.any():
        rows = table[wrong]
        raise InputError(listed(rows.index, lambda place: Message(*cause.pair, **rows.iloc[place]), str(path), column))


def refuse_repeats(table: pd.DataFrame, keys: Sequence[str], path: Path) -> None:
    named = ", ".join(f"{key} {{{key}}}" if key in ("kind", "group") else f"{key} {{{key}:g}}" for key in keys)
    cause = Message(f"{named} is given twice", f"{named} figure deux fois")
    _refuse(table, table.duplicated(list(keys)), path, keys[0], cause)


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
        cause = Message(
            "a year-on-year cap runs for whole years, not {maturity:g}",
            "un cap en glissement annuel dure un nombre entier d'années, et non {maturity:g}",
        )
        _refuse(table, broken, path, "maturity", cause)
    return table.sort_values(keys)


def normal_swaptions(table: pd.DataFrame, curve: Curve, parameters: MarketParameters, path: Path) -> pd.DataFrame:
    """`expiry, tenor, volatility, [offset]`, with each lognormal quote turned into the normal one of the same price."""
    given = table.reindex(columns=["quote", "shift"])
    quote = given["quote"].astype(object).where(given["quote"].notna(), parameters.swaption_quote)
    lognormal = (quote == "lognormal") | (given["quote"].isna() & (given["shift"] > 0))
    high = table["volatility"] > HIGHEST_NORMAL_VOLATILITY
    low = table["volatility"] < _LOWEST_LOGNORMAL
    cause = Message(
        "{volatility:g} is too high for a normal volatility. Write 65 bp as 0.0065; "
        "if the quotes are lognormal, say so in a column quote",
        "{volatility:g} est trop élevé pour une volatilité normale. Écrivez 0,0065 pour 65 pb ; "
        "si les cotations sont lognormales, indiquez-le dans une colonne quote",
    )
    _refuse(table, ~lognormal & high, path, "volatility", cause)
    cause = Message(
        "{volatility:g} is too low for a lognormal volatility: is it normal?",
        "{volatility:g} est trop faible pour une volatilité lognormale : est-elle normale ?",
    )
    _refuse(table, lognormal & low, path, "volatility", cause)
    offset = table["offset"].to_numpy(float) if "offset" in table else np.zeros(len(table))
    table = table[["expiry", "tenor", "volatility"]].astype(float)
    if offset.any():
        table = table.assign(offset=offset)
    if not lognormal.any():
        return table
    expiry, tenor, quoted = table.to_numpy().T[:3]
    shift = given["shift"].fillna(parameters.swaption_shift).to_numpy(float)
    forward = np.where(lognormal, forward_swaps(curve, expiry, tenor)[0], 1.0)
    cause = Message(
        "the forward swap rate, {forward:.4f}, is not above 0 once shifted: a lognormal quote needs its shift",
        "le taux de swap à terme, {forward:.4f}, n'est pas positif une fois décalé : "
        "une cotation lognormale demande son décalage (shift)",
    )
    _refuse(table.assign(forward=forward), lognormal & (forward + shift <= 0), path, "shift", cause)
    cause = Message(
        "the strike, {strike:.4f}, is not above 0 once shifted: a lognormal quote needs a larger shift",
        "le strike, {strike:.4f}, n'est pas positif une fois décalé : "
        "une cotation lognormale demande un décalage (shift) plus grand",
    )
    _refuse(table.assign(strike=forward + offset), lognormal & (forward + offset + shift <= 0), path, "offset", cause)
    normal = normal_from_lognormal(forward, shift, quoted, expiry, offset)
    return table.assign(volatility=np.where(lognormal, normal, quoted))
