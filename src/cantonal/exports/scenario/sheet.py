"""A sheet with a row a quantity, labelled in both languages, and a column a year."""

from collections.abc import Mapping
from typing import Any

import xlsxwriter
from xlsxwriter.utility import xl_rowcol_to_cell

from cantonal.exports.scenario.formula import Formula
from cantonal.messages import Message, Text

EUROS = "#,##0;-#,##0;0"
RATE = "0.00%"
INDEX = "0.0000"
COUNT = "0"
_LABELS = 2
_GIVEN = "#1f4ecc"
_HEADING = {"bold": True, "bg_color": "#dce8f4"}
_YEARS = {"bold": True, "bg_color": "#1f4e79", "font_color": "white"}


class YearSheet:
    """A row takes its place when it is first written to. What the engine gives is blue, and formulas are black."""

    def __init__(self, book: xlsxwriter.Workbook, name: str, title: Text, horizon: int) -> None:
        self._book = book
        self._sheet = book.add_worksheet(name)
        self._horizon = horizon
        self._rows: dict[Text, int] = {}
        self._last_row = 0
        self._formats: dict[tuple[Any, ...], Any] = {}
        self._label(0, title, _YEARS)
        self._sheet.write_row(0, _LABELS, range(horizon + 1), self._format(_YEARS))
        self._sheet.set_column(0, _LABELS - 1, 56)
        self._sheet.set_column(_LABELS, _LABELS + horizon, 14)
        self._sheet.freeze_panes(1, _LABELS)

    def _format(self, properties: Mapping[str, Any]) -> Any:
        key = tuple(properties.items())
        if key not in self._formats:
            self._formats[key] = self._book.add_format(dict(properties))
        return self._formats[key]

    def _label(self, row: int, label: Text, look: Mapping[str, Any]) -> None:
        for column, text in enumerate(Message.of(label).pair):
            self._sheet.write_string(row, column, text, self._format({**look, "text_wrap": True}))

    def _row(self, label: Text, look: Mapping[str, Any]) -> int:
        if label not in self._rows:
            self._last_row += 1
            self._rows[label] = self._last_row
            self._label(self._last_row, label, look)
        return self._rows[label]

    def heading(self, label: Text) -> None:
        if label not in self._rows:
            self._last_row += 1
            row = self._row(label, _HEADING)
            self._sheet.write_row(row, _LABELS, [None] * (self._horizon + 1), self._format(_HEADING))

    def block(self, label: Text) -> None:
        """A heading, after which labels that were used before start new rows."""
        self._rows.clear()
        self.heading(label)

    def given(self, label: Text, year: int, value: float, number_format: str = EUROS) -> Formula:
        row = self._row(label, {})
        look = self._format({"num_format": number_format, "font_color": _GIVEN})
        self._sheet.write_number(row, _LABELS + year, value, look)
        return Formula(xl_rowcol_to_cell(row, _LABELS + year), value)

    def rule(self, label: Text, value: float, number_format: str) -> Formula:
        """One figure for all the years."""
        self.given(label, 0, value, number_format)
        return Formula(xl_rowcol_to_cell(self._rows[label], _LABELS, row_abs=True, col_abs=True), value)

    def computed(
        self, label: Text, year: int, formula: Formula, number_format: str = EUROS, bold: bool = False
    ) -> Formula:
        row = self._row(label, {"bold": bold})
        look = self._format({"num_format": number_format, "bold": bold})
        self._sheet.write_formula(row, _LABELS + year, f"={formula.text}", look, formula.value)
        return Formula(xl_rowcol_to_cell(row, _LABELS + year), formula.value)
