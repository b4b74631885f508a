"""Writes tables to Excel. Text stays text, and the same tables give the same bytes."""

from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from datetime import datetime
from pathlib import Path

import pandas as pd
import xlsxwriter


@contextmanager
def open_workbook(path: Path) -> Iterator[xlsxwriter.Workbook]:
    with xlsxwriter.Workbook(path, {"strings_to_formulas": False, "strings_to_urls": False}) as book:
        book.set_properties({"created": datetime(2000, 1, 1)})
        yield book


def write_workbook(path: Path, sheets: Mapping[str, pd.DataFrame]) -> None:
    """One plain sheet a table, its columns as the headings."""
    with open_workbook(path) as book:
        bold = book.add_format({"bold": True})
        for name, table in sheets.items():
            sheet = book.add_worksheet(name)
            for row, cells in enumerate([tuple(table.columns), *table.itertuples(index=False)]):
                for column, cell in enumerate(cells):
                    if isinstance(cell, str):  # `write` would take "{=1+1}" for a formula
                        sheet.write_string(row, column, cell, bold if row == 0 else None)
                    elif not pd.isna(cell):
                        sheet.write(row, column, cell, bold if row == 0 else None)
            sheet.freeze_panes(1, 0)
            sheet.autofit()
