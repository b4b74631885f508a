"""Writes tables to Excel. Text stays text, and the same tables give the same bytes."""

import math
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from datetime import datetime
from pathlib import Path

import pandas as pd
import xlsxwriter
from xlsxwriter.worksheet import Worksheet


@contextmanager
def open_workbook(path: Path) -> Iterator[xlsxwriter.Workbook]:
    with xlsxwriter.Workbook(path, {"strings_to_formulas": False, "strings_to_urls": False}) as book:
        book.set_properties({"created": datetime(2000, 1, 1)})
        yield book


def add_table(book: xlsxwriter.Workbook, name: str, table: pd.DataFrame, formats: Sequence[str] = ()) -> Worksheet:
    """A sheet with the table's columns as its headings. `formats` are Excel's, for the numbers of each column."""
    sheet = book.add_worksheet(name)
    bold = book.add_format({"bold": True})
    styles = {column: book.add_format({"num_format": code}) for column, code in enumerate(formats)}
    for row, cells in enumerate([tuple(table.columns), *table.itertuples(index=False)]):
        for column, cell in enumerate(cells):
            if isinstance(cell, str):  # `write` would take "{=1+1}" for a formula
                sheet.write_string(row, column, cell, bold if row == 0 else None)
            elif row and type(cell) is float and not math.isnan(cell):  # most cells, which `write` is slow to sort
                sheet.write_number(row, column, cell, styles.get(column))
            elif not pd.isna(cell):
                sheet.write(row, column, cell, bold if row == 0 else styles.get(column))
    sheet.freeze_panes(1, 0)
    sheet.autofit()
    return sheet


def write_workbook(path: Path, sheets: Mapping[str, pd.DataFrame]) -> None:
    """One plain sheet a table, its columns as the headings."""
    with open_workbook(path) as book:
        for name, table in sheets.items():
            add_table(book, name, table)
