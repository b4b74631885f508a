"""Parquet files. Their values are checked as text, like any other table's, so that no type is coerced."""

from pathlib import Path

import numpy as np
import pyarrow as arrow
import pyarrow.compute as pc
import pyarrow.parquet

from cantonal.inputs.tabular.cells import TextCells, trimmed
from cantonal.inputs.tabular.limits import check_bytes, check_rows

SIGNATURE = b"PAR1"


def _as_text(values: arrow.ChunkedArray) -> arrow.Array:
    if arrow.types.is_floating(values.type):
        values = pc.if_else(pc.is_nan(values), None, values)
    try:
        return trimmed(values.cast(arrow.string()))
    except (arrow.ArrowNotImplementedError, arrow.ArrowInvalid):  # lists and the like
        return arrow.array([None if value is None else str(value) for value in values.to_pylist()], arrow.string())


def read_parquet(path: Path, most_rows: int | None) -> TextCells:
    """Rows are numbered from 1, as there is no header."""
    with pyarrow.parquet.ParquetFile(path) as file:
        about = file.metadata
        check_rows(about.num_rows, most_rows, str(path))
        check_bytes(sum(about.row_group(group).total_byte_size for group in range(about.num_row_groups)), str(path))
        table = file.read(use_threads=False)
    table = table.drop_columns([name for name in table.column_names if name.startswith("__index_level_")])
    texts = [_as_text(values) for values in table.columns]
    return TextCells(str(path), table.column_names, None, texts, 1 + np.arange(len(table)), typed=True)
