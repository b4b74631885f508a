"""Lists faults briefly, however many rows have them."""

from collections.abc import Callable, Sequence

import numpy as np

from cantonal.errors import Fault
from cantonal.messages import Message

MOST_ROWS_LISTED = 10


def listed(
    rows: Sequence[int] | np.ndarray,
    cause: Callable[[int], str],
    file: str | None,
    column: str | None = None,
    count: int | None = None,
) -> list[Fault]:
    """A fault for each of the first rows, whose `cause` is given by its place in `rows`, and a count of the others."""
    faults = [Fault(cause(place), file, int(row), column) for place, row in enumerate(rows[:MOST_ROWS_LISTED])]
    others = (len(rows) if count is None else count) - len(faults)
    return faults + [Fault(f"and {others:,} more rows likewise", file, column=column)] * (others > 0)


def some_rows(rows: Sequence[int] | np.ndarray, count: int | None = None) -> Message:
    """For a remark: `row 7`, or `12 rows, from row 7`."""
    count = count or len(rows)
    if count == 1:
        return Message(f"row {rows[0]}", f"la ligne {rows[0]}")
    return Message("{count:,} rows, from row {row}", "{count:,} lignes, dès la ligne {row}", count=count, row=rows[0])
