"""A chart that leads from one total to another."""

import textwrap
from collections.abc import Sequence
from functools import partial
from typing import Any, NamedTuple

from cantonal.messages import Text
from cantonal.reporting.charts import WIDTH
from cantonal.reporting.document import Chart, Say, Style
from cantonal.reporting.formats import both

_TOTAL, _FAVOURABLE, _ADVERSE = "C0", "C2", "C3"
_LETTERS_AN_INCH = 13


class Bar(NamedTuple):
    label: Text
    amount: float
    is_total: bool = False


def _draw(
    bars: Sequence[Bar], styles: tuple[Style, Style], is_cut: bool, rise_is_good: bool, axes: Any, say: Say
) -> None:
    level = 0.0
    levels = []
    for place, bar in enumerate(bars):
        start = 0.0 if bar.is_total else level
        level = start + bar.amount
        levels.append(level)
        colour = _TOTAL if bar.is_total else _FAVOURABLE if (bar.amount >= 0) == rise_is_good else _ADVERSE
        axes.bar(place, bar.amount, 0.7, bottom=start, color=colour)
        figure = say(both(bar.amount, styles[0] if bar.is_total else styles[1]))
        axes.annotate(figure, (place, max(start, level)), (0, 3), textcoords="offset points", ha="center", fontsize=9)
    letters = int(_LETTERS_AN_INCH * WIDTH / len(bars))
    labels = [textwrap.fill(say(bar.label), letters, break_long_words=False) for bar in bars]
    axes.set_xticks(range(len(bars)), labels)
    axes.tick_params(labelsize=8 if len(bars) < 11 else 7)
    axes.use_sticky_edges = False
    axes.margins(x=0.01)
    lowest = min(0.0, *levels)
    if is_cut:
        lowest = max(lowest, min(levels) - (0.5 * (max(levels) - min(levels)) or abs(level)))
    axes.set_ylim(lowest, max(levels) + (0.16 * (max(levels) - lowest) or 1.0))
    axes.yaxis.set_visible(False)
    axes.grid(visible=False)


def waterfall(
    title: Text,
    bars: Sequence[Bar],
    total: Style,
    step: Style,
    height: float = 2.2,
    is_cut: bool = False,
    rise_is_good: bool = True,
) -> Chart:
    """Totals and steps each have their style.

    If it `is_cut`, the totals lose their foot, so that small steps show.
    """
    return Chart(title, partial(_draw, bars, (total, step), is_cut, rise_is_good), height)
