"""Draws a chart as SVG, in the look that all charts share."""

import io
import re
import warnings
from functools import partial
from typing import Any

from cantonal.messages import Language, localised, say
from cantonal.reporting.document import Chart

COLOURS = ("#1f5c99", "#e08a1e", "#2a9078", "#b8433a", "#7a62ab", "#6b7785", "#62aed6", "#a68a2d", "#d37fa6", "#333c47")
"""`C0`, `C1`... in a chart's code."""
WIDTH = 7.0
_INK, _RULE = "#333c47", "#b4bcc6"
_LOOK: dict[str, Any] = {
    "svg.fonttype": "none",
    "text.parse_math": False,
    "font.size": 9.5,
    "axes.titlesize": 9.5,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.edgecolor": _RULE,
    "axes.grid": True,
    "axes.axisbelow": True,
    "axes.formatter.useoffset": False,
    "axes.formatter.limits": (-6, 12),
    "grid.color": "#e8ebef",
    "legend.framealpha": 0.6,
    "legend.edgecolor": "none",
    "legend.fontsize": 9,
    "lines.linewidth": 1.6,
    **dict.fromkeys(("xtick.color", "ytick.color"), _RULE),
    **dict.fromkeys(("text.color", "axes.labelcolor", "xtick.labelcolor", "ytick.labelcolor"), _INK),
}
_NUMBER = re.compile(r"(?<=>)[-−+]?(?:\d+\.\d+|[1-9]\d{0,2}(?:,\d{3})+\.\d+|\d+(?=%))%?(?=</text>)")


def svg(chart: Chart, language: Language, number: int) -> str:
    """`number` keeps the ids of one page's charts apart. The user's own matplotlib settings play no part."""
    import matplotlib
    from matplotlib.backends.backend_svg import FigureCanvasSVG
    from matplotlib.figure import Figure
    from matplotlib.rcsetup import cycler

    with matplotlib.rc_context(), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")  # the browser's fonts draw the text
        matplotlib.rcdefaults()
        colours = cycler(color=COLOURS)
        matplotlib.rcParams.update(_LOOK | {"axes.prop_cycle": colours, "svg.hashsalt": str(number)})  # type: ignore[arg-type]
        figure = Figure(figsize=(WIDTH, chart.height), layout="constrained")
        text = io.StringIO()
        chart.draw(figure.subplots(), partial(say, language=language))
        unsigned = dict.fromkeys(("Date", "Creator", "Format", "Type"))
        FigureCanvasSVG(figure).print_svg(text, metadata=unsigned)  # savefig would lay out and draw twice
    return _for_page(text.getvalue(), language)


def _for_page(drawing: str, language: Language) -> str:
    """Without the prologue, the namespaces and the groups' names, which HTML does not need."""
    drawing = re.sub(r' xmlns(:xlink)?="[^"]*"', "", drawing[drawing.index("<svg") :], count=2)
    drawing = re.sub(r"\n\s+", "\n", re.sub(r'<g id="[^"]*"', "<g", drawing))
    return _NUMBER.sub(lambda number: localised(number[0], language), drawing)
