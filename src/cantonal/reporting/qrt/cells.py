"""What a template is made of."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass


@dataclass(frozen=True)
class Answer:
    """An option of one of the regulation's closed lists."""

    number: int
    english: str
    french: str


Content = float | str | Answer | None
"""None is a cell that was not worked out."""
Cell = tuple[str, str, Content]
"""A row code, a column code and a content."""


def down(column: str, values: Mapping[str, Content]) -> Iterator[Cell]:
    """The cells of one column, by row."""
    return ((row, column, value) for row, value in values.items())


def across(row: str, values: Mapping[str, Content]) -> Iterator[Cell]:
    """The cells of one row, by column."""
    return ((row, column, value) for column, value in values.items())
