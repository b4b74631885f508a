"""Renders sections as one HTML file that needs nothing else."""

import io
from collections.abc import Sequence
from functools import partial
from typing import Any

import jinja2
import pandas as pd
from markupsafe import Markup

from cantonal.reporting.document import Chart, Language, Section, Style, Text, say

_FORMATS = {
    "integer": "{:,.0f}",
    "number": "{:,.4g}",
    "amount": "{:,.0f}",
    "percent": "{:.2%}",
    "ratio": "{:.0%}",
    "scientific": "{:.1e}",
}


def show(value: Any, style: Style, language: Language) -> str:
    if style == "text" or isinstance(value, str | tuple):
        return say(value if isinstance(value, tuple) else str(value), language)
    if pd.isna(value):
        return ""
    if style == "flag":
        return say(("yes", "oui") if value else ("NO", "NON"), language)
    text = f"{value / 1e6:,.1f}" if style == "millions" else _FORMATS[style].format(value)
    return text.replace(",", "\u202f").replace(".", ",") if language == "fr" else text


def _svg(chart: Chart, language: Language) -> Markup:
    import matplotlib
    from matplotlib.figure import Figure

    with matplotlib.rc_context(
        {"svg.hashsalt": say(chart.title, language), "svg.fonttype": "none", "text.parse_math": False}
    ):
        figure, text = Figure(figsize=(7, chart.height), layout="constrained"), io.StringIO()
        chart.draw(figure.subplots(), partial(say, language=language))
        figure.savefig(text, format="svg", metadata=dict.fromkeys(("Date", "Creator", "Format", "Type")))
    return Markup(text.getvalue()[text.getvalue().index("<svg") :])


def render(title: Text, sections: Sequence[Section], language: Language = "en") -> str:
    environment = jinja2.Environment(loader=jinja2.PackageLoader("cantonal.reporting", "."), autoescape=True)
    helpers = {
        name: partial(helper, language=language) for name, helper in (("say", say), ("show", show), ("svg", _svg))
    }
    return environment.get_template("page.html").render(title=title, sections=sections, language=language, **helpers)
