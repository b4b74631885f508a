"""Writes the templates as a workbook and as a long table."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

import pandas as pd

from cantonal.exports.excel import open_workbook
from cantonal.messages import Language, Message, Text, joined, say
from cantonal.reporting.close_report import ReportParameters
from cantonal.reporting.qrt.catalogue import FORMS, Form, cells_of, notices
from cantonal.reporting.qrt.layout import TableLayout
from cantonal.reporting.qrt.perimeter import Perimeter
from cantonal.solvency.assessment import REMAINING
from cantonal.tables.core import Store

_RATIOS = {("S.22.01", "R0120"), ("S.22.01", "R0130"), ("S.23.01", "R0620"), ("S.23.01", "R0640")}
_FORMATS: dict[str, dict[str, Any]] = {
    "title": {"bold": True, "valign": "bottom"},
    "notice": {"bold": True, "font_color": "#B00020"},
    "heading": {"bold": True, "text_wrap": True, "align": "center", "valign": "bottom"},
    "label": {"text_wrap": True},
    "code": {"bg_color": "#E7E6E6", "align": "center"},
    "closed": {"bg_color": "#BFBFBF"},
    "amount": {"num_format": "#,##0"},
    "ratio": {"num_format": "0.0%"},
    "probability": {"num_format": "0.000%"},
}
_FIRST_TABLE = 3
_LETTERS_A_LINE = 18


def _number_style(table: str, row: str, column: str) -> str:
    if (table[:7], row) in _RATIOS:
        return "ratio"
    return "probability" if ".26.02." in table and column == "C0060" else "amount"


def _write_table(
    sheet: Any, top: int, table: TableLayout, cells: pd.DataFrame, styles: Mapping[str, Any], language: Language
) -> int:
    """Labels then codes, along the top and down the left, for every official row. Returns the next free row."""
    rows: Mapping[str, Text] = table.rows or {row: row for row in cells["row"]}
    across = {code: 2 + number for number, code in enumerate(table.columns)}
    down = {code: top + 2 + number for number, code in enumerate(rows)}
    headings = {code: say(label, language) for code, label in table.columns.items()}
    sheet.set_row(top, 15 * (1 + max(map(len, headings.values())) // _LETTERS_A_LINE))
    for code, heading in headings.items():
        sheet.write_string(top, across[code], heading, styles["heading"])
        sheet.write_string(top + 1, across[code], code, styles["code"])
    for row, label in rows.items():
        sheet.write_string(down[row], 0, say(label, language), styles["label"])
        sheet.write_string(down[row], 1, row, styles["code"])
        for column in table.columns:
            if not table.takes(row, column):
                sheet.write_blank(down[row], across[column], None, styles["closed"])
    for row, column, value, text in cells[["row", "column", "value", "text"]].itertuples(index=False):
        if text:
            sheet.write_string(down[row], across[column], text)
        else:
            sheet.write_number(down[row], across[column], value, styles[_number_style(table.code, row, column)])
    return top + len(rows) + 3


def _table_title(table: TableLayout, perimeter: Perimeter) -> Text:
    if perimeter.is_whole:
        return table.code
    if perimeter.name == REMAINING:
        return Message("{code}, remaining part", "{code}, part restante", code=table.code)
    return Message(
        "{code}, ring-fenced fund {fund}", "{code}, fonds cantonné {fund}", code=table.code, fund=perimeter.name
    )


def _basis(whole: Perimeter) -> Message:
    regime: Text = whole.basis["regime"]
    if whole.basis["indicative"]:
        regime = Message("{regime} (indicative)", "{regime} (indicatif)", regime=regime)
    return Message("Regime {regime}; amounts in euros", "Régime {regime} ; montants en euros", regime=regime)


def _identity(whole: Perimeter) -> Message:
    parameters = whole.parameters
    company = parameters.company.strip() or Message("Name not given", "Nom non renseigné")
    lei = f"LEI {parameters.lei}" if parameters.lei else Message("LEI not given", "LEI non renseigné")
    day = Message("at {day:%Y-%m-%d}", "au {day:%d/%m/%Y}", day=whole.valuation_date)
    return joined([company, lei, day], ("; ", " ; "))


def _write_sheet(sheet: Any, form: Form, whole: Perimeter, cells: pd.DataFrame, styles: Mapping[str, Any]) -> None:
    language = whole.parameters.language
    sheet.write_string(0, 0, f"{form.variant} {say(form.title, language)}", styles["title"])
    sheet.write_string(1, 0, say(_basis(whole), language))
    sheet.write_string(2, 0, say(_identity(whole), language))
    if notice := say(joined(notices(whole, form), " "), language):
        sheet.write_string(1, 2, notice, styles["notice"])
    for first, last, width in ((0, 0, 70), (1, 1, 8), (2, 50, 21)):
        sheet.set_column(first, last, width)
    sheet.freeze_panes(0, 2)
    top = _FIRST_TABLE
    for perimeter in whole.parts if "by_fund" in form.submissions else [whole]:
        own = cells if perimeter.is_whole else cells[cells["fund"] == perimeter.name]
        for table in form.tables:
            sheet.write_string(top, 0, say(_table_title(table, perimeter), language), styles["title"])
            top = _write_table(sheet, top, table, own[own["table"] == table.code], styles, language)


def _long_table(whole: Perimeter, cells: pd.DataFrame) -> pd.DataFrame:
    """The columns of release 0.1.0 come first."""
    regime = whole.basis["regime"]
    if whole.basis["indicative"]:
        regime += " (indicative)"
    parameters = whole.parameters
    table = cells.assign(valuation_date=whole.valuation_date, company=parameters.company.strip(), lei=parameters.lei)
    table.insert(table.columns.get_loc("column_label") + 1, "regime", regime)
    return table


def write_qrt(store: Store, workbook: Path, long_table: Path, parameters: ReportParameters | None = None) -> None:
    """A sheet a template, and the same cells as CSV. The parameters are by default the workspace's."""
    whole = Perimeter.whole(store, parameters)
    cells = cells_of(whole)
    # A cell of text has NaN for its value, so that the whole column still reads as numbers.
    _long_table(whole, cells).to_csv(long_table, index=False, lineterminator="\n", na_rep="NaN")
    with open_workbook(workbook) as book:
        styles = {name: book.add_format(each) for name, each in _FORMATS.items()}
        for form in sorted(FORMS, key=lambda form: form.name):
            own = cells[cells["template"] == form.name]
            if len(own):
                _write_sheet(book.add_worksheet(form.name), form, whole, own, styles)
