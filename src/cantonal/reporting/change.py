"""The analysis of change as a page: why the ratio moved, a table, and a waterfall for each figure."""

from collections.abc import Iterable, Mapping
from typing import Any

import pandas as pd

from cantonal.glossary import TERMS, in_a_sentence
from cantonal.messages import Language, Message, Text, bracketed, joined, number
from cantonal.reporting.comparison import points
from cantonal.reporting.document import Block, Chart, Columns, DataTable, Paragraph, Section, Style, in_millions
from cantonal.reporting.formats import both
from cantonal.reporting.labels import CHANGE_STEPS
from cantonal.reporting.studies.common import Subject, study_page
from cantonal.reporting.waterfall import Bar, waterfall
from cantonal.reporting.wording import for_reader

_RATIO = "solvency_ratio"
_AMOUNTS = {name: TERMS[name] for name in ("own_funds", "scr", "best_estimate")}
_GOOD_WHEN_RISING = (_RATIO, "own_funds")
_STEPS_HOLD: dict[str, Text] = {
    "model": ("The code and the stages", "Le code et les étapes de calcul"),
    "regime": ("The Solvency II rules in force", "Les règles de Solvabilité II en vigueur"),
    "parameters": (
        "Assumptions, management rules and seeds",
        "Les hypothèses, les règles de gestion et les graines aléatoires",
    ),
    "market": (
        "The curve, its volatility adjustment, inflation and option prices, with the assets repriced",
        "La courbe, sa correction pour volatilité, l'inflation et le prix des options, actifs revalorisés",
    ),
    "equity": (
        "The prices of the equities held in both closes, funds and units included, and the symmetric adjustment",
        "Le cours des actions détenues aux deux arrêtés, OPC et unités de compte compris, et l'ajustement symétrique",
    ),
    "property": ("Likewise for property", "De même pour l'immobilier"),
    "spreads": (
        "What the curve leaves unexplained in the prices of bonds and bond funds",
        "Ce que la courbe n'explique pas dans le prix des obligations et des OPC obligataires",
    ),
    "mortality": ("Deaths and life tables", "Les décès et les tables de mortalité"),
    "time": (
        "As the earlier close expected it: the period's cash flows and interest, and the release of the risk margin",
        "Tel que l'attendait l'arrêté antérieur : flux et intérêts de la période, et relâchement de la marge de risque",
    ),
    "portfolio": (
        "All the rest: new business, exits, trades, dividends, and experience against assumptions",
        "Tout le reste : affaires nouvelles, sorties, achats et ventes, dividendes et écarts d'expérience",
    ),
}
_MOST_CAUSES = 3
_LEAST_POINTS = 0.05
_HOW_TO_READ = (
    "Green is favourable to the insurer and red adverse: a rise in own funds is green, and a rise in the SCR or the"
    " best estimate red. The steps are taken in this order, and the joint effect of two falls to the later one.",
    "Le vert est favorable à l'assureur et le rouge défavorable : une hausse des fonds propres est en vert, une hausse"
    " du SCR ou de la meilleure estimation en rouge. Les étapes sont prises dans cet ordre, et l'effet croisé de deux"
    " d'entre elles revient à la seconde.",
)


def _name(tag: str) -> str:
    return tag.removeprefix("close/")


def between_closes(change: Mapping[str, Any], figure: str, steps: Iterable[Bar]) -> list[Bar]:
    """The bars of a waterfall: `steps`, after the figure of the first close and before that of the second."""
    opening = Bar(_name(change["from"]), change["opening"][figure], True)
    closing = Bar(_name(change["to"]), change["closing"][figure], True)
    return [opening, *steps, closing]


def _shown(figure: str, value: float, is_step: bool) -> Text:
    if figure == _RATIO:
        return points(value) if is_step else number(value, "z,.1%")
    return both(value, "move" if is_step else "millions")


def _story(change: Mapping[str, Any]) -> Message:
    """The move in the ratio, and its largest causes."""
    opening = change["opening"][_RATIO]
    closing = change["closing"][_RATIO]
    move = Message(
        "The solvency ratio goes from {opening} to {closing}: {points}.",
        "Le ratio de solvabilité passe de {opening} à {closing}, soit {points}.",
        opening=_shown(_RATIO, opening, False),
        closing=_shown(_RATIO, closing, False),
        points=points(closing - opening),
    )
    steps = sorted(change["steps"], key=lambda step: -abs(step[_RATIO]))[:_MOST_CAUSES]
    causes = [
        bracketed(in_a_sentence(CHANGE_STEPS[step["name"]]), points(step[_RATIO]))
        for step in steps
        if 100 * abs(step[_RATIO]) >= _LEAST_POINTS
    ]
    if not causes:
        return move
    english = "{move} The largest effects: {causes}."
    return Message(english, "{move} Principaux effets : {causes}.", move=move, causes=joined(causes))


def _chart(change: Mapping[str, Any], figure: str, title: Text) -> Chart:
    """Without the steps that change nothing."""
    steps = [Bar(CHANGE_STEPS[step["name"]], step[figure]) for step in change["steps"] if step[figure]]
    styles: tuple[Style, Style] = ("ratio", "points") if figure == _RATIO else ("millions", "move")
    cut = joined([title, ("(axis cut)", "(axe tronqué)")], " ")
    return waterfall(
        cut, between_closes(change, figure, steps), *styles, is_cut=True, rise_is_good=figure in _GOOD_WHEN_RISING
    )


def _table(change: Mapping[str, Any]) -> DataTable:
    def row(name: Text, values: Mapping[str, float], is_step: bool) -> dict[str, Text]:
        return {"step": name} | {figure: _shown(figure, values[figure], is_step) for figure in (_RATIO, *_AMOUNTS)}

    steps = [row(CHANGE_STEPS[step["name"]], step, True) for step in change["steps"]]
    rows = [
        row(_name(change["from"]), change["opening"], False),
        *steps,
        row(_name(change["to"]), change["closing"], False),
    ]
    columns: Columns = {"step": (("Step", "Étape"), "text"), _RATIO: (TERMS[_RATIO], "ratio")}
    columns |= {name: (label, "millions") for name, label in _AMOUNTS.items()}
    title = in_millions("The change by cause", "Variation par cause")
    return DataTable(title, pd.DataFrame(rows, dtype=object), columns, bold_rows=(0, len(rows) - 1))


def _legend() -> DataTable:
    rows = pd.DataFrame([(CHANGE_STEPS[name], text) for name, text in _STEPS_HOLD.items()], columns=["step", "holds"])
    columns: Columns = {
        "step": (("Step", "Étape"), "text"),
        "holds": (("What it holds", "Contenu"), "text"),
    }
    return DataTable(("The steps", "Les étapes"), rows, columns)


def change_report(change: Mapping[str, Any], language: Language = "en", subject: Subject | None = None) -> str:
    """`change` is what `cantonal diff --json` prints."""
    blocks: list[Block] = [
        Paragraph(_story(change), "lead"),
        *(Paragraph(for_reader(note), "warning") for note in change["notes"]),
        _chart(change, _RATIO, TERMS[_RATIO]),
        Paragraph(_HOW_TO_READ, "aside"),
        _table(change),
        *(_chart(change, name, in_millions(*label)) for name, label in _AMOUNTS.items()),
        _legend(),
    ]
    span = Message("From {start} to {end}", "De {start} à {end}", start=_name(change["from"]), end=_name(change["to"]))
    name = ("Analysis of change", "Analyse de variation")
    return study_page(name, change["to"], [Section(span, blocks)], language, subject)
