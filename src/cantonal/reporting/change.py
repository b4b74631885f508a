"""The analysis of change as a page: a table, and a waterfall for each figure."""

from collections.abc import Callable, Mapping
from functools import partial
from itertools import accumulate
from typing import Any

import pandas as pd

from cantonal.messages import Language, Text, localised
from cantonal.reporting.document import Block, Chart, DataTable, Paragraph, Section, Style
from cantonal.reporting.html import render

_FIGURES: dict[str, Text] = {
    "best_estimate": ("Best estimate", "Meilleure estimation"),
    "own_funds": ("Own funds", "Fonds propres"),
    "scr": "SCR",
}
_STEPS: dict[str, Text] = {
    "model": ("Model", "Modèle"),
    "regime": ("Regime", "Régime"),
    "parameters": ("Parameters", "Paramètres"),
    "market": ("Market", "Marché"),
    "mortality": ("Mortality", "Mortalité"),
    "portfolio": ("Date and\nportfolio", "Date et\nportefeuille"),
}
_TOTAL, _RISE, _FALL = "#5b6770", "#2f6f9f", "#c9792b"


def _waterfall(rows: pd.DataFrame, figure: str, axes: Any, say: Callable[[Text], str]) -> None:
    opening, *changes, closing = rows[figure] / 1e6
    levels = list(accumulate(changes, initial=opening))
    colours = [_TOTAL, *(_RISE if change >= 0 else _FALL for change in changes), _TOTAL]
    axes.bar(range(len(rows)), [opening, *changes, closing], bottom=[0, *levels[:-1], 0], color=colours)
    margin = 0.25 * (max(levels) - min(levels)) or 1.0
    tops = [opening, *map(max, levels, levels[1:]), closing]
    labels = [f"{opening:.1f}", *(f"{change:+.1f}" for change in changes), f"{closing:.1f}"]
    for place, (top, label) in enumerate(zip(tops, labels, strict=True)):
        axes.text(place, top + margin / 10, say((label, localised(label, "fr"))), ha="center", fontsize=8)
    axes.set_xticks(range(len(rows)), [say(step).removeprefix("close/") for step in rows["step"]], fontsize=8)
    axes.set_ylim(min(levels) - margin, max(levels) + margin)
    axes.set_ylabel(say(("EUR million (axis cut)", "M€ (axe tronqué)")))


def change_report(change: Mapping[str, Any], language: Language = "en") -> str:
    """`change` is what `cantonal diff --json` prints."""
    steps = [step | {"step": _STEPS[step["name"]]} for step in change["steps"]]
    rows = pd.DataFrame(
        [change["opening"] | {"step": change["from"]}, *steps, change["closing"] | {"step": change["to"]}]
    )
    columns: dict[str, tuple[Text, Style]] = {"step": (("Step", "Étape"), "text")}
    columns |= {name: (label, "millions") for name, label in _FIGURES.items()}
    blocks: list[Block] = [
        DataTable(("EUR million", "En millions d'euros"), rows, columns, bold_rows=(0, len(rows) - 1))
    ]
    blocks += [Paragraph(note, "warning") for note in change["notes"]]
    blocks += [Chart(label, partial(_waterfall, rows, name)) for name, label in _FIGURES.items()]
    span = (f"From {change['from']} to {change['to']}", f"De {change['from']} à {change['to']}")
    return render(("Analysis of change", "Analyse de variation"), [Section(span, blocks)], language)
