"""The official tables: their rows and columns in order, with their labels, and the cells that may be filled in.

`rows.csv` and `columns.csv` hold each template's labels once. A row with no `open_columns` is open in all of them.
`tables.csv` gives each table's share of those, as codes and ranges of codes; by default it has them all.
"""

import csv
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cache
from importlib.resources import files

from cantonal.messages import Message


@dataclass(frozen=True)
class TableLayout:
    code: str
    rows: Mapping[str, Message]
    """Empty for a list, whose rows are the insurer's own."""
    columns: Mapping[str, Message]
    open_cells: frozenset[tuple[str, str]]

    def takes(self, row: str, column: str) -> bool:
        return (row, column) in self.open_cells if self.rows else column in self.columns


@cache
def _records(name: str) -> list[dict[str, str]]:
    with (files("cantonal.reporting.qrt") / f"{name}s.csv").open(encoding="utf-8") as file:
        return list(csv.DictReader(file))


def _is_among(code: str, ranges: str) -> bool:
    bounds = [each.split("-") for each in ranges.split()]
    return not bounds or any(each[0] <= code <= each[-1] for each in bounds)


def _axis(table: Mapping[str, str], name: str) -> dict[str, dict[str, str]]:
    own = (each for each in _records(name) if each["template"] == table["labels"])
    return {each[name]: each for each in own if _is_among(each[name], table[f"{name}s"])}


def _labels(axis: Mapping[str, Mapping[str, str]]) -> dict[str, Message]:
    return {code: Message(each["english"], each["french"]) for code, each in axis.items()}


def _layout(table: Mapping[str, str]) -> TableLayout:
    rows = _axis(table, "row")
    columns = _axis(table, "column")
    cells = ((row, column) for row in rows for column in columns if _is_among(column, rows[row]["open_columns"]))
    return TableLayout(table["table"], _labels(rows), _labels(columns), frozenset(cells))


@cache
def tables_of(variant: str) -> tuple[TableLayout, ...]:
    """The tables of a variant of a template, such as S.02.01.02."""
    return tuple(_layout(table) for table in _records("table") if table["table"].startswith(f"{variant}."))
