"""Tables whose columns are not known beforehand: a grid of volatilities, or scenarios with their own terms."""

import csv
from collections.abc import Mapping, Sequence
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd
import pyarrow as arrow

from cantonal.errors import Fault, InputError
from cantonal.inputs import parquet, workbooks
from cantonal.inputs.cells import Cells, without_blank_rows
from cantonal.inputs.delimited import read_delimited
from cantonal.inputs.findings import listed
from cantonal.inputs.limits import check_size
from cantonal.inputs.table import Column, Warn
from cantonal.inputs.values import Reading, read_values


def read_cells(path: Path, name: str, known: Sequence[Column], warn: Warn) -> Cells:
    """The table as text. The `known` columns help to find its header."""
    try:
        check_size(path)
        with path.open("rb") as stream:
            signature = stream.read(4)
        if signature in workbooks.SIGNATURES:
            return without_blank_rows(workbooks.read_workbook(path, name, known, warn))
        if signature == parquet.SIGNATURE:
            return parquet.read_parquet(path, None)
        return without_blank_rows(read_delimited(path, known, warn))
    except (OSError, csv.Error, arrow.ArrowException) as error:
        raise InputError(Fault(f"cannot be read: {getattr(error, 'strerror', error)}", str(path))) from error


def parse(text: arrow.Array, column: Column, typed: bool, warn: Warn) -> tuple[pd.Series, dict[str, np.ndarray]]:
    """The values, and the cells refused for each cause."""
    reading = Reading(column, text, None, typed, lambda: {"."}, warn)
    return read_values(reading), reading.problems


def _cause(text: arrow.Array, cause: str, place: int) -> str:
    cell = text[place].as_py()
    return f"{'the cell' if cell is None else repr(cell)} {cause}"


def typed_columns(cells: Cells, columns: Mapping[int, Column], warn: Warn) -> pd.DataFrame:
    """The checked `columns`, given by position, indexed by row of the file."""
    values, faults = {}, list(cells.faults)
    for position, column in columns.items():
        text = cells.texts[position]
        values[column.name], problems = parse(text, column, cells.typed, warn)
        for cause, marked in problems.items():
            describe = partial(_cause, text.filter(marked), cause)
            faults += listed(cells.rows[marked], describe, cells.file, cells.headings[position] or column.name)
    if faults:
        raise InputError(faults)
    return pd.DataFrame(values).set_axis(cells.rows)
