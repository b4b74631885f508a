"""Excel workbooks, old and new."""

import posixpath
import re
import zipfile
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import IO, Any
from xml.etree import ElementTree

import numpy as np
import pyarrow as arrow
from python_calamine import CalamineError, CalamineWorkbook

from cantonal.errors import Fault, InputError
from cantonal.inputs.cells import Cells, mention_titles, trimmed
from cantonal.inputs.column import Column, Warn
from cantonal.inputs.header import HEAD, find_header
from cantonal.inputs.limits import MOST_CELLS, check_size
from cantonal.inputs.vocabulary import TABLES, fold

SIGNATURES = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")
_ERROR = re.compile(rb'<c r="([A-Z]+)(\d+)"[^>]* t="e"[^>]*>(?:<f[^>]*/>|<f[^>]*>[^<]*</f>)?<v>([^<]*)</v>')
_UNCALCULATED = re.compile(rb'<c r="([A-Z]+)(\d+)"(?: s="\d+")?(?: t="n")?><f[^>]*>[^<]*</f>(?:<v ?/>|<v></v>)?</c>')
_EXTENT = re.compile(rb'<dimension ref="(?:\w+:)?([A-Z]+)(\d+)"')


@contextmanager
def _opened(source: Path | IO[bytes]) -> Iterator[CalamineWorkbook]:
    """The format is told from the contents, as a file's suffix may be wrong."""
    try:
        check_size(source)
        if isinstance(source, Path):
            with source.open("rb") as stream:
                yield CalamineWorkbook.from_filelike(stream)
        else:
            yield CalamineWorkbook.from_filelike(source)
    except (CalamineError, OSError, zipfile.BadZipFile) as error:
        cause = f"cannot be read as a workbook; it may be damaged, or protected by a password ({error})"
        raise InputError(Fault(cause, str(source) if isinstance(source, Path) else None)) from error


def read_sheets(source: Any) -> dict[str, list[list[Any]]]:
    """The cells of every sheet of a workbook, given as a path or an open file."""
    with _opened(Path(source) if isinstance(source, str) else source) as book:
        return {name: book.get_sheet_by_name(name).to_python(skip_empty_area=False) for name in book.sheet_names}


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


def _column_number(letters: bytes) -> int:
    return sum((letter - 64) * 26**place for place, letter in enumerate(reversed(letters)))


def _sheet_xml(path: Path, sheet: str) -> bytes:
    """Nothing for a workbook in another format than xlsx."""
    if not zipfile.is_zipfile(path):
        return b""
    with zipfile.ZipFile(path) as archive:
        try:
            sheets = ElementTree.fromstring(archive.read("xl/workbook.xml")).iterfind(".//{*}sheet")
            links = ElementTree.fromstring(archive.read("xl/_rels/workbook.xml.rels"))
            entry = next(each for each in sheets if each.get("name") == sheet)
            key = next(value for name, value in entry.items() if name.endswith("}id"))
            target = next(link.attrib["Target"] for link in links if link.get("Id") == key)
            return archive.read(posixpath.join("/xl", target).lstrip("/"))
        except (KeyError, StopIteration, ElementTree.ParseError):
            return b""


def _read_sheet(book: CalamineWorkbook, path: Path, sheet: str) -> list[list[Any]]:
    """calamine gives errors and uncalculated formulas as empty cells, which would take defaults: they are put back."""
    xml = _sheet_xml(path, sheet)
    if (extent := _EXTENT.search(xml[:2000])) and _column_number(extent[1]) * int(extent[2]) > MOST_CELLS:
        corner = (extent[1] + extent[2]).decode()
        raise InputError(Fault(f"the sheet {sheet} stretches to the cell {corner}: delete what is unused", str(path)))
    rows = book.get_sheet_by_name(sheet).to_python(skip_empty_area=False)
    lost = _ERROR.findall(xml) if b't="e"' in xml else []
    lost += [(*place, b"#UNCALCULATED!") for place in (_UNCALCULATED.findall(xml) if b"</f>" in xml else [])]
    for letters, row, error in lost:
        if int(row) <= len(rows) and _column_number(letters) <= len(rows[0]):
            rows[int(row) - 1][_column_number(letters) - 1] = error.decode()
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
        raise InputError(Fault("the file is empty" if not others else f"the sheet {names[0]} is empty", str(path)))
    scores = {name: find_header(_head(rows), columns)[0] for name, rows in sheets.items()}
    full = [name for name in sheets if scores[name] >= max(sum(column.required for column in columns), 1)]
    if len(full) > 1:
        cause = f"the sheets {' and '.join(full)} could each be the table: name one {table}, or keep one"
        raise InputError(Fault(cause, str(path)))
    chosen = max(scores, key=lambda name: scores[name])
    if is_named(path.stem, table) and len(others) > 1:
        warn(f"only the sheet {chosen} is read, not {', '.join(name for name in others if name != chosen)}")
    return chosen, sheets[chosen], len(others) > 1


def read_workbook(path: Path, table: str, columns: Sequence[Column], warn: Warn) -> Cells:
    sheet, rows, several = _choose(path, table, columns, warn)
    head = _head(rows)
    header = find_header(head, columns)[1]
    mention_titles(head[:header], warn)
    body = rows[header + 1 :]
    texts = [trimmed(arrow.array([_text(row[place]) for row in body], arrow.string())) for place in range(len(rows[0]))]
    headings = [" ".join(cell.split()) for cell in head[header]]
    file = f"{path} [{sheet}]" if several else str(path)
    return Cells(file, headings, header + 1, texts, header + 2 + np.arange(len(body)), typed=True)
