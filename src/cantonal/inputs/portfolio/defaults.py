"""The assumptions that stand in for empty cells, where they bear on the figures."""

from collections.abc import Callable, Collection, Iterator, Mapping
from functools import partial

import pandas as pd

from cantonal.alm import Portfolio
from cantonal.alm.asset_classes import ASSET_CLASSES, BOND_FUNDS
from cantonal.alm.portfolio import OPTIONAL_COLUMNS, PENSIONS
from cantonal.messages import Message, Text, named, number

_CODES = {
    "fixed": ("a fixed rate", "taux fixe"),
    "corporate": ("a corporate issuer", "une entreprise"),
    "NR": ("unrated", "sans notation"),
}
_Default = tuple[str, pd.Series | bool, Text | None]
"""A column, the lines on which it matters, and what is assumed if that is not a plain value."""


def _model_points(points: pd.DataFrame, with_rate: Collection[str]) -> Iterator[_Default]:
    pension = points["kind"].isin(PENSIONS)
    yield "technical_rate", (pension | (points["kind"] == "annuity")) & ~points["product"].isin(with_rate), "0"
    yield "retirement_age", pension | points["accumulation_floor"] | points["guaranteed_table"], None
    yield "compartment", points["kind"] == "per", None
    yield "spouse_age", points["reversion"] > 0, ("the insured's age", "l'âge de l'assuré")
    mixed = (points["premium"] > 0) & (points["unit_linked"] > 0)
    yield "premium_euro_share", mixed, ("the euro fund's share of the savings", "la part du fonds en euros")


def _bonds(bonds: pd.DataFrame) -> Iterator[_Default]:
    yield from (("issuer_type", True, None), ("coupon_type", True, None), ("currency", True, None))
    yield "margin", bonds["coupon_type"] == "floating", None
    yield "issuer", True, ("one issuer a line", "un émetteur par ligne")


def _assets(assets: pd.DataFrame) -> Iterator[_Default]:
    yield "equity_type", assets["class"] == "equity", None
    yield "rating", assets["class"].isin(["cash", *BOND_FUNDS]), None
    yield "currency", True, None
    yield "income_yield", assets["class"] == "collective", ("no income from funds", "aucun revenu des OPC")
    for each in ASSET_CLASSES:
        if each.income_yield:
            assumed = Message(
                "{rate:g}% on {name}", "{rate:g}\u202f% ({name})", rate=100 * each.income_yield, name=each.noun
            )
            yield "income_yield", assets["class"] == each.name, assumed


def _look_through(parts: pd.DataFrame) -> Iterator[_Default]:
    yield "equity_type", parts["class"] == "equity", None
    yield "rating", parts["class"].isin(["bonds", "cash"]), None
    yield "issuer_type", parts["class"] == "bonds", None
    yield "currency", True, None


def _derivatives(options: pd.DataFrame) -> Iterator[_Default]:
    on_rates = options["kind"].isin(["cap", "floor"])
    yield "start", on_rates, ("the valuation date", "la date d'arrêté")
    yield "tenor", on_rates, None


def _balance_sheet(sheet: pd.DataFrame) -> Iterator[_Default]:
    reserve = (sheet["item"] == "profit_sharing_reserve") & (sheet["amount"] > 0)
    yield "year", reserve, ("equal vintages of the profit-sharing reserve", "des millésimes égaux de la provision")


def _in_words(value: object) -> Text:
    return number(value) if isinstance(value, float) else named(str(value), _CODES.get(str(value), str(value)))


def defaults_used(portfolio: Portfolio, given: Mapping[str, pd.DataFrame]) -> Iterator[Message]:
    """A note for each column that was left empty where it matters."""
    points = portfolio.model_points
    with_rate = {name for name in portfolio.products["name"] if "technical_rate" in portfolio.product_row(name)}
    with_rate |= set(points["product"][points["technical_rate_of_product"].fillna(0) != 0].unique())
    listers: dict[str, Callable[[pd.DataFrame], Iterator[_Default]]] = {
        "model_points": partial(_model_points, with_rate=with_rate),
        "bonds": _bonds,
        "assets": _assets,
        "balance_sheet": _balance_sheet,
        "look_through": _look_through,
        "derivatives": _derivatives,
    }
    for name, lister in listers.items():
        table = getattr(portfolio, name)
        for column, matters, assumed in lister(table):
            empty = given[name][column].isna().to_numpy() if column in given[name] else True
            if count := int((pd.Series(empty, table.index) & matters).sum()):
                value = OPTIONAL_COLUMNS[name].get(column)
                yield Message(
                    "{table}: {column} is not given on {count:,} line{s}; assumed: {assumed}.",
                    "{table} : {column} manque sur {count:,} ligne{s} ; hypothèse : {assumed}.",
                    "default",
                    table=name,
                    column=column,
                    count=count,
                    s="s" if count > 1 else "",
                    assumed=assumed or _in_words(value),
                )
