"""What a report is made of. Text is plain text: the renderers escape it."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, Literal

import pandas as pd

from cantonal.messages import Message, Text

Style = Literal[
    "text",
    "code",
    "year",
    "integer",
    "number",
    "decimal",
    "amount",
    "millions",
    "small_millions",
    "move",
    "percent",
    "ratio",
    "points",
    "scientific",
    "flag",
]
"""`percent` has two decimals, for rates; `ratio` has none, and `points` is the signed change of one. `amount` is in
euros. `millions` has one decimal, `small_millions` two, and `move` a sign. `number` has four digits, and `decimal` two
decimals. `code` is text in a fixed width."""

Columns = dict[str, tuple[Text, Style]]
"""The heading and the style of each column of a table."""

Part = Literal["opening", "results", "methods", "appendix"]
"""Those of the technical report, in order."""

Say = Callable[[Text], str]
"""Puts a `Text` in the report's language."""


def in_millions(english: str, french: str) -> Text:
    """The title of a table or chart of amounts."""
    return f"{english}, EUR million", f"{french}, en millions d'euros"


def cells(texts: Iterable[Text]) -> list[tuple[str, str]]:
    """For a column of a table. pandas would turn one of `Message`s into plain English strings."""
    return [Message.of(text).pair for text in texts]


@dataclass(frozen=True)
class Paragraph:
    text: Text
    tone: Literal["plain", "good", "warning", "bad", "lead", "quote", "aside"] = "plain"
    """`lead` is a conclusion, `quote` what a user has written, and `aside` how to read a table."""


@dataclass(frozen=True)
class Bullets:
    title: Text
    items: Sequence[Text]
    for_operator: bool = False
    """It is then folded on screen, and not printed."""


@dataclass(frozen=True)
class Headline:
    label: Text
    value: Any
    style: Style
    unit: Text = ""
    move: Text = ""


@dataclass(frozen=True)
class Headlines:
    """The four figures that open a report; the first stands out."""

    items: Sequence[Headline]


@dataclass(frozen=True, eq=False)
class DataTable:
    """A table. `columns` gives the heading and style of each column shown; a cell of text may be a `Text`.

    See `cells`. A table that is too wide for a printed page is cut into several.
    """

    title: Text
    rows: pd.DataFrame
    columns: Mapping[str, tuple[Text, Style]]
    bold_rows: Sequence[int] = field(default=())
    folded: bool = False
    """On screen, only the title shows until it is clicked."""
    flagged_rows: Sequence[int] = field(default=())
    """Those that hold bad news."""


@dataclass(frozen=True)
class Chart:
    """`draw` takes matplotlib axes, and a function that puts a `Text` in the report's language.

    Whatever it gives a `label` goes in the legend.
    """

    title: Text
    draw: Callable[[Any, Say], None]
    height: float = 3.0


@dataclass(frozen=True)
class Signatures:
    """A box in which each of `roles` signs."""

    roles: Sequence[Text]


Block = Paragraph | Bullets | Headlines | DataTable | Chart | Signatures


@dataclass(frozen=True)
class Section:
    title: Text
    blocks: Sequence[Block]
    part: Part = "results"
