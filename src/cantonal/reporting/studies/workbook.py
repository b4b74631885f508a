"""Writes tables of the document model to Excel, with their headings in the reader's language. Amounts are in euros."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import pandas as pd

from cantonal.exports.excel import add_table, open_workbook
from cantonal.messages import Language, say
from cantonal.reporting.document import DataTable, Style

_FORMATS: dict[Style, str] = {
    "year": "0",
    "number": "#,##0.000",
    "millions": "#,##0",
    "small_millions": "#,##0",
    "move": "+#,##0;-#,##0;0",
    "ratio": "0.0%",
    "percent": "0.00%",
    "points": "+0.0;-0.0;0.0",
}


def _cell(value: Any, style: Style, language: Language) -> Any:
    if isinstance(value, str | tuple):
        return say(value, language)
    return 100 * value if style == "points" and value is not None else value


def write_tables(
    path: Path, tables: Sequence[DataTable], language: Language, plain: Mapping[str, pd.DataFrame] | None = None
) -> None:
    """A sheet a table, named by its title. `plain` tables, for scripts, come before them, and do not show first."""
    plain = plain or {}
    with open_workbook(path) as book:
        for name, frame in plain.items():
            add_table(book, name, frame)
        for table in tables:
            headings = [say(heading, language) for heading, _ in table.columns.values()]
            styles = [style for _, style in table.columns.values()]
            rows = [
                [_cell(value, style, language) for value, style in zip(row, styles, strict=True)]
                for row in table.rows.reindex(columns=list(table.columns)).itertuples(index=False)
            ]
            formats = [_FORMATS.get(style, "General") for style in styles]
            add_table(book, say(table.title, language), pd.DataFrame(rows, columns=headings), formats)
        book.worksheets()[len(plain)].activate()
