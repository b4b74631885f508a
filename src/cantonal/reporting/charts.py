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
_LETTER = 0.078
_LINE = 0.17
_EDGE = 0.12
_GAP = 0.06
"""In inches, like the width."""
_RULE = "#b4bcc6"
_GRID = "#e8ebef"
_LOOK: dict[str, Any] = {
    "svg.fonttype": "none",
    "text.parse_math": False,
    "font.size": 9.5,
    "axes.titley": 1.0,
    "axes.grid": True,
    "axes.formatter.useoffset": False,
    "axes.formatter.limits": (-6, 12),
    "text.color": "#333c47",
    "lines.linewidth": 1.6,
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


def _ticks(axis: Any) -> dict[float, str]:
    """The label of each tick that is in view."""
    places = axis.get_majorticklocs() if axis.get_visible() else []
    labels = axis.get_major_formatter().format_ticks(places)
    low, high = sorted(axis.get_view_interval())
    slack = 1e-9 * (high - low)
    return {place: label for place, label in zip(places, labels, strict=True) if low - slack <= place <= high + slack}


def _draw_frame(axes: Any, height: float) -> None:
    """The grid, the labels and the margins, which matplotlib's own ticks and layout would take thrice as long over.

    Margins count letters, as the browser draws them in a font of its own anyway.
    """
    from matplotlib.collections import LineCollection

    across = _ticks(axes.xaxis)
    up = _ticks(axes.yaxis)
    letters = max((len(line) for label in up.values() for line in label.split("\n")), default=0)
    lines = max((1 + label.count("\n") for label in across.values()), default=0)
    left = _EDGE + _LETTER * letters + _LINE * bool(axes.get_ylabel())
    bottom = _EDGE + _LINE * (lines + bool(axes.get_xlabel()))
    width = WIDTH - left - 2 * _EDGE
    rise = height - bottom - _EDGE
    axes.set_position((left / WIDTH, bottom / height, width / WIDTH, rise / height))
    axes.set_axis_off()

    along_x = axes.get_xaxis_transform()
    along_y = axes.get_yaxis_transform()
    rules: list[tuple[Any, Any, str]] = [([[(0, 0), (1, 0)]], axes.transAxes, _RULE)]
    if axes.xaxis.get_tick_params()["gridOn"]:
        rules.append(([[(x, 0), (x, 1)] for x in across], along_x, _GRID))
    if axes.yaxis.get_tick_params()["gridOn"]:
        rules.append(([[(0, y), (1, y)] for y in up], along_y, _GRID))
    for segments, transform, colour in reversed(rules):
        look = {"color": colour, "linewidth": 0.8, "zorder": 0, "clip_on": False}
        axes.add_collection(LineCollection(segments, transform=transform, **look), autolim=False)

    size = axes.xaxis.get_tick_params().get("labelsize")
    for x, label in across.items():
        axes.text(x, -_GAP / rise, label, transform=along_x, ha="center", va="top", fontsize=size)
    for y, label in up.items():
        axes.text(-_GAP / width, y, label, transform=along_y, ha="right", va="center")
    axes.text(0.5, (_GAP - bottom) / rise, axes.get_xlabel(), transform=axes.transAxes, ha="center", va="bottom")
    axes.text(-left / width, 0.5, axes.get_ylabel(), transform=axes.transAxes, ha="left", va="center", rotation=90)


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
        _draw_frame(axes, chart.height)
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
