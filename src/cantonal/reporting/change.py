"""The analysis of change as a page: why the ratio moved, a table, and a waterfall for each figure."""

from collections.abc import Mapping
from functools import partial
from itertools import accumulate
from typing import Any

import pandas as pd

from cantonal.messages import Language, Message, Text, joined, localised
from cantonal.reporting.document import Block, Chart, DataTable, Paragraph, Say, Section, Style, in_millions
from cantonal.reporting.html import render

_RATIO = "solvency_ratio"
_AMOUNTS = {
    "own_funds": ("Own funds", "Fonds propres"),
    "scr": ("SCR", "SCR"),
    "best_estimate": ("Best estimate", "Meilleure estimation"),
}
_GOOD_WHEN_RISING = (_RATIO, "own_funds")
_STEPS: dict[str, tuple[tuple[str, str], Text]] = {
    "model": (("Model", "Modèle"), ("The code and the stages", "Le code et les étapes de calcul")),
    "regime": (("Regime", "Régime"), ("The Solvency II rules in force", "Les règles de Solvabilité II en vigueur")),
    "parameters": (
        ("Parameters", "Paramètres"),
        ("Assumptions, management rules and seeds", "Les hypothèses, les règles de gestion et les graines"),
    ),
    "market": (
        ("Rates and volatilities", "Taux et volatilités"),
        (
            "The curve, its volatility adjustment, inflation and option prices, with the assets repriced",
            "La courbe, sa correction pour volatilité, l'inflation et le prix des options, actifs revalorisés",
        ),
    ),
    "equity": (
        ("Equities", "Actions"),
        (
            "The prices of the equities held in both closes, funds and units included, and the symmetric adjustment",
            "Le cours des actions détenues aux deux arrêtés, OPC et unités de compte compris, et l'ajustement"
            " symétrique",
        ),
    ),
    "property": (("Property", "Immobilier"), ("Likewise for property", "De même pour l'immobilier")),
    "spreads": (
        ("Spreads", "Spreads"),
        (
            "What the curve leaves unexplained in the prices of bonds and bond funds",
            "Ce que la courbe n'explique pas dans le prix des obligations et des OPC obligataires",
        ),
    ),
    "mortality": (("Mortality", "Mortalité"), ("Deaths and life tables", "Les décès et les tables de mortalité")),
    "time": (
        ("Passing of time", "Passage du temps"),
        (
            "As the earlier close expected it: interest on the surplus and release of the risk margin, after tax",
            "Tel que l'attendait l'arrêté antérieur : intérêts sur l'excédent et relâchement de la marge de risque,"
            " après impôt",
        ),
    ),
    "portfolio": (
        ("Portfolio and other", "Portefeuille et autres"),
        (
            "All the rest: new business, exits, trades, dividends, and experience against assumptions",
            "Tout le reste : affaires nouvelles, sorties, achats et ventes, dividendes et écarts d'expérience",
        ),
    ),
}
_TOTAL, _FAVOURABLE, _ADVERSE = "C5", "C0", "C1"
_MOST_CAUSES = 3
_LEAST_POINTS = 0.05
_HOW_TO_READ = (
    "Blue is favourable to the insurer and orange adverse: a rise in own funds is blue, and a rise in the SCR or the"
    " best estimate orange. The steps are taken in this order, and the joint effect of two falls to the later one.",
    "Le bleu est favorable à l'assureur et l'orange défavorable : une hausse des fonds propres est en bleu, une hausse"
    " du SCR ou de la meilleure estimation en orange. Les étapes sont prises dans cet ordre, et l'effet croisé de deux"
    " d'entre elles revient à la seconde.",
)


def _written(value: float, format_spec: str, unit: str = "") -> Message:
    text = format(value, format_spec) + unit
    return Message(localised(text, "en"), localised(text, "fr"))


def _points(change: float) -> Message:
    return _written(100 * change, "+z,.1f", "\u00a0pts")


def _shown(figure: str, value: float, is_step: bool) -> Message:
    if figure == _RATIO:
        return _points(value) if is_step else _written(value, "z,.1%")
    return _written(value / 1e6, "+z,.1f" if is_step else "z,.1f")


def _story(change: Mapping[str, Any]) -> Message:
    """The move in the ratio, and its largest causes."""
    opening = change["opening"][_RATIO]
    closing = change["closing"][_RATIO]
    move = Message(
        "The solvency ratio goes from {opening} to {closing}: {points}.",
        "Le ratio de solvabilité passe de {opening} à {closing}, soit {points}.",
        opening=_shown(_RATIO, opening, False),
        closing=_shown(_RATIO, closing, False),
        points=_points(closing - opening),
    )
    steps = sorted(change["steps"], key=lambda step: -abs(step[_RATIO]))[:_MOST_CAUSES]
    causes = [
        Message(
            "{name} ({points})",
            "{name} ({points})",
            name=tuple(label.lower() for label in _STEPS[step["name"]][0]),
            points=_points(step[_RATIO]),
        )
        for step in steps
        if 100 * abs(step[_RATIO]) >= _LEAST_POINTS
    ]
    if not causes:
        return move
    english = "{move} The largest effects: {causes}."
    return Message(english, "{move} Principaux effets : {causes}.", move=move, causes=joined(causes))


def _colour(figure: str, change: float) -> str:
    return _FAVOURABLE if (change > 0) == (figure in _GOOD_WHEN_RISING) else _ADVERSE


def _waterfall(change: Mapping[str, Any], figure: str, axes: Any, say: Say) -> None:
    """From the top down, without the steps that change nothing."""
    steps = [step for step in change["steps"] if step[figure]]
    opening = change["opening"][figure]
    closing = change["closing"][figure]
    changes = [step[figure] for step in steps]
    levels = list(accumulate(changes, initial=opening))
    margin = 0.25 * (max(levels) - min(levels)) or 0.1 * abs(opening) or 1.0
    floor = min(levels) - margin
    places = range(len(steps) + 2)
    colours = [_TOTAL, *(_colour(figure, each) for each in changes), _TOTAL]
    axes.barh(places, [opening - floor, *changes, closing - floor], left=[floor, *levels[:-1], floor], color=colours)
    ends = [opening, *map(max, levels, levels[1:]), closing]
    for place, end, value in zip(places, ends, [opening, *changes, closing], strict=True):
        label = _shown(figure, value, is_step=0 < place <= len(steps))
        axes.text(end + margin / 20, place, say(label), va="center")
    names = [change["from"], *(say(_STEPS[step["name"]][0]) for step in steps), change["to"]]
    axes.set_yticks(places, names)
    axes.invert_yaxis()
    axes.set_xlim(floor, max(levels) + margin)
    axes.set_xticks([])
    axes.set_xlabel(say(("The bars of the two closes are cut short", "Les barres des deux arrêtés sont tronquées")))
    axes.grid(False)


def _chart(change: Mapping[str, Any], figure: str, title: Text) -> Chart:
    bars = 2 + sum(bool(step[figure]) for step in change["steps"])
    return Chart(title, partial(_waterfall, change, figure), height=0.6 + 0.3 * bars)


def _table(change: Mapping[str, Any]) -> DataTable:
    def row(name: Text, values: Mapping[str, float], is_step: bool) -> dict[str, Text]:
        return {"step": name} | {figure: _shown(figure, values[figure], is_step) for figure in (_RATIO, *_AMOUNTS)}

    steps = [row(_STEPS[step["name"]][0], step, True) for step in change["steps"]]
    rows = [row(change["from"], change["opening"], False), *steps, row(change["to"], change["closing"], False)]
    columns: dict[str, tuple[Text, Style]] = {"step": (("Step", "Étape"), "text"), _RATIO: ("Ratio", "ratio")}
    columns |= {name: (label, "millions") for name, label in _AMOUNTS.items()}
    title = in_millions("The change by cause", "Variation par cause")
    return DataTable(title, pd.DataFrame(rows, dtype=object), columns, bold_rows=(0, len(rows) - 1))


def _legend() -> DataTable:
    rows = pd.DataFrame(list(_STEPS.values()), columns=["step", "holds"])
    columns: dict[str, tuple[Text, Style]] = {
        "step": (("Step", "Étape"), "text"),
        "holds": (("What it holds", "Contenu"), "text"),
    }
    return DataTable(("The steps", "Les étapes"), rows, columns)


def change_report(change: Mapping[str, Any], language: Language = "en") -> str:
    """`change` is what `cantonal diff --json` prints."""
    blocks: list[Block] = [
        Paragraph(_story(change)),
        *(Paragraph(note, "warning") for note in change["notes"]),
        _chart(change, _RATIO, ("Solvency ratio", "Ratio de solvabilité")),
        Paragraph(_HOW_TO_READ),
        _table(change),
        *(_chart(change, name, in_millions(*label)) for name, label in _AMOUNTS.items()),
        _legend(),
    ]
    span = (f"From {change['from']} to {change['to']}", f"De {change['from']} à {change['to']}")
    return render(("Analysis of change", "Analyse de variation"), [Section(span, blocks)], language)
