"""Lists faults briefly, however many rows have them."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from cantonal.errors import Fault
from cantonal.messages import Message

MOST_ROWS_LISTED = 10


def listed(
    rows: Sequence[int] | np.ndarray,
    cause: Callable[[int], Message],
    file: str | None,
    column: str | None = None,
    count: int | None = None,
) -> list[Fault]:
    """A fault for each of the first rows, whose `cause` is given by its place in `rows`, and a count of the others."""
    faults = [Fault(cause(place), file, int(row), column) for place, row in enumerate(rows[:MOST_ROWS_LISTED])]
    others = (len(rows) if count is None else count) - len(faults)
    if others > 0:
        more = Message("and {others:,} more rows likewise", "et {others:,} autres lignes de même", others=others)
        faults.append(Fault(more, file, column=column))
    return faults


def some_rows(rows: Sequence[int] | np.ndarray, count: int | None = None) -> Message:
    """For a remark: `row 7`, or `12 rows, from row 7`."""
    count = count or len(rows)
    if count == 1:
        return Message(f"row {rows[0]}", f"la ligne {rows[0]}")
    return Message("{count:,} rows, from row {row}", "{count:,} lignes, dès la ligne {row}", count=count, row=rows[0])


@dataclass(eq=False)
class Sieve:
    """A table as read, indexed by row of its file, which loses the rows that are refused."""

    table: pd.DataFrame
    faults: list[Fault] = field(default_factory=list)

    @property
    def file(self) -> str | None:
        return self.table.attrs.get("file")

    def column(self, name: str) -> pd.Series:
        """Empty throughout if the file lacks it."""
        return self.table[name] if name in self.table else pd.Series(np.nan, self.table.index)

    def refuse(self, broken: pd.Series, column: str, cause: Message) -> None:
        """`broken` may still have rows that were refused earlier."""
        if not broken.any():
            return
        marked = broken.reindex(self.table.index, fill_value=False).to_numpy(bool)
        self.faults += listed(self.table.index[marked].to_numpy(), lambda _: cause, self.file, column)
        self.table = self.table[~marked]
