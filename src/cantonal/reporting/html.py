"""Renders sections as one HTML file that needs nothing else."""

import itertools
import re
from collections.abc import Sequence
from functools import partial

import jinja2
from markupsafe import Markup

from cantonal.messages import Language, Text, say
from cantonal.reporting.charts import svg
from cantonal.reporting.document import Section
from cantonal.reporting.formats import show

_UNBREAKABLE = re.compile(r"(?<=\d) (?=%)|(?<=«) | (?=»)")


def render(title: Text, sections: Sequence[Section], language: Language = "en", subtitle: Text = "") -> str:
    """A page of four sections or more lists them after the first."""
    environment = jinja2.Environment(
        loader=jinja2.PackageLoader("cantonal.reporting", "."), autoescape=True, trim_blocks=True, lstrip_blocks=True
    )
    numbers = itertools.count()
    environment.globals.update(
        say=lambda text: _UNBREAKABLE.sub("\u00a0", say(text, language)),
        show=partial(show, language=language),
        svg=lambda chart: Markup(svg(chart, language, next(numbers))),
    )
    page = environment.get_template("page.html")
    return page.render(title=title, subtitle=subtitle, sections=sections, language=language) + "\n"
