"""The investments by look-through: durations, book yield, allocation, and the largest names."""

from collections.abc import Mapping
from typing import Any

import pandas as pd

from cantonal.alm.asset_classes import BOND_FUNDS, BY_NAME
from cantonal.glossary import fund_name
from cantonal.messages import Text
from cantonal.reporting.document import DataTable, Paragraph, Section, Style, cells, in_millions
from cantonal.reporting.labels import LABELS
from cantonal.solvency.assessment import WHOLE
from cantonal.tables.core import Store
from cantonal.tables.projection import CASH_FLOWS
from cantonal.tables.solvency import CONCENTRATIONS, HOLDINGS

_NAMES_SHOWN = 10
_VALUE: tuple[Text, Style] = (LABELS["market_value"], "millions")
_SHARE: tuple[Text, Style] = (("Share", "Part"), "percent")
_METHOD = Paragraph(
    (
        "Units are left out. The assets' duration is the mean modified duration of all investments, in which floaters,"
        " options, equity, property and cash count for 0. That of the liabilities is the mean date of their discounted"
        " net flows. The book yield is that of the bonds held directly, on their contractual flows; it is a real rate"
        " for indexed bonds. The projected income is lower, since in a risk-neutral valuation defaults take up the"
        " spreads.",
        "Les unités de compte sont exclues. La duration de l'actif est la sensibilité moyenne de tous les placements,"
        " où taux variables, options, actions, immobilier et trésorerie comptent pour 0. Celle du passif est la date"
        " moyenne de ses flux nets actualisés. Le rendement comptable est celui des obligations en direct, sur leurs"
        " flux contractuels ; c'est un taux réel pour les obligations indexées. Les produits projetés sont moindres :"
        " en évaluation risque-neutre, les défauts absorbent les spreads.",
    ),
    "aside",
)


def weighted_mean(table: pd.DataFrame, column: str, weights: str, by: str = "fund") -> pd.Series:
    totals = table[weights].groupby(table[by]).sum()
    return (table[column] * table[weights]).groupby(table[by]).sum() / totals.where(totals > 0)


def _durations(held: pd.DataFrame, flows: pd.DataFrame) -> DataTable:
    euros = flows[flows["line"] != "unit_linked"].assign(date=lambda each: each["year"] - 0.5)
    rows = {
        "assets": weighted_mean(held, "rate_duration", "market_value"),
        "liabilities": weighted_mean(euros, "date", "discounted_outgo"),
        "book_yield": weighted_mean(held[held["source"] == "bonds"], "book_yield", "book_value"),
    }
    return DataTable(
        ("Durations in years, and book yield", "Durations en années, et rendement comptable"),
        pd.DataFrame(rows).rename_axis("fund").reset_index().assign(fund=lambda each: each["fund"].map(fund_name)),
        {
            "fund": (LABELS["fund"], "text"),
            "assets": (("Assets", "Actif"), "decimal"),
            "liabilities": (("Liabilities", "Passif"), "decimal"),
            "book_yield": (("Book yield", "Rendement comptable"), "percent"),
        },
    )


def _allocation(held: pd.DataFrame) -> DataTable:
    kinds = held["kind"].replace({"bond": "bonds", "derivative": "derivatives"})
    kinds = kinds.mask(kinds.isin(BOND_FUNDS) & held["in_a_fund"], "bonds")
    values = pd.DataFrame({"value": held["market_value"], "in_funds": held["market_value"] * held["in_a_fund"]})
    rows = values.groupby(kinds).sum().sort_values("value", ascending=False)
    labels = [BY_NAME[name].label if name in BY_NAME else LABELS[name] for name in rows.index]
    return DataTable(
        in_millions("Allocation, by look-through", "Allocation, par transparence"),
        rows.assign(label=cells(labels), share=rows["value"] / (rows["value"].sum() or 1.0)).reset_index(drop=True),
        {
            "label": ("", "text"),
            "value": _VALUE,
            "in_funds": (("of which through funds", "dont via des OPC"), "millions"),
            "share": _SHARE,
        },
    )


def _largest(held: pd.DataFrame, concentrations: pd.DataFrame) -> DataTable:
    named = held[held["issuer_given"] | ~held["in_a_fund"]]
    values = named.groupby("name")["market_value"].sum()
    charges = concentrations[concentrations["perimeter"] == WHOLE].groupby("name")["charge"].sum()
    shown = values.nlargest(_NAMES_SHOWN).index.union(charges[charges > 0].nlargest(_NAMES_SHOWN).index)
    rows = pd.DataFrame({"market_value": values, "charge": charges}).loc[shown].fillna({"charge": 0.0})
    rows = rows.sort_values("market_value", ascending=False, kind="stable").rename_axis("name").reset_index()
    return DataTable(
        in_millions("The largest exposures by name", "Principales expositions par signature"),
        rows.assign(share=rows["market_value"] / (held["market_value"].sum() or 1.0)),
        {
            "name": (("Name", "Signature"), "text"),
            "market_value": _VALUE,
            "share": _SHARE,
            "charge": (
                ("Concentration charge, before aggregation", "Exigence de concentration, avant agrégation"),
                "millions",
            ),
        },
    )


def sections(store: Store, summary: Mapping[str, Any]) -> list[Section]:
    held = store.read(HOLDINGS).query("source != 'unit_linked'")
    largest = _largest(held, store.read(CONCENTRATIONS))
    return [
        Section(
            ("Investments", "Placements"),
            [_durations(held, store.read(CASH_FLOWS)), _METHOD, _allocation(held), largest],
        )
    ]
