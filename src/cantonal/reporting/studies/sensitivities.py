"""The report of a list of sensitivities."""

import textwrap
from collections.abc import Callable, Mapping
from typing import Any

import pandas as pd

from cantonal.messages import Language, Text, localised
from cantonal.reporting.document import Block, Chart, DataTable, Paragraph, Section, Style
from cantonal.reporting.html import render
from cantonal.reporting.studies.common import Notes, credited_title, reservations, warnings_of

Columns = dict[str, tuple[Text, Style]]
_LABEL: Columns = {"label": (("Sensitivity", "Sensibilité"), "text")}
_INDICATORS: Columns = {
    "best_estimate": (("Best estimate", "Meilleure estimation"), "millions"),
    "vif": ("VIF", "millions"),
    "own_funds": (("Own funds", "Fonds propres"), "millions"),
    "scr": ("SCR", "millions"),
    "solvency_ratio": (("Solvency ratio", "Ratio de solvabilité"), "percent"),
    "rorac": ("RoRAC", "percent"),
    "capital_need": (("Capital need", "Besoin en capital"), "percent"),
    "credited_rate": (("Credited rate", "Taux servi"), "percent"),
}
_DEFINITIONS = (
    "VIF is the PVFP less own funds and subordinated debt at book value, before tax. RoRAC is the first year's result"
    " after tax, over the SCR. The capital need is the SCR less own funds, over the opening reserves: it is negative"
    " when the SCR is covered. Every run keeps the close's split of the canton.",
    "La VIF est la PVFP moins les fonds propres et la dette subordonnée comptables, avant impôt. Le RoRAC est le"
    " résultat net de la première année rapporté au SCR. Le besoin en capital est le SCR moins les fonds propres,"
    " rapporté aux provisions d'ouverture : il est négatif si le SCR est couvert. Le canton reste celui de l'arrêté.",
)


def _tornado(title: Text, runs: pd.DataFrame, column: str, unit: float) -> Chart:
    """A bar a sensitivity, the largest move on top."""
    moves = runs.iloc[1:].dropna(subset=column).sort_values(column, key=abs, kind="stable")

    def draw(axes: Any, say: Callable[[Text], str]) -> None:
        values = moves[column] / unit
        bars = axes.barh(range(len(moves)), values, color=["#b5443c" if value < 0 else "#2f6690" for value in values])
        texts = [f"{value:+.{1 if values.abs().max() >= 10 else 2}f}" for value in values]
        axes.bar_label(bars, [say((text, localised(text, "fr"))) for text in texts], padding=3, fontsize=8)
        axes.set_yticks(range(len(moves)), [textwrap.fill(say(label), 45) for label in moves["label"]])
        axes.axvline(0, color="black", linewidth=0.8)
        axes.use_sticky_edges = False
        axes.margins(x=0.15, y=0.02)

    return Chart(title, draw, height=0.9 + 0.27 * len(moves))


def _credited(runs: pd.DataFrame, rates: pd.DataFrame) -> list[Block]:
    """A table a fund, with a column a product and line."""
    grids: list[Block] = []
    for fund, rows in rates.groupby("fund", sort=False):
        wide = rows.assign(segment=rows["product"] + ", " + rows["line"]).pivot(
            index="name", columns="segment", values="rate"
        )
        columns: Columns = {name: (name, "percent") for name in wide.columns}
        title = (f"Fund {fund}", f"Fonds {fund}")
        grids.append(DataTable(title, runs[["name", "label"]].join(wide, on="name"), _LABEL | columns, bold_rows=[0]))
    return grids


def sensitivities_report(
    tag: str,
    tables: Mapping[str, pd.DataFrame],
    credited_years: int | None,
    notes: Notes,
    language: Language = "en",
) -> str:
    """One HTML page, from the tables of `cantonal.studies.compare`: `sensitivities` and `credited_rates`."""
    runs = tables["sensitivities"]
    runs = runs.assign(label=list(zip(runs["name"], runs["name_fr"], strict=True)))
    ratio = ("Change in the solvency ratio, points", "Variation du ratio de solvabilité, en points")
    value = ("Change in VIF, EUR million", "Variation de la VIF, en millions d'euros")
    charts = [_tornado(ratio, runs, "solvency_ratio_change", 0.01), _tornado(value, runs, "vif_change", 1e6)]
    moves: Columns = {f"{name}_change": column for name, column in _INDICATORS.items()}
    moves["vif_change_stderr"] = (("Standard error of VIF, EUR", "Erreur type de la VIF, en euros"), "amount")
    results: list[Block] = [
        DataTable(("Levels", "Niveaux"), runs, _LABEL | _INDICATORS, bold_rows=[0]),
        DataTable(("Changes from the base", "Écarts à la référence"), runs.iloc[1:], _LABEL | moves),
        Paragraph(_DEFINITIONS),
    ]
    made: Columns = {
        "changes": (("Changes", "Modifications"), "text"),
        "stages_rerun": (("Also rerun", "Aussi recalculé"), "text"),
    }
    title = ("Before the projection and its shocks", "Avant la projection et ses chocs")
    sections = [
        Section(("What matters most", "Ce qui compte le plus"), [*warnings_of(notes), *charts]),
        Section(("Results, EUR million", "Résultats, en millions d'euros"), results),
        Section(credited_title(credited_years), _credited(runs, tables["credited_rates"])),
        Section(
            ("What each run changes", "Ce que change chaque calcul"), [DataTable(title, runs.iloc[1:], _LABEL | made)]
        ),
    ]
    return render((f"Sensitivities, on {tag}", f"Sensibilités, sur {tag}"), sections + reservations(notes), language)
