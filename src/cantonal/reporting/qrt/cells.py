"""What a template is made of."""

from collections.abc import Iterator, Mapping

Cell = tuple[str, str, float]
"""A row code, a column code and a value."""


def down(column: str, values: Mapping[str, float]) -> Iterator[Cell]:
    """The cells of one column, by row."""
    return ((row, column, value) for row, value in values.items())


def across(row: str, values: Mapping[str, float]) -> Iterator[Cell]:
    """The cells of one row, by column."""
    return ((row, column, value) for column, value in values.items())
