"""The market inputs: the risk-free curve and the quotes."""

from dataclasses import replace
from datetime import date
from functools import partial
from pathlib import Path

import pandas as pd

from cantonal.errors import Fault, InputError, gather
from cantonal.inputs.market.curve import CURVE, find_curve, read_curve, read_risk_free
from cantonal.inputs.market.quotes import OPTIONAL, QUOTES, normal_swaptions, read_quotes
from cantonal.inputs.tabular.causes import missing_table
from cantonal.inputs.tabular.table import SUFFIXES, empty_table, find_table, locate_table, visible_files
from cantonal.market import Market, MarketParameters, regime_on
from cantonal.messages import Message, Warn

__all__ = ["CURVE", "QUOTES", "MarketParameters", "read_market"]


_OTHER_TABLES = (*QUOTES, "long_swaps", "scenarios", "history", "credit_spreads")


def _mention_ignored_files(folder: Path, known: list[Path | None], warn: Warn) -> None:
    """An optional table whose name is misspelt would otherwise go unread without a word."""
    for path in visible_files(folder):
        if path not in known and path.suffix.lower() in SUFFIXES:
            warn(
                Message(
                    "{file}: the file is ignored, as it is none of the tables {tables}, nor a curve",
                    "{file} : le fichier est ignoré, car il n'est ni l'une des tables {tables}, ni une courbe",
                    file=path.name,
                    tables=", ".join(_OTHER_TABLES),
                )
            )


def _read_curves(folder: Path, asked: date | None, parameters: MarketParameters, warn: Warn) -> Market:
    others = [find_table(folder, name) for name in _OTHER_TABLES]
    path = find_curve(folder, [each for each in others if each])
    _mention_ignored_files(folder, [path, find_table(folder, folder.name), *others], warn)
    source = read_curve(path, asked, parameters, warn, locate_table(folder, "long_swaps"))
    if source.day is None:
        cause = Message(
            "a table of rates has no date: set close.valuation_date",
            "une table de taux n'a pas de date : renseignez close.valuation_date",
        )
        raise InputError(Fault(cause, str(path)))
    regimes = read_risk_free(source, parameters, path)
    first = regimes["2015"]
    return Market(source.day, first.basic, first.adjusted, regimes=regimes).under(regime_on(source.day))


def _read_quotes(folder: Path, name: str, warn: Warn) -> pd.DataFrame:
    path = locate_table(folder, name)
    if path is None and name in OPTIONAL:
        return empty_table(QUOTES[name])
    if path is None:
        raise InputError(Fault(missing_table(name), str(folder)))
    table = read_quotes(path, name, warn)
    if table.empty and name not in OPTIONAL:
        cause = Message("too few quotes: the table has no rows", "trop peu de cotations : la table n'a aucune ligne")
        raise InputError(Fault(cause, str(path)))
    return table


def read_market(folder: Path, valuation_date: date | None, parameters: MarketParameters, warn: Warn) -> Market:
    """Read `data/raw/market`, under the regime of the date. Without a `valuation_date`, the curve's is taken."""
    market, *tables = gather(
        partial(_read_curves, folder, valuation_date, parameters, warn),
        *(partial(_read_quotes, folder, name, warn) for name in QUOTES),
    )
    quotes = dict(zip(QUOTES, tables, strict=True))
    path = locate_table(folder, "swaptions") or folder
    quotes["swaptions"] = normal_swaptions(quotes["swaptions"], market.basic_curve, parameters, path)
    return replace(market, **quotes)
