"""The first screen: the main figures, what they mean, and what must be known before they are relied on."""

from collections.abc import Iterator, Sequence

import pandas as pd

from cantonal.glossary import in_a_sentence
from cantonal.messages import Message, Text, bracketed, joined
from cantonal.reporting.comparison import ComparedRow, Summary, compared, figure, indented, points
from cantonal.reporting.conclusion import conclusion
from cantonal.reporting.document import Block, DataTable, Headline, Headlines, Paragraph, Section, Style, in_millions
from cantonal.reporting.formats import both, counted, long_date, years
from cantonal.reporting.invented import invented_data
from cantonal.reporting.labels import LABELS, STAGES, rules_name
from cantonal.reporting.record import Record
from cantonal.reporting.sections.parameter_list import defaults_kept
from cantonal.reporting.wording import for_reader
from cantonal.tables.breakdown import Breakdown

_HEADLINES = ("solvency_ratio", "own_funds", "scr", "best_estimate")
_MAIN_FIGURES = (
    *("assets_market_value", "best_estimate", "fdb", "risk_margin"),
    *("own_funds", "scr", "solvency_ratio", "mcr_own_funds", "mcr", "mcr_ratio"),
)
_NOTES = {
    "warning": (("warning", "avertissement"), ("warnings", "avertissements")),
    "default": (
        ("assumption for missing data", "hypothèse faute de données"),
        ("assumptions for missing data", "hypothèses faute de données"),
    ),
    "unconfirmed": (("unconfirmed rule", "règle non confirmée"), ("unconfirmed rules", "règles non confirmées")),
    "estimate": (("estimate", "estimation"), ("estimates", "estimations")),
}


def title(summary: Summary, company: str) -> Text:
    english, french = long_date(summary["valuation_date"])
    if company:
        return f"{company}: Solvency II close at {english}", f"{company} : arrêté Solvabilité II au {french}"
    return f"Solvency II close at {english}", f"Arrêté Solvabilité II au {french}"


def subtitle(summary: Summary) -> Text:
    return Message(
        "Technical report · standard formula, {rules} · {scenarios:,} scenarios over {horizon}",
        "Rapport technique · formule standard, {rules} · {scenarios:,} scénarios sur {horizon}",
        rules=rules_name(summary["regime"], summary["valuation_date"]),
        scenarios=summary["scenarios"],
        horizon=years(summary["horizon"]),
    )


def _headline(record: Record, key: str) -> Headline:
    style: Style = "ratio" if key == "solvency_ratio" else "millions"
    now = figure(record.summary, key)
    before = figure(record.previous, key)
    move: Text = ""
    if now is not None and before is not None:
        change = points(now - before) if style == "ratio" else both(now - before, "move")
        move = Message(
            "{change}, from {before}", "{change}, contre {before}", change=change, before=both(before, style)
        )
    return Headline(LABELS[key], now, style, ("EUR m", "M€") if style == "millions" else "", move)


def headlines(record: Record) -> Headlines:
    return Headlines([_headline(record, key) for key in _HEADLINES])


def _by_stage(counts: pd.Series) -> Message:
    return joined(bracketed(STAGES.get(str(stage), str(stage)), int(count)) for stage, count in counts.items() if count)


def verdict(checks: pd.DataFrame) -> Paragraph:
    """How many checks passed, and on what they bear."""
    by_stage = checks.set_index("stage").reindex(columns=["checks", "failed", "inconclusive"], fill_value=0)
    conclusive = by_stage["checks"] - by_stage["inconclusive"]
    count = int(conclusive.sum())
    failed = int(by_stage["failed"].sum())
    values = {"count": count, "passed": count - failed, "review": _by_stage(by_stage["failed"])}
    all_passed = "All {count} checks passed.", "Les {count} contrôles sont tous satisfaits."
    some_failed = (
        "{passed} of {count} checks passed, among them all that would stop a close. Not passed: {review}.",
        "{passed} contrôles sur {count} sont satisfaits, dont tous les contrôles bloquants. Non satisfaits : {review}.",
    )
    sentences = [Message(*(some_failed if failed else all_passed), **values)]
    if inconclusive := int(by_stage["inconclusive"].sum()):
        english = "Another {count} tests of the scenarios are inconclusive."
        sentences.append(
            Message(english, "{count} autres tests des scénarios sont non concluants.", count=inconclusive)
        )
    sentences.append(
        Message("The checks bear on: {on}.", "Les contrôles portent sur : {on}.", on=_by_stage(conclusive))
    )
    return Paragraph(joined(sentences, " "), "warning" if failed else "plain")


def notes_counted(record: Record) -> Iterator[Message]:
    counts = [counted(count, *nouns) for kind, nouns in _NOTES.items() if (count := len(record.notes_of(kind)))]
    if counts:
        yield Message(
            "The technical report's reservations list {counts}.",
            "Les réserves du rapport technique recensent {counts}.",
            counts=joined(counts),
        )


def _defaults(record: Record) -> Message:
    defaults = in_a_sentence(defaults_kept(record))
    return Message("The figures rest on {defaults}", "Les chiffres reposent sur {defaults}", defaults=defaults)


def _main_figure(summary: Summary, key: str) -> float | None:
    """Fewer own funds may count for the MCR than for the SCR, and the summary gives them only through its ratio."""
    if key != "mcr_own_funds":
        return figure(summary, key)
    mcr = figure(summary, "mcr")
    ratio = figure(summary, "mcr_ratio")
    return None if mcr is None or ratio is None else mcr * ratio


def main_figures(record: Record) -> DataTable:
    of_which = Message("of which {name}", "dont {name}", name=in_a_sentence(LABELS["fdb"]))
    rows = [
        ComparedRow(
            indented(of_which, 1) if key == "fdb" else LABELS[key],
            _main_figure(record.summary, key),
            _main_figure(record.previous, key),
            bold=key == "solvency_ratio",
            is_ratio=key.endswith("ratio"),
        )
        for key in _MAIN_FIGURES
    ]
    return compared(in_millions("Main figures", "Chiffres clés"), rows, record.summary, record.previous)


def section(record: Record, cautions: Sequence[Text] = (), breakdown: Breakdown | None = None) -> Section:
    blocks: list[Block] = [
        *invented_data(record.inputs.get("md5", ())),
        headlines(record),
        *conclusion(record.summary, record.previous, breakdown),
        *(Paragraph(for_reader(text), "warning") for text in cautions),
        Paragraph(joined([_defaults(record), *notes_counted(record)], " "), "warning"),
        verdict(record.checks),
        main_figures(record),
    ]
    return Section(("Summary", "Synthèse"), blocks, "opening")
