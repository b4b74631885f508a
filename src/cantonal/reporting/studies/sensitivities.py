"""The report of a list of sensitivities."""

import textwrap
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import pandas as pd

from cantonal.glossary import TERMS, fund_name, line_name
from cantonal.messages import Language, Message, Text, joined, localised
from cantonal.reporting.document import Block, Chart, Columns, DataTable, Paragraph, Say, Section, cells, in_millions
from cantonal.reporting.formats import both
from cantonal.reporting.labels import STAGES
from cantonal.reporting.studies.change_words import changes_in_words
from cantonal.reporting.studies.common import Notes, Subject, credited_title, reservations, study_page, warnings_of
from cantonal.reporting.studies.workbook import write_tables

_LABEL: Columns = {"label": (("Sensitivity", "Sensibilité"), "text")}
_AMOUNTS = ("best_estimate", "vif", "own_funds", "scr")
_LEVELS: Columns = {
    **{name: (TERMS[name], "millions") for name in _AMOUNTS},
    "solvency_ratio": (TERMS["solvency_ratio"], "ratio"),
    "rorac": (("Return on the SCR", "Rendement du SCR"), "percent"),
    "capital_need": (("Capital need", "Besoin en capital"), "percent"),
    "credited_rate": (TERMS["credited_rate"], "percent"),
}
_CHANGES: Columns = {
    **{f"{name}_change": (TERMS[name], "move") for name in _AMOUNTS},
    "solvency_ratio_change": (("Solvency ratio, points", "Ratio de solvabilité, en points"), "points"),
    "vif_change_stderr": (
        ("Standard error of the value in force", "Erreur type de la valeur du portefeuille"),
        "small_millions",
    ),
}
_DEFINITIONS = (
    "The value in force (VIF) is the present value of future profits, before tax, less statutory equity"
    " (capitalisation reserve aside) and subordinated debt at book value. The return on the SCR (RoRAC) is the first"
    " year's result after tax, over the SCR. The capital need is the SCR less own funds, over the opening reserves:"
    " it is negative when the SCR is covered.",
    "La valeur du portefeuille (VIF) est la valeur actuelle des profits futurs, avant impôt, moins les capitaux"
    " propres (hors réserve de capitalisation) et les dettes subordonnées comptables. Le rendement du SCR (RoRAC) est"
    " le résultat net de la première année, divisé par le SCR. Le besoin en capital est le SCR moins les fonds"
    " propres, rapporté aux provisions d'ouverture : il est négatif si le SCR est couvert.",
)
_LOSS_AND_RISE = (
    "A loss can raise the ratio: the SCR then falls faster than own funds, as there is less left to shock.",
    "Une perte peut relever le ratio : le SCR baisse alors plus vite que les fonds propres, car son assiette se"
    " réduit.",
)
_HELD = (
    "The symmetric adjustment follows equity prices. Unless a run changes it, the volatility adjustment stays as it is,"
    " though it would soften a real rise in spreads."
    " A move of rates shifts the whole curve, its extrapolated end included. Every"
    " run keeps the close's split of the canton.",
    "L'ajustement symétrique suit le cours des actions. Sauf mention contraire, la correction pour volatilité reste"
    " inchangée, alors qu'elle amortirait un vrai écartement des spreads."
    " Un choc de taux déplace toute la courbe, partie extrapolée comprise."
    " Le découpage du canton reste celui de l'arrêté.",
)


def _tornado(title: Text, runs: pd.DataFrame, column: str, unit: float) -> Chart:
    """A bar a sensitivity, the largest move on top."""
    moves = runs.iloc[1:].dropna(subset=column).sort_values(column, key=abs, kind="stable")

    def draw(axes: Any, say: Say) -> None:
        values = moves[column] / unit
        bars = axes.barh(range(len(moves)), values, color=["C3" if value < 0 else "C2" for value in values])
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
        rows = rows.assign(segment=rows["product"] + ", " + rows["line"])
        wide = rows.pivot(index="name", columns="segment", values="rate")
        columns: Columns = {row.segment: (line_name(row.product, row.line), "percent") for row in rows.itertuples()}
        grids.append(DataTable(fund_name(fund), runs[["name", "label"]].join(wide, on="name"), _LABEL | columns, [0]))
    return grids


def _labelled(tables: Mapping[str, pd.DataFrame]) -> pd.DataFrame:
    runs = tables["sensitivities"]
    return runs.assign(label=list(zip(runs["name"], runs["name_fr"], strict=True)))


def _finding(runs: pd.DataFrame) -> Paragraph:
    worst = runs.loc[runs["solvency_ratio"].iloc[1:].idxmin()]
    short = int((runs["solvency_ratio"].iloc[1:] < 1).sum())
    text = Message(
        "The solvency ratio is {base} in the close. It is lowest, at {lowest}, under “{worst}”. {cover}",
        "Le ratio de solvabilité de l'arrêté est de {base}. Il est au plus bas, à {lowest}, sous « {worst} ». {cover}",
        base=both(runs["solvency_ratio"].iloc[0], "ratio"),
        lowest=both(worst["solvency_ratio"], "ratio"),
        worst=worst["label"],
        cover=cover_in_words(short),
    )
    return Paragraph(text, "warning" if short else "lead")


def cover_in_words(short: int) -> Text:
    """Of a list of runs, in `short` of which the ratio is under 100%."""
    if short:
        english = "The SCR is not covered in {short} of the runs."
        return Message(english, "Le SCR n'est pas couvert dans {short} des cas.", short=short)
    return "The SCR is covered in every run.", "Le SCR reste couvert dans tous les cas."


def _made(runs: pd.DataFrame) -> DataTable:
    rerun = [joined(STAGES.get(name, name) for name in names.split(", ")) for names in runs["stages_rerun"]]
    columns: Columns = _LABEL | {"changes": (("Changes", "Modifications"), "text")}
    if any(rerun):
        columns["rerun"] = (("Also rerun", "Aussi recalculé"), "text")
    return DataTable(
        ("Before the projection and its shocks", "Avant la projection et ses chocs"),
        runs.assign(changes=cells(map(changes_in_words, runs["changes"])), rerun=cells(rerun)),
        columns,
    )


def sensitivities_report(
    tag: str,
    tables: Mapping[str, pd.DataFrame],
    credited_years: int | None,
    notes: Notes,
    language: Language = "en",
    subject: Subject | None = None,
) -> str:
    """One HTML page, from the tables of `cantonal.studies.compare`: `sensitivities` and `credited_rates`."""
    runs = _labelled(tables)
    ratio = ("Change in the solvency ratio, points", "Variation du ratio de solvabilité, en points")
    value = in_millions("Change in the value in force", "Variation de la valeur du portefeuille")
    charts = [_tornado(ratio, runs, "solvency_ratio_change", 0.01), _tornado(value, runs, "vif_change", 1e6)]
    short = [place for place, each in enumerate(runs["solvency_ratio"]) if each < 1]
    results: list[Block] = [
        DataTable(in_millions("Levels", "Niveaux"), runs, _LABEL | _LEVELS, [0], flagged_rows=short),
        Paragraph(_DEFINITIONS, "aside"),
        DataTable(in_millions("Changes from the base", "Écarts à la référence"), runs.iloc[1:], _LABEL | _CHANGES),
    ]
    if ((runs["own_funds_change"] < 0) & (runs["solvency_ratio_change"] > 0)).any():
        results.append(Paragraph(_LOSS_AND_RISE, "aside"))
    sections = [
        Section(("What matters most", "L'essentiel"), [_finding(runs), Paragraph(_HELD), *warnings_of(notes), *charts]),
        Section(("Results", "Résultats"), results),
        Section(credited_title(credited_years), _credited(runs, tables["credited_rates"])),
        Section(("What each run changes", "Ce que change chaque calcul"), [_made(runs.iloc[1:])]),
    ]
    return study_page(("Sensitivities", "Sensibilités"), tag, sections + reservations(notes), language, subject)


def write_sensitivities(path: Path, tables: Mapping[str, pd.DataFrame], language: Language) -> None:
    """The plain tables, for scripts, then the page's two tables of results in euros, on which the workbook opens."""
    runs = _labelled(tables)
    shown = [
        DataTable(("Levels, EUR", "Niveaux, en euros"), runs, _LABEL | _LEVELS),
        DataTable(("Changes, EUR", "Écarts, en euros"), runs, _LABEL | _CHANGES),
    ]
    write_tables(path, shown, language, tables)
