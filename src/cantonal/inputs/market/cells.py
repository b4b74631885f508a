"""Tables whose columns are not known beforehand: a grid of volatilities, or scenarios with their own terms."""

from collections.abc import Mapping
from functools import partial

import numpy as np
import pandas as pd
import pyarrow as arrow

from cantonal.errors import InputError
from cantonal.inputs.tabular.causes import of_cell
from cantonal.inputs.tabular.cells import TextCells
from cantonal.inputs.tabular.findings import listed
from cantonal.inputs.tabular.table import Column
from cantonal.inputs.tabular.values import Reading, read_values
from cantonal.messages import Message, Warn


def parse(
    text: arrow.Array, column: Column, typed: bool, warn: Warn, unit: str | None = None
) -> tuple[pd.Series, dict[Message, np.ndarray]]:
    """The values, and the cells refused for each cause."""
    reading = Reading(column, text, unit, typed, lambda: {"."}, warn)
    return read_values(reading), reading.problems


def _cause(text: arrow.Array, cause: Message, place: int) -> Message:
    cell = text[place].as_py()
    return of_cell(None if cell is None else repr(cell), cause)


def typed_columns(
    cells: TextCells, columns: Mapping[int, Column], warn: Warn, units: Mapping[int, str | None] | None = None
) -> pd.DataFrame:
    """The checked `columns`, given by position, indexed by row of the file."""
    values = {}
    faults = list(cells.faults)
    for position, column in columns.items():
        text = cells.texts[position]
        values[column.name], problems = parse(text, column, cells.typed, warn, (units or {}).get(position))
        for cause, marked in problems.items():
            describe = partial(_cause, text.filter(marked), cause)
            faults += listed(cells.rows[marked], describe, cells.file, cells.headings[position] or column.name)
    if faults:
        raise InputError(faults)
    return pd.DataFrame(values).set_axis(cells.rows)
