"""CSV and its kin: any encoding, separator and line end."""

import csv
import io
import itertools
import re
import statistics
from collections.abc import Iterator, Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np
import pyarrow as arrow
import pyarrow.compute as pc
import pyarrow.csv

from cantonal.decoding import WINDOWS, decode
from cantonal.errors import Fault, InputError
from cantonal.inputs.tabular.causes import EMPTY_FILE
from cantonal.inputs.tabular.cells import TextCells, mention_titles, trimmed
from cantonal.inputs.tabular.column import Column
from cantonal.inputs.tabular.findings import listed
from cantonal.inputs.tabular.header import HEAD, find_header
from cantonal.messages import Message, Warn

_SEPARATORS = ",;\t|"
_SAMPLE = 100_000
_UNCLOSED = Message(
    "a quotation mark is opened and not closed, so that the next rows are read as one cell",
    "un guillemet est ouvert sans être refermé, si bien que les lignes suivantes sont lues comme une seule cellule",
)


def _records(text: str, separator: str) -> Iterator[list[str]]:
    return csv.reader(io.StringIO(text, newline=""), delimiter=separator, skipinitialspace=True)


def _layout(sample: str, columns: Sequence[Column]) -> tuple[str, list[list[str]], int]:
    """The separator under which a row names most columns, the first rows, and the position of that row."""
    choices = []
    for separator in _SEPARATORS:
        rows = list(itertools.islice(_records(sample, separator), 2 * HEAD))
        score, position = find_header(rows, columns)
        choices.append(((score, len(rows[position])), separator, rows, position))
    return max(choices, key=lambda choice: choice[0])[1:]


def _width(header: Sequence[str], rows: Sequence[Sequence[str]]) -> int:
    """The header's, unless the rows end with separators that it lacks, or it with some that they lack."""
    named = max(position + 1 for position, cell in enumerate(header) if cell.strip() or position == 0)
    usual = statistics.mode([len(row) for row in rows if any(row)] or [len(header)])
    spare = all(not cell.strip() for row in rows for cell in row[len(header) :])
    return usual if usual >= named and spare else len(header)


def _body(text: str, separator: str, header: int) -> bytes:
    """What follows the header."""
    stream = io.StringIO(text[:_SAMPLE], newline="")
    for _ in itertools.islice(csv.reader(stream, delimiter=separator, skipinitialspace=True), header + 1):
        pass
    body = text[stream.tell() :]
    if re.search(rf'{re.escape(separator)} +"[^"{re.escape(separator)}]', text[:_SAMPLE]):
        body = re.sub(rf'(?<={re.escape(separator)}) +(?=")', "", body)
    return (body + "\n").encode()


def _split(body: bytes, separator: str, width: int) -> tuple[arrow.Table, dict[int, str]]:
    """The rows that have `width` cells, and the text of the others by their position."""
    ragged: dict[int, str] = {}

    def set_aside(row: pyarrow.csv.InvalidRow) -> str:
        ragged[row.number - 1] = row.text
        return "skip"

    names = list(map(str, range(width)))
    table = pyarrow.csv.read_csv(
        arrow.BufferReader(body),
        pyarrow.csv.ReadOptions(column_names=names, use_threads=False, block_size=len(body) + 1),
        pyarrow.csv.ParseOptions(
            delimiter=separator, newlines_in_values=True, ignore_empty_lines=False, invalid_row_handler=set_aside
        ),
        pyarrow.csv.ConvertOptions(column_types=dict.fromkeys(names, arrow.string()), check_utf8=False),
    )
    return table, ragged


def _swallowed(texts: Sequence[arrow.Array], separator: str) -> np.ndarray:
    """The rows with a cell that holds a line end and a row's worth of separators."""
    found = np.zeros(len(texts[0]), bool)
    for text in texts:
        broken = pc.match_substring_regex(text, r"[\r\n]")
        if pc.any(broken).as_py():
            full = pc.greater_equal(pc.count_substring(text, separator), max(len(texts) - 1, 1))
            found |= np.asarray(pc.and_(broken, full).fill_null(False))
    return found


def _cells(body: bytes, separator: str, headings: list[str], first: int, file: str) -> TextCells:
    width = len(headings)
    table, ragged = _split(body, separator, width)
    positions = np.delete(np.arange(len(table) + len(ragged)), list(ragged))
    short = {}
    long = []
    faults = []
    for position, text in ragged.items():
        if len(text) > _SAMPLE:
            raise InputError(Fault(_UNCLOSED, file, first + position))
        row = next(_records(text, separator), [])
        if len(row) <= width:
            short[position] = row + [""] * (width - len(row))
        elif any(cell.strip() for cell in row):
            long.append(first + position)
    if long:
        hint = (
            Message(
                "a decimal comma needs quotes, or semicolons between cells",
                "une virgule décimale demande des guillemets, ou des points-virgules entre les cellules",
            )
            if separator == ","
            else Message("quote such text", "mettez ce texte entre guillemets")
        )
        cause = Message(
            "has more cells than the header's {width}: a cell may hold the separator ({hint})",
            "la ligne a plus de cellules que les {width} de l'en-tête : "
            "une cellule contient peut-être le séparateur ({hint})",
            width=width,
            hint=hint,
        )
        faults += listed(long, lambda _: cause, file)
    if short:
        padded = arrow.table(list(map(list, zip(*short.values(), strict=True))), schema=table.schema)
        positions = np.concatenate([positions, list(short)])
        table = arrow.concat_tables([table, padded]).take(np.argsort(positions))
        positions = np.sort(positions)
    texts = [trimmed(column) for column in table.columns]
    rows = first + positions
    if b'"' in body and (swallowed := _swallowed(texts, separator)).any():
        raise InputError(Fault(_UNCLOSED, file, int(rows[swallowed][0])))
    return TextCells(
        file,
        headings,
        first - 1,
        texts,
        rows,
        False,
        separator == ",",
        faults,
        [first + position for position in short],
    )


def read_delimited(path: Path, columns: Sequence[Column], warn: Warn) -> TextCells:
    text, encoding = decode(path.read_bytes())
    if not text[:_SAMPLE].strip():
        raise InputError(Fault(EMPTY_FILE, str(path)))
    if encoding == WINDOWS:
        warn(
            Message(
                f"the file is not in UTF-8, and was read as {WINDOWS}",
                f"le fichier n'est pas en UTF-8, et a été lu en {WINDOWS}",
            )
        )
    separator, rows, header = _layout(text[:_SAMPLE], columns)
    if not rows[header]:
        cause = Message(
            "there is no header in the first {head} rows",
            "il n'y a pas d'en-tête dans les {head} premières lignes",
            head=HEAD,
        )
        raise InputError(Fault(cause, str(path)))
    mention_titles(rows[:header], warn)
    width = _width(rows[header], rows[header + 1 :])
    if width > len(rows[header]):
        warn(
            Message(
                "the rows end with more separators than the header⟦: check that no cell holds one, as 0,5 would⟧",
                "les lignes ont plus de séparateurs que l'en-tête⟦ : vérifiez qu'aucune cellule n'en contient (0,5)⟧",
            )
        )
    headings = [*(" ".join(cell.split()) for cell in rows[header]), *[""] * width][:width]
    body = _body(text, separator, header)
    del text
    return replace(_cells(body, separator, headings, header + 2, str(path)), titles=rows[:header])
