"""Lays tables out for their suites."""

from collections.abc import Iterable
from datetime import date
from pathlib import Path

import numpy as np
import pandas as pd


def ratio(numerator: pd.Series, denominator: pd.Series) -> pd.Series:
    """Empty, and so not judged, where the denominator is not above 0."""
    return numerator / denominator.where(denominator > 0)


def ratio_of_sums(numerator: pd.Series, denominator: pd.Series) -> float:
    total = denominator.sum()
    return float(numerator.sum() / total) if total > 0 else np.nan


def with_rows(table: pd.DataFrame, given: pd.DataFrame) -> pd.DataFrame:
    """`table` has a line for each row of `given`, which is as it was read. It takes its rows and its file."""
    table = table.assign(row=given.index.to_numpy())
    table.attrs = {"file": given.attrs.get("file")}
    return table


def dates_apart(stamps: Iterable[tuple[str, str, int, str, date]], day: date | None) -> pd.DataFrame:
    """Each of `stamps` is a name, a file, a row, a heading and the date that stands there."""
    rows = [
        (name, file, row, heading, f"{given}", f"{day}", (given - day).days)
        for name, file, row, heading, given in stamps
        if day
    ]
    return pd.DataFrame(rows, columns=["id", "file", "row", "column", "date", "valuation_date", "days_apart"])


def dates_given(tables: Iterable[pd.DataFrame], day: date | None) -> pd.DataFrame:
    """A row for each date at which a file says that it stands."""
    stamps = (
        (Path(file).name, file, row, heading, given)
        for table in tables
        for row, heading, given in table.attrs.get("dates", ())
        if (file := table.attrs["file"])
    )
    return dates_apart(stamps, day)
