"""The report of the canton study, for a board: the findings first, then the tables behind them."""

import math
import re
from collections.abc import Callable, Mapping, Sequence
from functools import partial
from pathlib import Path
from typing import Any

import pandas as pd

from cantonal.messages import Language, Message, Text, about, joined, localised, say
from cantonal.reporting.document import Block, Chart, Columns, DataTable, Paragraph, Say, Section, in_millions
from cantonal.reporting.formats import counted, in_points
from cantonal.reporting.sections.canton import TARGET_NAMES
from cantonal.reporting.studies.canton_words import EFFECT_FIGURES, EXPLANATIONS, MEASURES, NAMES, segment_name
from cantonal.reporting.studies.common import Notes, Subject, reservations, study_page, warnings_of
from cantonal.reporting.studies.workbook import write_tables
from cantonal.reporting.wording import for_reader

_ALL = "all"
_COMPANY = ("solvency_ratio", "solvency_ratio_unfenced", "own_funds", "scr", "net_pvfp")
_BY_YEAR = ("Change in credited rate by year", "Écart de taux servi par année")
_SEEDS = ("The same changes, over the seeds of the split", "Les mêmes écarts, selon le tirage aléatoire du découpage")


def _pair(write: Callable[[Language], str]) -> Text:
    return write("en"), write("fr")


def _number(value: float, digits: int, language: Language, sign: str = "") -> str:
    return localised(f"{value:{sign if round(value, digits) else ''}z,.{digits}f}", language)


def _change(row: Any, language: Language) -> str:
    _, unit, digits = MEASURES[row["measure"]]
    change = _number(row["change"] / unit, digits, language, "+")
    return (
        change if pd.isna(row["stderr"]) else f"{change}\u00a0±\u00a0{_number(row['stderr'] / unit, digits, language)}"
    )


def _range(row: Any, language: Language) -> str:
    _, unit, digits = MEASURES[row["measure"]]
    ends = (_number(row[end] / unit, digits, language, "+") for end in ("lowest", "highest"))
    return say((" to ", " à "), language).join(ends)


def _name(name: str) -> Text:
    return NAMES.get(name) or (f"Rates {name}", f"Taux {name.replace('bp', 'pb').replace('.', ',')}")


def _grid(
    title: Text, rows: pd.DataFrame, columns: Mapping[tuple[str, str], Text], start: Text | None = None
) -> DataTable:
    """A row a comparison, and a column a measure and segment. With `start`, a first row gives the levels before."""
    levels: dict[str, Text] = {}
    cells: dict[str, dict[str, Text]] = {name: {"label": _name(name)} for name in rows["name"]}
    for row in rows.to_dict("records"):
        column = f"{row['measure']} {row['segment']}"
        _, unit, digits = MEASURES[row["measure"]]
        cells[row["name"]][column] = _pair(partial(_change, row))
        levels[column] = _pair(partial(_number, row["before"] / unit, digits))
    table = pd.DataFrame([{"label": start, **levels}] * (start is not None) + list(cells.values()))
    shown: dict[str, Any] = {" ".join(key): (text, "number") for key, text in columns.items() if " ".join(key) in table}
    return DataTable(title, table, {"label": ("", "text"), **shown}, [0] * (start is not None))


def _of_company(*measures: str) -> dict[tuple[str, str], Text]:
    return {(measure, _ALL): MEASURES[measure][0] for measure in measures}


def _by_segment(measure: str, effects: pd.DataFrame) -> dict[tuple[str, str], Text]:
    segments = effects["segment"][effects["measure"] == measure].unique()
    return {(measure, segment): segment_name(segment) for segment in segments}


def _over_seeds(title: Text, rows: pd.DataFrame, columns: Mapping[tuple[str, str], Text]) -> list[Block]:
    """As `_grid`, with the least and the greatest change; nothing if there was one seed."""
    cells: dict[str, dict[str, Text]] = {name: {"label": _name(name)} for name in rows["name"]}
    for row in rows[rows["lowest"].notna()].to_dict("records"):
        cells[row["name"]][f"{row['measure']} {row['segment']}"] = _pair(partial(_range, row))
    table = pd.DataFrame(list(cells.values()))
    shown: dict[str, Any] = {" ".join(key): (text, "number") for key, text in columns.items() if " ".join(key) in table}
    return [DataTable(title, table, {"label": ("", "text"), **shown})] if shown else []


def _segments(rows: pd.DataFrame, verdict: str) -> Text:
    names = [segment_name(segment) for segment in rows["segment"][rows[verdict]].unique()]
    return joined(names) if names else ("none", "aucun")


def _findings(splits: pd.DataFrame) -> DataTable:
    """A row a split."""
    rows = []
    for name, own in splits.groupby("name", sort=False):
        whole = own[own["segment"] == _ALL].set_index("measure", drop=False)
        changes = {key: _pair(partial(_change, whole.loc[key])) for key in ("solvency_ratio", "net_pvfp")}
        rows.append({"label": NAMES[name], **changes, **{key: _segments(own, key) for key in ("harmed", "deferred")}})
    columns: dict[str, Any] = {
        "label": ("", "text"),
        "solvency_ratio": (("Solvency ratio, points", "Ratio de solvabilité, en points"), "number"),
        "net_pvfp": (MEASURES["net_pvfp"][0], "number"),
        "harmed": (("Segments harmed", "Segments lésés"), "text"),
        "deferred": (("Paid later, with no loss of value", "Servis plus tard, sans perte de valeur"), "text"),
    }
    flagged = [place for place, harm in enumerate(splits.groupby("name", sort=False)["harmed"].any()) if harm]
    return DataTable(
        ("Changes from no split", "Écarts par rapport à un fonds unique"),
        pd.DataFrame(rows, dtype=object),
        columns,
        flagged_rows=flagged,
    )


def recommendation(splits: pd.DataFrame) -> Paragraph:
    """The highest solvency ratio among the splits that harm nobody, and whether its lead is more than chance."""
    harms = splits.groupby("name")["harmed"].any()
    ratios = splits[(splits["measure"] == "solvency_ratio") & (splits["segment"] == _ALL)].set_index("name")
    harmless = ratios[~harms[ratios.index]].sort_values("change", ascending=False, kind="stable")
    if harmless.empty:
        return Paragraph(EXPLANATIONS["all_harm"], "warning")
    best = harmless.iloc[0]
    text = Message(
        "Of the splits that harm no segment, “{name}” leaves the highest solvency ratio, {change} from the "
        "company with no canton.",
        "Parmi les découpages qui ne lèsent aucun segment, « {name} » laisse le ratio de solvabilité le plus élevé : "
        "{change} par rapport à un fonds unique.",
        name=NAMES[harmless.index[0]],
        change=in_points(best["change"]),
    )
    verdict = [EXPLANATIONS["preferred"]]
    if len(harmless) > 1:
        second = harmless.iloc[1]
        error = math.hypot(best["stderr"], second["stderr"])
        if best["change"] - second["change"] < 2 * error or best["lowest"] < second["highest"]:
            verdict = [Message.of(EXPLANATIONS["close_call"]).filled(name=NAMES[harmless.index[1]])]
        elif math.isnan(error):
            verdict.append(EXPLANATIONS["no_error"])
    return Paragraph(joined([text, *verdict], " "), "lead")


def _merged(notes: Notes) -> Notes:
    """Warnings that several splits give in the same words, but for their numbers, are shown for the first alone."""
    alike: dict[str, list[Mapping[str, Any]]] = {}
    splits = "|".join(re.escape(say(name, "en")) for name in NAMES.values())
    for note in notes:
        text = Message.of(note["text"])
        cause = re.sub(rf"^({splits}): ", "", text)
        alike.setdefault(text if cause == text else re.sub(r"\d[\d.,% ]*(to )?", "", cause), []).append(note)
    return [
        first if not others else {"kind": first["kind"], "text": _with_others(first, len(others))}
        for first, *others in alike.values()
    ]


def _with_others(note: Mapping[str, Any], count: int) -> tuple[str, str]:
    others = counted(count, ("other split", "autre découpage"), ("other splits", "autres découpages"))
    fact = for_reader(Message.of_note(note))
    return Message("{fact} Likewise for {others}.", "{fact} De même pour {others}.", fact=fact, others=others).pair


def _yearly(title: Text, yearly: pd.DataFrame, column: str, labels: Callable[[str], Text]) -> Chart:
    def draw(axes: Any, say: Say) -> None:
        for name, line in yearly.groupby(column, sort=False):
            axes.plot(line["year"], 100 * line["change"], marker=".", label=say(labels(name)))
        axes.axhline(0, color="black", linewidth=0.8)
        axes.set(xlabel=say(("Year", "Année")), ylabel="Points")
        axes.locator_params(axis="x", integer=True)

    return Chart(title, draw)


def _splits(effects: pd.DataFrame, tables: Mapping[str, pd.DataFrame], focus: str) -> list[Section]:
    start = NAMES["no_split"]
    yearly = tables["credited_by_year"]
    bonds = tables["splits"]
    styles = {"share": "percent", "duration": "decimal", "gain_rate": "percent", "rating": "decimal"}
    columns: dict[str, Any] = {"label": ("", "text")}
    columns |= {name: (TARGET_NAMES[name], style) for name, style in styles.items() if name in bonds}
    columns["worst_gap"] = (("Worst gap", "Écart maximal"), "percent")
    insurer: list[Block] = [
        Paragraph(EXPLANATIONS["splits"]),
        DataTable(
            ("The canton's bonds", "Obligations du canton"), bonds.assign(label=bonds["name"].map(NAMES)), columns
        ),
        _grid(
            ("Changes from no split", "Écarts par rapport à un fonds unique"), effects, _of_company(*_COMPANY), start
        ),
        *_over_seeds(_SEEDS, effects, _of_company(*_COMPANY)),
        Paragraph(EXPLANATIONS["ring_fencing"]),
    ]
    policyholders: list[Block] = [
        Paragraph(EXPLANATIONS["policyholders"]),
        _grid(
            ("Mean credited rate, % a year", "Taux servi moyen, en % par an"),
            effects,
            _by_segment("credited_rate", effects),
            start,
        ),
        *_over_seeds(_SEEDS, effects, _by_segment("credited_rate", effects)),
        _yearly(about(_BY_YEAR, NAMES[focus]), yearly[yearly["name"] == focus], "segment", segment_name),
        _grid(
            in_millions("Value to policyholders", "Valeur pour les assurés"),
            effects,
            _by_segment("policyholder_value", effects),
            start,
        ),
        *_over_seeds(_SEEDS, effects, _by_segment("policyholder_value", effects)),
        _grid(
            in_millions("Best estimate", "Meilleure estimation"),
            effects,
            _by_segment("best_estimate", effects),
            start,
        ),
    ]
    return [
        Section(("What each split does to the insurer", "Effet de chaque découpage sur l'assureur"), insurer),
        Section(("What it does to policyholders", "Effet sur les assurés"), policyholders),
    ]


def _robustness(effects: pd.DataFrame, yearly: pd.DataFrame, focus: str, charted: str) -> list[Section]:
    sections = []
    tables = {
        ("Changes in value from no split", "Écarts de valeur par rapport à un fonds unique"): _of_company(
            "pvfp", "net_pvfp"
        ),
        ("Changes in credited rate, in points", "Écarts de taux servi, en points"): _by_segment(
            "credited_rate", effects
        ),
    }
    for group, heading, beside in (
        ("controls", ("Where the effect comes from", "Origine de l'effet"), [focus, "pro_rata"]),
        ("rates", ("If interest rates move", "Si les taux varient"), [focus]),
    ):
        if not (effects["group"] == group).any():
            continue
        rows = pd.concat([effects[effects["name"].isin(beside)], effects[effects["group"] == group]])
        blocks: list[Block] = [Paragraph(EXPLANATIONS[group])]
        for title, columns in tables.items():
            blocks += [_grid(title, rows, columns), *_over_seeds(_SEEDS, rows, columns)]
        if len(lines := yearly[yearly["name"].isin(rows["name"]) & (yearly["segment"] == charted)]):
            blocks.append(_yearly(about(_BY_YEAR, segment_name(charted)), lines, "name", _name))
        sections.append(Section(heading, blocks))
    return sections


def write_canton(path: Path, tables: Mapping[str, pd.DataFrame], language: Language) -> None:
    """The plain tables, for scripts, then the effects under their names, on which the workbook opens."""
    effects = tables["effects"]
    units = effects["measure"].map({name: unit for name, (_, unit, _) in MEASURES.items()})
    rows = effects.assign(
        name=effects["name"].map(_name),
        measure=[MEASURES[name][0] for name in effects["measure"]],
        segment=effects["segment"].map(segment_name),
        harmed=[("yes", "oui") if harmed else "" for harmed in effects["harmed"]],
        **{name: effects[name] / units for name in EFFECT_FIGURES},
    )
    columns: Columns = {
        "name": (("Comparison", "Comparaison"), "text"),
        "measure": (("Measure", "Mesure"), "text"),
        "segment": ("Segment", "text"),
        **{name: (heading, "number") for name, heading in EFFECT_FIGURES.items()},
        "harmed": (("Harmed", "Lésé"), "text"),
    }
    write_tables(path, [DataTable(("Effects by segment", "Effets par segment"), rows, columns)], language, tables)


def canton_report(
    tag: str,
    figures: Mapping[str, Any],
    tables: Mapping[str, pd.DataFrame],
    notes: Sequence[Mapping[str, str]],
    language: Language,
    subject: Subject | None = None,
) -> str:
    """`figures` holds the study's settings, with its `key`, `focus`, `main_product` and number of `scenarios`."""
    effects = tables["effects"]
    focus = figures["focus"]
    splits, transfer = (effects[effects["group"] == group] for group in ("splits", "transfer"))

    shares = ("key", "harm_threshold", "value_threshold")

    def filled(name: str) -> Paragraph:
        numbers = {key: _number(100 * figures[key], 2, language) for key in shares}
        numbers["scenarios"] = _number(figures["scenarios"], 0, language)
        return Paragraph(say(EXPLANATIONS[name], language).format_map({**figures, **numbers}))

    sections = [Section(("Findings", "Conclusions"), [recommendation(splits), _findings(splits), filled("purpose")])]
    if len(transfer):
        title = ("Changes due to the transfer", "Écarts dus au transfert")
        columns = _of_company("solvency_ratio", "scr", "risk_margin", "pvfp", "net_pvfp", "credited_rate")
        blocks: list[Block] = [Paragraph(EXPLANATIONS["transfer"]), _grid(title, transfer, columns, NAMES["before"])]
        sections.append(Section(("First, the transfer to a PER", "D'abord, le transfert vers un PER"), blocks))
    sections += _splits(splits, tables, focus)
    sections += _robustness(effects, tables["credited_by_year"], focus, figures.get("main_product", "per"))
    sections.append(
        Section(("Basis and limits", "Méthode et limites"), [filled("basis"), *warnings_of(_merged(notes))])
    )
    sections += reservations(notes)
    return study_page(("The effect of the canton", "Effet du canton"), tag, sections, language, subject)
