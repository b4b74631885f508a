"""The column in which an export says the date at which it stands. It is no column of any table."""

from collections.abc import Collection
from datetime import date

import pyarrow.compute as pc

from cantonal.inputs.tabular.cells import TextCells
from cantonal.inputs.tabular.dates import parse_maturities
from cantonal.inputs.tabular.numbers import parse_numbers
from cantonal.inputs.tabular.vocabulary import fold

_HEADINGS = {
    fold(heading)
    for heading in (
        *("valuation date", "as of", "as of date", "reporting date", "reference date", "closing date", "arrêté"),
        *("date d'arrêté", "date arrêté", "date de valorisation", "date d'inventaire", "date de situation"),
    )
}
_MOST_DATES = 100


def find_stamp(cells: TextCells, used: Collection[int]) -> tuple[int, list[tuple[int, str, date]]] | None:
    """Its position, and the first row, the heading and the date for each date that it holds.

    A column headed `date` alone may mean anything, and counts only if all its rows agree. Nothing is ever refused here.
    """
    for position, heading in enumerate(cells.headings):
        if position in used or fold(heading) not in (*_HEADINGS, "date"):
            continue
        text = cells.texts[position]
        words = text.drop_null().unique()
        if not 0 < len(words) <= (1 if fold(heading) == "date" else _MOST_DATES):
            continue
        days = parse_maturities(words.to_pylist(), parse_numbers(words).tolist(), None, lambda _: None, True)
        rows = [int(cells.rows[pc.index(text, word).as_py()]) for word in words]
        stamps = [(row, heading, day) for row, day in zip(rows, days, strict=True) if isinstance(day, date)]
        if len(stamps) == len(words):
            return position, stamps
    return None
