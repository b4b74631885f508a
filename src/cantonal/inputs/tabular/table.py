"""The one reader of tables, whether CSV, Excel or Parquet."""

import csv
from collections.abc import Sequence
from functools import cache, partial
from pathlib import Path

import numpy as np
import pandas as pd
import pyarrow as arrow
import pyarrow.compute as pc
from xlsxwriter.utility import xl_col_to_name

from cantonal.errors import Fault, InputError
from cantonal.inputs.tabular import parquet, workbooks
from cantonal.inputs.tabular.causes import AND, missing_table, of_cell, unreadable
from cantonal.inputs.tabular.cells import (
    TextCells,
    quoted,
    without_blank_rows,
    without_example,
    without_footers,
    without_units,
)
from cantonal.inputs.tabular.column import Column
from cantonal.inputs.tabular.delimited import read_delimited
from cantonal.inputs.tabular.findings import listed, some_rows
from cantonal.inputs.tabular.header import match_headings, mention_ignored
from cantonal.inputs.tabular.limits import MOST_ROWS, check_rows, check_size
from cantonal.inputs.tabular.numbers import decimal_marks
from cantonal.inputs.tabular.stamps import find_stamp
from cantonal.inputs.tabular.values import Reading, read_values
from cantonal.inputs.tabular.vocabulary import GAPS
from cantonal.inputs.tabular.workbooks import is_named
from cantonal.messages import Message, Warn, about, joined

WORKBOOKS = (".xlsx", ".xlsm", ".xls", ".ods")
SUFFIXES = (".csv", ".tsv", ".txt", *WORKBOOKS, ".parquet")


class TableError(InputError):
    """The faults of a table, with its `valid_rows`, on which further checks can still be run."""

    valid_rows: pd.DataFrame


def visible_files(folder: Path) -> list[Path]:
    """Without those that Excel and the system leave behind."""
    files = (path for path in sorted(folder.glob("*")) if path.is_file())
    return [path for path in files if not path.name.startswith((".", "~$")) and path.name != "Thumbs.db"]


def _only(found: Sequence[Path], name: str, folder: Path) -> Path | None:
    if len(found) > 1:
        names = joined((path.name for path in found), AND)
        cause = Message(
            "{names} each hold the table {name}: keep one",
            "{names} contiennent chacun la table {name} : n'en gardez qu'un",
            names=names,
            name=name,
        )
        raise InputError(Fault(cause, str(folder)))
    return found[0] if found else None


def find_table(folder: Path, name: str) -> Path | None:
    """The file of the table `name`, in whichever format it comes."""
    files = (path for path in visible_files(folder) if path.suffix.lower() in SUFFIXES)
    return _only([path for path in files if is_named(path.stem, name)], name, folder)


def locate_table(folder: Path, name: str) -> Path | None:
    """The table's own file, or the workbook named after the folder if it has a sheet for it."""
    own = find_table(folder, name)
    book = find_table(folder, folder.name)
    shared = book is not None and book != own and book.suffix.lower() in WORKBOOKS
    held = book is not None and shared and any(is_named(sheet, name) for sheet in workbooks.sheet_names(book))
    return _only([path for path in (own, book if held else None) if path], name, folder)


def empty_table(columns: Sequence[Column]) -> pd.DataFrame:
    kinds = {"text": str, "integer": int, "flag": bool}
    return pd.DataFrame({c.name: pd.Series(dtype=kinds.get(c.kind, float)) for c in columns if c.required})


def read_named_table(
    folder: Path, name: str, columns: Sequence[Column], warn: Warn, required: bool = True
) -> pd.DataFrame:
    """`read_table` on the table `name` of a folder. An optional table that is absent has no rows."""
    path = locate_table(folder, name)
    if path is None and required:
        raise InputError(Fault(missing_table(name), str(folder)))
    return empty_table(columns) if path is None else read_table(path, columns, warn, name)


def read_table(path: Path, columns: Sequence[Column], warn: Warn, name: str | None = None) -> pd.DataFrame:
    """The typed and checked columns that the file has, indexed by row of the file; `attrs["file"]` names it.

    `name` is the table's, by default the file's. It picks the sheet of a workbook, and the limit on rows.
    If the file says at which date it stands, `attrs["dates"]` holds what `find_stamp` found.
    """
    name = name or path.stem
    label = path.name if is_named(path.stem, name) else f"{path.name} [{name}]"

    def remark(text: str) -> None:
        warn(about(label, text))

    return table_of(read_cells(path, name, columns, remark), columns, remark, MOST_ROWS.get(name))


def table_of(cells: TextCells, columns: Sequence[Column], remark: Warn, most_rows: int | None = None) -> pd.DataFrame:
    """`read_table`, for cells that are at hand."""
    cells = without_blank_rows(cells)
    places, faults = match_headings(cells.headings, columns, cells.file, cells.header_row)
    placed = {places[column.name][0]: column for column in columns if column.name in places}
    cells, units = without_units(without_example(cells, placed, remark), placed)
    cells = without_footers(cells, placed, remark) if placed else cells
    check_rows(len(cells.rows), most_rows, cells.file)
    stamp, dates = find_stamp(cells, placed) or (None, [])
    _mention_unused(cells, placed, columns, remark, stamp)
    units |= {position: unit for position, unit in places.values() if unit}
    table, refused, more = _typed(cells, placed, units, remark)
    valid = empty_table(columns) if faults else table[~refused] if more else table
    valid = valid.astype({c.name: int for c in columns if c.kind == "integer" and c.required})
    valid.attrs["file"] = cells.file
    if dates:
        valid.attrs["dates"] = dates
    if faults := [*faults, *cells.faults, *more]:
        error = TableError(faults)
        error.valid_rows = valid
        raise error
    return valid


def read_cells(path: Path, name: str, columns: Sequence[Column], warn: Warn) -> TextCells:
    """The format is told from the contents: many a `.xls` is text."""
    try:
        with path.open("rb") as stream:
            signature = stream.read(4)
        if signature in workbooks.SIGNATURES:
            return workbooks.read_workbook(path, name, columns, warn)
        check_size(path)
        if signature == parquet.SIGNATURE:
            return parquet.read_parquet(path, MOST_ROWS.get(name))
        return read_delimited(path, columns, warn)
    except (OSError, csv.Error, arrow.ArrowException) as error:
        raise InputError(Fault(unreadable(error), str(path))) from error


def _mention_unused(
    cells: TextCells, placed: dict[int, Column], columns: Sequence[Column], warn: Warn, stamp: int | None
) -> None:
    unused = [
        heading or Message("{letter} (no heading)", "{letter} (sans en-tête)", letter=xl_col_to_name(position))
        for position, (heading, text) in enumerate(zip(cells.headings, cells.texts, strict=True))
        if position not in (*placed, stamp) and (heading or text.null_count < len(text))
    ]
    mention_ignored(unused, [column for column in columns if column not in placed.values()], warn)
    if cells.short_rows and len(short := cells.rows[np.isin(cells.rows, cells.short_rows)]):
        warn(
            Message(
                "there are fewer cells than headings in {rows}: the last columns are taken as empty",
                "il y a moins de cellules que d'en-têtes sur {rows} : les dernières colonnes sont tenues pour vides",
                rows=some_rows(short),
            )
        )


def _without_gaps(text: arrow.Array, column: Column, rows: np.ndarray, warn: Warn) -> arrow.Array:
    """In an optional column, `NA` and the like stand for an empty cell."""
    words = arrow.array([word for word in GAPS if word.lower() not in column.choices])
    if column.required or not (gaps := np.asarray(pc.is_in(text, words))).any():
        return text
    warn(
        Message(
            "{word} is read as an empty cell in {rows}",
            "{word} est lu comme une cellule vide sur {rows}",
            word=str(text[int(gaps.argmax())]),
            rows=some_rows(rows[gaps]),
        )
    )
    return pc.if_else(gaps, None, text)


def _cause(text: arrow.Array, positions: np.ndarray, cause: Message, place: int) -> Message:
    cell = text[int(positions[place])].as_py()
    return of_cell(None if cell is None else quoted([cell]), cause)


def _typed(
    cells: TextCells, placed: dict[int, Column], units: dict[int, str], warn: Warn
) -> tuple[pd.DataFrame, np.ndarray, list[Fault]]:
    """The table, which of its rows are refused, and why."""

    @cache
    def file_marks() -> set[str]:
        return decimal_marks(cells.texts[position] for position, column in placed.items() if column.numeric)

    values = {}
    refused = np.zeros(len(cells.rows), bool)
    faults = []
    for position, column in placed.items():
        remark = partial(lambda name, text: warn(about((f"column {name}", f"colonne {name}"), text)), column.name)
        text = _without_gaps(cells.texts[position], column, cells.rows, remark)
        reading = Reading(column, text, units.get(position), cells.typed, file_marks, remark, cells.point_is_decimal)
        values[column.name] = read_values(reading)
        for cause, marked in reading.problems.items():
            describe = partial(_cause, text, np.flatnonzero(marked), cause)
            faults += listed(cells.rows[marked], describe, cells.file, column.name)
            refused |= marked
    table = pd.DataFrame(values, index=pd.RangeIndex(len(cells.rows)), copy=False)
    return table.set_axis(cells.rows), refused, faults
