"""Tables of amounts that set the close beside the one before."""

from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import pandas as pd

from cantonal.messages import Message, Text
from cantonal.reporting.document import Columns, DataTable
from cantonal.reporting.formats import both, short_date
from cantonal.reporting.labels import LABELS

Summary = Mapping[str, Any]
_INDENT = "\u2003"


class ComparedRow(NamedTuple):
    label: Text
    now: float | None
    before: float | None
    bold: bool = False
    is_ratio: bool = False


def figure(summary: Any, *keys: str) -> float | None:
    """The number under `keys`, if any. A summary that a user has typed may hold anything."""
    for key in keys:
        summary = summary.get(key) if isinstance(summary, Mapping) else None
    return summary if isinstance(summary, int | float) else None


def indented(label: Text, depth: int) -> Text:
    english, french = Message.of(label).pair
    return _INDENT * depth + english, _INDENT * depth + french


def points(change: float) -> Text:
    return Message("{change}\u00a0pts", "{change}\u00a0pts", change=both(change, "points"))


def date_heading(summary: Summary, otherwise: Text) -> Text:
    return short_date(summary["valuation_date"]) if summary.get("valuation_date") else otherwise


def previous_heading(previous: Summary) -> Text:
    return date_heading(previous, ("Previous close", "Arrêté précédent"))


def _cells(row: ComparedRow) -> tuple[Any, ...]:
    change = None if row.now is None or row.before is None else row.now - row.before
    if not row.is_ratio:
        return row.label, row.now, row.before, change
    return row.label, both(row.now, "ratio"), both(row.before, "ratio"), None if change is None else points(change)


def compared(title: Text, rows: Sequence[ComparedRow], summary: Summary, previous: Summary) -> DataTable:
    """A row that is nil at both dates is left out, unless it is bold."""
    shown = [row for row in rows if row.bold or round(row.now or 0, 2) or round(row.before or 0, 2)]
    columns: Columns = {
        "label": ("", "text"),
        "now": (date_heading(summary, LABELS["amount"]), "millions"),
    }
    if previous:
        columns |= {"before": (previous_heading(previous), "millions"), "change": (LABELS["change"], "move")}
    cells = pd.DataFrame(map(_cells, shown), columns=["label", "now", "before", "change"], dtype=object)
    return DataTable(title, cells, columns, [place for place, row in enumerate(shown) if row.bold])
