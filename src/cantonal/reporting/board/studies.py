"""What the board is shown of the analysis of change, of the sensitivities and of the ORSA."""

from collections.abc import Mapping, Sequence
from itertools import pairwise
from typing import Any

import pandas as pd

from cantonal.messages import Message, Text, joined
from cantonal.reporting.change import between_closes
from cantonal.reporting.comparison import figure
from cantonal.reporting.document import Block, Columns, DataTable, Paragraph, Section, in_millions
from cantonal.reporting.formats import both
from cantonal.reporting.labels import CHANGE_STEPS, LABELS, labelled_columns
from cantonal.reporting.studies.orsa_words import against_limit
from cantonal.reporting.studies.sensitivities import cover_in_words
from cantonal.reporting.waterfall import Bar, waterfall

Figures = Mapping[str, Any]
_MOST_SENSITIVITIES = 8
_MOST_PATHS = 5
_MOST_YEARS = 7
_SMALLEST_STEP = 0.0005
_OTHER = ("Other causes", "Autres causes")


def ratio_steps(change: Figures) -> list[tuple[Text, float]]:
    """What each step of `cantonal diff` does to the ratio. Those that would show as nil are put together."""
    steps: dict[Text, float] = {}
    for step in change["steps"]:
        move = step["solvency_ratio"]
        label = CHANGE_STEPS.get(step["name"], _OTHER) if abs(move) >= _SMALLEST_STEP else _OTHER
        steps[label] = steps.get(label, 0.0) + move
    others = steps.pop(_OTHER, 0.0)
    return [*steps.items(), *([(_OTHER, others)] if abs(others) >= _SMALLEST_STEP else [])]


def change_section(change: Figures) -> Section:
    bars = between_closes(change, "solvency_ratio", (Bar(label, move) for label, move in ratio_steps(change)))
    title = (
        "The solvency ratio, cause by cause, in points (axis cut)",
        "Le ratio de solvabilité, cause par cause, en points (axe tronqué)",
    )
    blocks: list[Block] = [waterfall(title, bars, "ratio", "points", 1.9, is_cut=True)]
    if change.get("notes"):
        text = (
            "Some causes could not be told apart, as the analysis of change explains.",
            "Certaines causes n'ont pu être isolées, comme l'explique l'analyse de variation.",
        )
        blocks.append(Paragraph(text, "aside"))
    return Section(("Why the ratio moved", "Origine de la variation du ratio"), blocks)


def _french_names(listed: Sequence[Figures]) -> dict[str, str]:
    return {each["name"]: each["name_fr"] for each in listed if each.get("name_fr")}


def sensitivities_section(figures: Figures, settings: Figures) -> Section:
    """The worst runs, by rising ratio."""
    french = _french_names(settings.get("sensitivities", ()))
    runs = sorted(figures["sensitivities"], key=lambda run: run["solvency_ratio"])
    shown = [run | {"label": (run["name"], french.get(run["name"], run["name"]))} for run in runs[:_MOST_SENSITIVITIES]]
    short = sum(run["solvency_ratio"] < 1 for run in runs)
    text = Message(
        "Stresses run: {count}. The worst, “{worst}”, takes the ratio to {ratio}. {verdict}",
        "Stress calculés : {count}. Le plus sévère, « {worst} », ramène le ratio à {ratio}. {verdict}",
        count=len(runs),
        worst=shown[0]["label"],
        ratio=both(shown[0]["solvency_ratio"], "ratio"),
        verdict=cover_in_words(short),
    )
    rows = [figures["base"] | {"label": ("This close", "Cet arrêté")}, *shown]
    columns = labelled_columns({"own_funds": "millions", "scr": "millions", "solvency_ratio": "ratio"})
    columns["solvency_ratio_change"] = (("Change, points", "Variation, en points"), "points")
    flagged = [place for place, row in enumerate(rows) if row["solvency_ratio"] < 1]
    title = in_millions("The most severe stresses", "Stress les plus sévères")
    table = DataTable(title, pd.DataFrame(rows), columns, [0], flagged_rows=flagged)
    return Section(("Sensitivities", "Sensibilités"), [Paragraph(text, "warning" if short else "plain"), table])


def _path_name(name: str, settings: Figures) -> Text:
    if name == "central":
        return "Central path", "Trajectoire centrale"
    return name, _french_names(settings.get("paths", ())).get(name, name)


def _years_shown(years: Sequence[int], worst: int) -> list[int]:
    if len(years) <= _MOST_YEARS:
        return list(years)
    return sorted({*years[: _MOST_YEARS - 2], worst, years[-1]})


def _rule_changes(path: Sequence[Figures]) -> list[Text]:
    english = "The rules change in year {year}, which explains part of its move."
    french = "Les règles changent en année {year}, ce qui explique une part de sa variation."
    return [
        Message(english, french, year=after["year"])
        for before, after in pairwise(path)
        if before.get("regime") != after.get("regime")
    ]


def orsa_section(figures: Figures, settings: Figures) -> Section:
    """The central path, then those that fall lowest."""
    ratios = pd.DataFrame(
        {name: {each["year"]: each["solvency_ratio"] for each in path} for name, path in figures["paths"].items()},
        dtype=float,
    ).sort_index()
    ahead = ratios.iloc[1:] if len(ratios) > 1 else ratios
    lowest = ahead.min().sort_values(kind="stable")
    worst = str(lowest.index[0])
    names = sorted(lowest.index, key=lambda name: name != "central")[:_MOST_PATHS]
    limit = figure(figures, "limit")
    floor = max(limit or 1.0, 1.0)
    is_kept = lowest.iloc[0] >= floor
    text = Message(
        "The ratio is lowest on the path “{path}”, at {ratio} in year {year}. {verdict}",
        "Le ratio est au plus bas sur la trajectoire « {path} », à {ratio} en année {year}. {verdict}",
        path=_path_name(worst, settings),
        ratio=both(lowest.iloc[0], "ratio"),
        year=int(ahead[worst].idxmin()),
        verdict=against_limit(lowest.iloc[0], floor),
    )
    text = joined([text, *_rule_changes(figures["paths"].get("central", ()))], " ")
    years = _years_shown(list(ratios.index), int(ahead[worst].idxmin()))
    rows = ratios.loc[years, names].T.rename(columns=str).assign(label=[_path_name(name, settings) for name in names])
    columns: Columns = {"label": (LABELS["year"], "text")}
    columns |= {str(year): (str(year), "ratio") for year in years}
    flagged = [place for place, name in enumerate(names) if lowest[name] < floor]
    table = DataTable(
        ("The solvency ratio on each path", "Ratio de solvabilité par trajectoire"), rows, columns, flagged_rows=flagged
    )
    title = ("Own risk and solvency assessment (ORSA)", "Évaluation interne des risques et de la solvabilité (ORSA)")
    return Section(title, [Paragraph(text, "plain" if is_kept else "warning"), table])
