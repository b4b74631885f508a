"""Opens a file as rows of cells, whatever its format, so that its kind can be told from its contents."""

import csv
import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import pyarrow as arrow
import pyarrow.parquet

from cantonal.arrays import Floats
from cantonal.decoding import decode
from cantonal.errors import Fault, InputError
from cantonal.inputs.tabular import parquet, workbooks
from cantonal.inputs.tabular.causes import EMPTY_FILE, unreadable
from cantonal.inputs.tabular.cells import TextCells, trimmed
from cantonal.inputs.tabular.header import HEAD
from cantonal.inputs.tabular.limits import check_size
from cantonal.inputs.tabular.numbers import parse_number, parse_numbers, reads_two_ways
from cantonal.messages import Message

_WEB_PAGE = re.compile(
    r"\s*(<\?xml[^>]*>\s*)?(<!--.*?-->\s*)*<(!doctype\s+html|html|head|body|meta|script)\b", re.I | re.S
)


@dataclass(frozen=True, eq=False)
class Sheet:
    """A sheet of a workbook, or a whole text or Parquet file. Of Parquet, only the headings."""

    path: Path
    name: str | None
    """None outside a workbook."""
    rows: list[list[str]]
    decimal_comma: bool = False

    @property
    def label(self) -> str:
        return f"{self.path} [{self.name}]" if self.name else str(self.path)

    def number(self, cell: str) -> float | None:
        """None if the cell holds anything but a plain number."""
        return parse_number(cell, self.decimal_comma)

    def numbers(self, cells: Sequence[str | None]) -> Floats:
        """`number` of each cell, with NaN for None."""
        text = arrow.array(cells, arrow.string())
        values = parse_numbers(text)
        return values if self.decimal_comma else np.where(reads_two_ways(text, ","), np.nan, values)

    def cells(self, header: int, headings: Mapping[int, str]) -> TextCells:
        """Some of the columns under the row at position `header`, each by its position and with a heading."""
        body = self.rows[header + 1 :]
        texts = [
            trimmed(arrow.array([row[place] if place < len(row) else "" for row in body], arrow.string()))
            for place in headings
        ]
        rows = header + 2 + np.arange(len(body))
        typed = self.name is not None
        return TextCells(self.label, list(headings.values()), header + 1, texts, rows, typed, not self.decimal_comma)


def open_sheets(path: Path) -> list[Sheet]:
    try:
        check_size(path)
        data = path.read_bytes()
        if data[:4] == parquet.SIGNATURE:
            return [Sheet(path, None, [list(pyarrow.parquet.read_schema(path).names)])]
        if data[:4] not in workbooks.SIGNATURES:
            return [_text_sheet(path, decode(data)[0])]
    except (OSError, csv.Error, arrow.ArrowException) as error:
        raise InputError(Fault(unreadable(error), str(path))) from error
    return [
        Sheet(path, name, [list(map(_text, row)) for row in rows], decimal_comma=True)
        for name, rows in workbooks.read_sheets(path).items()
        if rows
    ]


def _text(cell: Any) -> str:
    return str(cell).strip().removesuffix(".0")


def _text_sheet(path: Path, text: str) -> Sheet:
    text = text.replace("\0", "").replace("\x1a", "").replace("\ufeff", "")
    if not text.strip():
        raise InputError(Fault(EMPTY_FILE, str(path)))
    if _WEB_PAGE.match(text[:2000]):
        cause = Message(
            "this is a web page, not a data file: "
            "a log-in or error page was probably saved in its place; download the file again",
            "c'est une page web, et non un fichier de données : une page de connexion ou "
            "d'erreur a sans doute été enregistrée à sa place ; téléchargez de nouveau le fichier",
        )
        raise InputError(Fault(cause, str(path)))
    lines = re.split(r"\r*\n|\r", text)
    head = [line.strip() for line in lines[: 2 * HEAD] if line.strip()]
    separator = next((mark for mark in ";\t|," if 2 * sum(mark in line for line in head) > len(head)), None)
    if separator == "," and re.search(r"^\s*\d+ +\d+\+? +[\d.]", "\n".join(head), re.M):
        separator = None  # columns of spaces, with decimal commas
    if separator is None:
        return Sheet(path, None, [line.split() for line in lines], decimal_comma=True)
    rows = csv.reader(lines, delimiter=separator, skipinitialspace=True)
    return Sheet(path, None, [[cell.strip() for cell in row] for row in rows], decimal_comma=separator != ",")
