"""Excel workbooks, old and new."""

import zipfile
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from decimal import Decimal
from pathlib import Path
from typing import Any

import numpy as np
import pyarrow as arrow
from python_calamine import CalamineError, CalamineWorkbook

from cantonal.errors import Fault, InputError
from cantonal.inputs.tabular.causes import AND, EMPTY_FILE
from cantonal.inputs.tabular.cells import TextCells, mention_titles, trimmed
from cantonal.inputs.tabular.column import Column
from cantonal.inputs.tabular.header import HEAD, find_header
from cantonal.inputs.tabular.limits import check_size
from cantonal.inputs.tabular.sheet_xml import SheetXml
from cantonal.inputs.tabular.vocabulary import TABLES, fold
from cantonal.messages import Message, Warn, joined

SIGNATURES = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")


@contextmanager
def _opened(path: Path) -> Iterator[CalamineWorkbook]:
    """The format is told from the contents, as a file's suffix may be wrong."""
    try:
        check_size(path)
        with path.open("rb") as stream:
            yield CalamineWorkbook.from_filelike(stream)
    except (CalamineError, OSError, zipfile.BadZipFile) as error:
        cause = Message(
            "cannot be read as a workbook; it may be damaged, or protected by a password ({error})",
            "le classeur est illisible ; il est peut-être endommagé, ou protégé par un mot de passe ({error})",
            error=error,
        )
        raise InputError(Fault(cause, str(path))) from error


def read_sheets(path: Path) -> dict[str, list[list[Any]]]:
    """The cells of every sheet of a workbook."""
    with _opened(path) as book:
        return {name: _cells(book, name, SheetXml.of(path, name)) for name in book.sheet_names}


def is_named(label: str, table: str) -> bool:
    """Whether the name of a file or a sheet is that of `table`."""
    return fold(label) == fold(table) or fold(label) in TABLES.get(table, ())


def sheet_names(path: Path) -> list[str]:
    with _opened(path) as book:
        return list(book.sheet_names)


def _text(cell: Any) -> str:
    if isinstance(cell, float):
        return str(int(cell)) if cell.is_integer() and abs(cell) < 1e15 else repr(cell)
    return str(cell)


def _cells(book: CalamineWorkbook, name: str, sheet: SheetXml) -> list[list[Any]]:
    """A cell in error holds its error, and so cannot pass for an empty one."""
    sheet.check_extent()
    rows = book.get_sheet_by_name(name).to_python(skip_empty_area=False)
    for row, column, error in sheet.errors():
        if row < len(rows) and column < len(rows[row]):
            rows[row][column] = error
    return rows


def _read_sheet(book: CalamineWorkbook, path: Path, name: str) -> list[list[Any]]:
    sheet = SheetXml.of(path, name)
    rows = _cells(book, name, sheet)
    headed = {place for row in rows[:HEAD] for place, cell in enumerate(row) if isinstance(cell, str) and "%" in cell}
    for row, column in sheet.shown_in_per_cent() if headed else ():
        if column in headed and row < len(rows) and isinstance(cell := rows[row][column], int | float):
            rows[row][column] = f"{Decimal(repr(cell)).scaleb(2):f}%"  # so that a heading's % is not applied again
    return rows


def _head(rows: Sequence[Sequence[Any]]) -> list[list[str]]:
    return [list(map(_text, row)) for row in rows[:HEAD]]


def _choose(path: Path, table: str, columns: Sequence[Column], warn: Warn) -> tuple[str, list[list[Any]], bool]:
    """The sheet named after the table, or else the one that has its columns; and whether there are others."""
    with _opened(path) as book:
        names = [name for name in book.sheet_names if is_named(name, table)] or book.sheet_names
        sheets = {name: rows for name in names if (rows := _read_sheet(book, path, name))}
        others = [name for name in book.sheet_names if name in sheets or name not in names]
    if not sheets:
        if not others:
            raise InputError(Fault(EMPTY_FILE, str(path)))
        cause = Message("the sheet {sheet} is empty", "la feuille {sheet} est vide", sheet=names[0])
        raise InputError(Fault(cause, str(path)))
    scores = {name: find_header(_head(rows), columns)[0] for name, rows in sheets.items()}
    full = [name for name in sheets if scores[name] >= max(sum(column.required for column in columns), 1)]
    if len(full) > 1:
        cause = Message(
            "the sheets {sheets} could each be the table: name one {table}, or keep one",
            "les feuilles {sheets} pourraient chacune être la table : nommez-en une {table}, ou n'en gardez qu'une",
            sheets=joined(full, AND),
            table=table,
        )
        raise InputError(Fault(cause, str(path)))
    chosen = max(scores, key=lambda name: scores[name])
    if is_named(path.stem, table) and len(others) > 1:
        unread = ", ".join(name for name in others if name != chosen)
        warn(
            Message(
                f"only the sheet {chosen} is read, not {unread}", f"seule la feuille {chosen} est lue, pas {unread}"
            )
        )
    return chosen, sheets[chosen], len(others) > 1


def read_workbook(path: Path, table: str, columns: Sequence[Column], warn: Warn) -> TextCells:
    sheet, rows, several = _choose(path, table, columns, warn)
    head = _head(rows)
    header = find_header(head, columns)[1]
    mention_titles(head[:header], warn)
    body = rows[header + 1 :]
    texts = [trimmed(arrow.array([_text(row[place]) for row in body], arrow.string())) for place in range(len(rows[0]))]
    headings = [" ".join(cell.split()) for cell in head[header]]
    file = f"{path} [{sheet}]" if several else str(path)
    return TextCells(
        file, headings, header + 1, texts, header + 2 + np.arange(len(body)), typed=True, titles=head[:header]
    )
