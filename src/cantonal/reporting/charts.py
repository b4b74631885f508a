"""Draws a chart as SVG, in the look that all charts share. Its legend is left to the page, where it can wrap."""

import io
import re
import warnings
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from cantonal.messages import Language, Text, localised, say
from cantonal.reporting.document import Chart

COLOURS = ("#1f5c99", "#e08a1e", "#2a9078", "#b8433a", "#7a62ab", "#6b7785", "#62aed6", "#a68a2d", "#d37fa6", "#333c47")
"""`C0`, `C1`... in a chart's code."""
WIDTH = 7.0
_LETTER, _LINE, _EDGE = 0.078, 0.17, 0.12
"""In inches, like the width."""
_INK, _RULE = "#333c47", "#b4bcc6"
_LOOK: dict[str, Any] = {
    "svg.fonttype": "none",
    "text.parse_math": False,
    "font.size": 9.5,
    "axes.titley": 1.0,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.edgecolor": _RULE,
    "axes.grid": True,
    "axes.axisbelow": True,
    "axes.formatter.useoffset": False,
    "axes.formatter.limits": (-6, 12),
    "grid.color": "#e8ebef",
    "lines.linewidth": 1.6,
    **dict.fromkeys(("xtick.major.size", "ytick.major.size", "ytick.minor.size"), 0),
    **dict.fromkeys(("xtick.major.pad", "ytick.major.pad"), 5),
    **dict.fromkeys(("text.color", "axes.labelcolor", "xtick.labelcolor", "ytick.labelcolor"), _INK),
}
_NUMBER = re.compile(r"(?<=>)[-−+]?(?:\d+\.\d+|[1-9]\d{0,2}(?:,\d{3})+\.\d+|\d+(?=%))%?(?=</text>)")
_STROKES = {"-": "solid", "--": "dashed", ":": "dotted", "None": "dot"}


class LegendEntry(NamedTuple):
    label: str
    colour: str
    mark: str
    """`area`, `dot`, or a line that is `solid`, `dashed` or `dotted`."""


class Drawing(NamedTuple):
    svg: str
    legend: list[LegendEntry]


def draw_bars(axes: Any, x: ArrayLike, heights: ArrayLike, width: float, bottom: ArrayLike = 0.0, **look: Any) -> None:
    """Like `axes.bar`, but as one shape, which is many times quicker. `look` must give a `color`."""
    from matplotlib.collections import PolyCollection

    middle, height, foot = np.broadcast_arrays(*(np.asarray(each, float) for each in (x, heights, bottom)))
    across = middle[:, None] + width * np.array([-0.5, 0.5, 0.5, -0.5])
    up = foot[:, None] + height[:, None] * np.array([0, 0, 1, 1])
    bars = PolyCollection(list(np.stack([across, up], axis=-1)[height != 0]), linewidth=0, **look)
    bars.sticky_edges.y.append(0.0)
    axes.add_collection(bars)
    axes.autoscale_view()


def _entry(label: str, shape: Any) -> LegendEntry:
    from matplotlib.colors import to_hex, to_rgba_array
    from matplotlib.container import BarContainer
    from matplotlib.lines import Line2D

    if isinstance(shape, Line2D):
        return LegendEntry(label, to_hex(shape.get_color()), _STROKES[str(shape.get_linestyle())])
    filled = shape[0] if isinstance(shape, BarContainer) else shape
    return LegendEntry(label, to_hex(to_rgba_array(filled.get_facecolor())[0], keep_alpha=True), "area")


def _tick_lines(axis: Any) -> list[list[str]]:
    labels = axis.get_major_formatter().format_ticks(axis.get_majorticklocs()) if axis.get_visible() else []
    return [label.split("\n") for label in labels]


def _set_margins(axes: Any, height: float) -> None:
    """By counting letters. To measure them is slow, and no better, as the browser draws them in its own font."""
    letters = max((len(line) for lines in _tick_lines(axes.yaxis) for line in lines), default=0)
    left = _EDGE + _LETTER * letters
    bottom = _EDGE + _LINE * max(map(len, _tick_lines(axes.xaxis)), default=0)
    beside = left + _LINE * bool(axes.get_ylabel())
    below = bottom + _LINE * bool(axes.get_xlabel())
    width = WIDTH - beside - 2 * _EDGE
    rise = height - below - _EDGE
    axes.set_position((beside / WIDTH, below / height, width / WIDTH, rise / height))
    axes.xaxis.set_label_coords(0.5, -bottom / rise)
    axes.yaxis.set_label_coords(-left / width, 0.5)


def drawn(chart: Chart, language: Language, number: int) -> Drawing:
    """`number` keeps the ids of one page's charts apart. The user's own matplotlib settings play no part."""
    import matplotlib
    from matplotlib.backends.backend_svg import FigureCanvasSVG
    from matplotlib.figure import Figure
    from matplotlib.rcsetup import cycler

    def label(text: Text) -> str:
        """matplotlib keeps out of the legend a label that starts with an underscore."""
        return re.sub("^_", "\u200b_", say(text, language))

    with matplotlib.rc_context(), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")  # the browser's fonts draw the text
        matplotlib.rcdefaults()
        colours = cycler(color=COLOURS)
        matplotlib.rcParams.update(_LOOK | {"axes.prop_cycle": colours, "svg.hashsalt": str(number)})  # type: ignore[arg-type]
        figure = Figure(figsize=(WIDTH, chart.height))
        axes = figure.subplots()
        chart.draw(axes, label)
        _set_margins(axes, chart.height)
        legend = [_entry(name, shape) for shape, name in zip(*axes.get_legend_handles_labels(), strict=True)]
        text = io.StringIO()
        unsigned = dict.fromkeys(("Date", "Creator", "Format", "Type"))
        FigureCanvasSVG(figure).print_svg(text, metadata=unsigned)  # savefig would draw twice
    return Drawing(_for_page(text.getvalue(), language), legend)


def _for_page(drawing: str, language: Language) -> str:
    """Without the prologue, the namespaces and the groups' names, which HTML does not need."""
    drawing = re.sub(r' xmlns(:xlink)?="[^"]*"', "", drawing[drawing.index("<svg") :], count=2)
    drawing = re.sub(r"\n\s+", "\n", re.sub(r'<g id="[^"]*"', "<g", drawing))
    return _NUMBER.sub(lambda number: localised(number[0], language), drawing)
