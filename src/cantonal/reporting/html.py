"""Renders sections as one HTML file that needs nothing else."""

import itertools
import math
import re
import string
from collections.abc import Iterator, Sequence
from functools import cache, partial
from typing import NamedTuple

import jinja2
from markupsafe import Markup

from cantonal.exports.stamp import css_text
from cantonal.messages import Language, Text, say
from cantonal.reporting.charts import drawn
from cantonal.reporting.document import DataTable, Part, Section
from cantonal.reporting.formats import show

_UNBREAKABLE = re.compile(r"(?<=\d) (?=%)|(?<=«) | (?=II\b)| (?=[»;:?!])")
_LETTERS_A_ROW = 104
"""What fits across a printed table."""
_LETTERS_A_LABEL = 20
_WRAPPED = ("text", "code")
_PARTS: dict[Part, Text] = {
    "opening": "",
    "results": ("Results", "Résultats"),
    "methods": ("Methods and data", "Méthodes et données"),
    "appendix": ("Appendices", "Annexes"),
}


class _Entry(NamedTuple):
    """A section, with its number, and the name of the part that it opens, if any."""

    section: Section
    number: str
    opens: Text


def _typeset(text: str) -> str:
    return _UNBREAKABLE.sub("\u00a0", text)


def _entries(sections: Sequence[Section]) -> Iterator[_Entry]:
    numbers = map(str, itertools.count(1))
    letters = iter(string.ascii_uppercase)
    part = sections[0].part if sections else None
    for section in sections:
        number = next(letters if section.part == "appendix" else numbers)
        yield _Entry(section, number, "" if section.part == part else _PARTS[section.part])
        part = section.part


def _longest_cell(table: DataTable, name: str, language: Language) -> int:
    style = table.columns[name][1]
    return max((len(show(cell, style, language)) for cell in table.rows.get(name, ())), default=0)


def _column_groups(table: DataTable, language: Language) -> list[list[str]]:
    """As few even groups as fit across a page. The columns of text are in each."""
    widths = {
        name: 2 + max([_longest_cell(table, name, language), *map(len, say(heading, language).split())])
        for name, (heading, style) in table.columns.items()
        if style not in _WRAPPED
    }
    room = max(_LETTERS_A_ROW - _LETTERS_A_LABEL * (len(table.columns) - len(widths)), _LETTERS_A_ROW // 2)
    count = max(1, math.ceil(sum(widths.values()) / room))
    size = math.ceil(len(widths) / count)
    groups = [list(widths)[start : start + size] for start in range(0, len(widths), size)] if widths else [[]]
    return [[name for name in table.columns if name in group or name not in widths] for group in groups]


def _short_columns(table: DataTable, language: Language) -> list[str]:
    """The columns of text in which no cell needs a second line."""
    return [
        name
        for name, (_, style) in table.columns.items()
        if style == "text" and _longest_cell(table, name, language) <= _LETTERS_A_LABEL
    ]


@cache
def _template() -> jinja2.Template:
    environment = jinja2.Environment(
        loader=jinja2.PackageLoader("cantonal.reporting", "."), autoescape=True, trim_blocks=True, lstrip_blocks=True
    )
    return environment.get_template("page.html")


def render(
    title: Text, sections: Sequence[Section], language: Language = "en", subtitle: Text = "", compact: bool = False
) -> str:
    """A page of four sections or more lists them after the first, unless it is `compact`.

    In print, the title heads every page but the first.
    """
    numbers = itertools.count()
    page = _template().render(
        say=lambda text: _typeset(say(text, language)),
        show=lambda value, style: _typeset(show(value, style, language)),
        column_groups=partial(_column_groups, language=language),
        short_columns=partial(_short_columns, language=language),
        drawn=lambda chart: drawn(chart, language, next(numbers)),
        title=title,
        running_title=Markup(css_text(say(title, language))),
        subtitle=subtitle,
        entries=list(_entries(sections)),
        language=language,
        compact=compact,
    )
    return page + "\n"
