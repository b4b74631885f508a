"""The board's report. It prints on four pages at most, so all that may grow is capped."""

from collections.abc import Sequence

from cantonal.exports.stamp import as_untagged
from cantonal.messages import Message, Text, joined
from cantonal.reporting import comment, position
from cantonal.reporting.close_report import ReportParameters
from cantonal.reporting.comparison import compared
from cantonal.reporting.conclusion import conclusion
from cantonal.reporting.document import Block, Bullets, Paragraph, Section, in_millions
from cantonal.reporting.formats import millions
from cantonal.reporting.html import render
from cantonal.reporting.invented import invented_data
from cantonal.reporting.record import Record
from cantonal.reporting.scope import scope
from cantonal.reporting.sections import notes, overview
from cantonal.reporting.wording import for_reader, is_plain
from cantonal.tables.breakdown import Breakdown, load_breakdown
from cantonal.tables.core import Store
from cantonal.tables.solvency import load_cautions, load_results

COMMENT_LINES = 20
_MOST_WARNINGS = 4
_LONGEST_WARNING = 260
_SUBTITLE = ("Report to the board", "Rapport au conseil d'administration")
_INDICATIVE = (
    "These figures are indicative: they rest on rules that are not in force.",
    "Ces chiffres sont indicatifs : ils reposent sur des règles qui ne sont pas en vigueur.",
)


def _position(record: Record, breakdown: Breakdown, cautions: Sequence[Text]) -> Section:
    warnings = [_INDICATIVE] if record.summary.get("indicative") else []
    warnings_shown = [*warnings, *cautions]
    blocks: list[Block] = [
        *invented_data(record.inputs.get("md5", ())),
        overview.headlines(record),
        *conclusion(record.summary, record.previous, breakdown),
        *([Paragraph(joined(warnings_shown, " "), "warning")] if warnings_shown else []),
        overview.main_figures(record),
    ]
    return Section(("The solvency position", "Situation de solvabilité"), blocks)


def _own_funds(record: Record, breakdown: Breakdown) -> Section:
    text = (
        "Solvency II takes assets at market value, and replaces the statutory provisions by the best estimate of what"
        " the contracts will cost, plus a risk margin.",
        "Solvabilité II retient l'actif en valeur de marché, et remplace les provisions sociales par la meilleure"
        " estimation du coût des contrats, majorée d'une marge de risque.",
    )
    table = position.bridge_table(breakdown, record.summary, record.previous)
    return Section(("Own funds", "Fonds propres"), [Paragraph(text), table])


def _requirement(store: Store, record: Record, breakdown: Breakdown) -> Section:
    figures = load_results(store)["reported"]
    charges = breakdown["gross_charges"]
    saved = -sum(branch.amount(charges) or 0.0 for branch in position.branches(1) if branch.parts)
    text = Message(
        "The SCR is the loss that would be exceeded in only one year in two hundred. The risks do not all strike "
        "at once, and diversification saves {saved} of their sum. Lower profit sharing and lower taxes then absorb"
        " {absorbed}.",
        "Le SCR est la perte qui ne serait dépassée qu'une année sur deux cents. Les risques ne surviennent pas "
        "tous ensemble : la diversification retranche {saved} de leur somme. La baisse de la participation aux"
        " bénéfices et des impôts absorbe ensuite {absorbed}.",
        saved=millions(saved),
        absorbed=millions(-figures["provisions_adjustment"] - figures["tax_adjustment"]),
    )
    rows = [*position.charge_rows(breakdown, record.previous), *position.scr_rows(figures, record.previous)]
    table = compared(in_millions("Breakdown of the SCR", "Décomposition du SCR"), rows, record.summary, record.previous)
    return Section(("Capital requirement", "Capital de solvabilité requis"), [Paragraph(text), table])


def _basis(store: Store, record: Record, cautions: Sequence[Text]) -> Section:
    """A warning that only an operator can read is left to the count."""
    warnings = [for_reader(text) for text in record.notes_of("warning")]
    shown = [text for text in warnings if text not in cautions and is_plain(text) and len(text) <= _LONGEST_WARNING]
    blocks: list[Block] = [*scope(store, record)]
    if shown:
        blocks.append(Bullets(("Other warnings include", "Parmi les autres avertissements"), shown[:_MOST_WARNINGS]))
    checks = overview.verdict(record.checks)
    blocks += [Paragraph(joined([checks.text, *overview.notes_counted(record)], " "), checks.tone), notes.SIGNATURES]
    return Section(("Basis and limits", "Fondements et limites"), blocks)


def board_report(store: Store, record: Record, parameters: ReportParameters, studies: Sequence[Section] = ()) -> str:
    """One HTML page, with the sections of any `studies`. It says that it is untagged, until it is given its tag."""
    breakdown = load_breakdown(store)
    cautions = [for_reader(text) for text in load_cautions(store)]
    sections = [
        _position(record, breakdown, cautions),
        Section(comment.TITLE, comment.comment_blocks(record.comment, COMMENT_LINES)),
        _own_funds(record, breakdown),
        _requirement(store, record, breakdown),
        *studies,
        _basis(store, record, cautions),
    ]
    title = overview.title(record.summary, parameters.company)
    return as_untagged(render(title, sections, parameters.language, _SUBTITLE, compact=True), parameters.language)
