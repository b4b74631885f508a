"""The assumptions that stand in for empty cells, where they bear on the figures."""

from collections.abc import Iterator, Mapping

import pandas as pd

from cantonal.alm import Portfolio
from cantonal.alm.portfolio import INCOME_YIELDS, OPTIONAL_COLUMNS, PENSIONS

_Default = tuple[str, pd.Series | bool, tuple[str, str] | None]
"""A column, the lines on which it matters, and what is assumed if that is not a plain value."""


def _model_points(points: pd.DataFrame) -> Iterator[_Default]:
    pension = points["product"].isin(PENSIONS)
    yield "technical_rate", pension | (points["product"] == "annuity"), None
    yield "retirement_age", pension | points["accumulation_floor"] | points["guaranteed_table"], None
    yield "compartment", points["product"] == "per", None
    yield "spouse_age", points["reversion"] > 0, ("the insured's age", "l'âge de l'assuré")
    mixed = (points["premium"] > 0) & (points["unit_linked"] > 0)
    yield "premium_euro_share", mixed, ("the euro fund's share of the savings", "la part du fonds en euros")


def _bonds(bonds: pd.DataFrame) -> Iterator[_Default]:
    yield from (("issuer_type", True, None), ("coupon_type", True, None), ("currency", True, None))
    yield "margin", bonds["coupon_type"] == "floating", None
    yield "issuer", True, ("one issuer a line", "un émetteur par ligne")


def _assets(assets: pd.DataFrame) -> Iterator[_Default]:
    yield "equity_type", assets["class"] == "equity", None
    yield "rating", assets["class"].isin(["cash", "bond_fund"]), None
    yield "currency", True, None
    for name, french in (("equity", "les actions"), ("property", "l'immobilier")):
        rate = f"{100 * INCOME_YIELDS[name]:g}"
        yield (
            "income_yield",
            assets["class"] == name,
            (f"{rate}% on {name}", f"{rate.replace('.', ',')} % sur {french}"),
        )


def _balance_sheet(sheet: pd.DataFrame) -> Iterator[_Default]:
    reserve = (sheet["item"] == "profit_sharing_reserve") & (sheet["amount"] > 0)
    yield "year", reserve, ("equal vintages of the profit-sharing reserve", "des millésimes de PPE égaux")


def defaults_used(portfolio: Portfolio, given: Mapping[str, pd.DataFrame]) -> Iterator[tuple[str, str]]:
    """A sentence, in English and French, for each column that was left empty where it matters."""
    listers = {"model_points": _model_points, "bonds": _bonds, "assets": _assets, "balance_sheet": _balance_sheet}
    for name, lister in listers.items():
        table = getattr(portfolio, name)
        for column, matters, assumed in lister(table):
            empty = given[name][column].isna().to_numpy() if column in given[name] else True
            if count := int((pd.Series(empty, table.index) & matters).sum()):
                value = OPTIONAL_COLUMNS[name][column]
                english, french = assumed or (f"{value:g}" if isinstance(value, float) else str(value),) * 2
                lines = f"{count} line{'s' * (count > 1)}", f"{count} ligne{'s' * (count > 1)}"
                yield (
                    f"{name}: {column} is not given on {lines[0]}; assumed: {english}.",
                    f"{name} : {column} manque sur {lines[1]} ; hypothèse : {french}.",
                )
