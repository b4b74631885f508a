"""Years between dates: whole years to the last anniversary, then days."""

from datetime import date

import numpy as np
import pandas as pd

from cantonal.arrays import Floats
from cantonal.inputs.tabular.dates import NEVER


def _anniversary(start: np.ndarray, years: np.ndarray) -> np.ndarray:
    """That of 29 February is the 28th in a common year."""
    first = start.astype("datetime64[M]")
    month = first + 12 * years
    last_day = (month + 1).astype("datetime64[D]") - 1
    return np.minimum(month + (start - first), last_day)


def _between(start: np.ndarray, end: np.ndarray) -> Floats:
    whole = (end.astype("datetime64[Y]") - start.astype("datetime64[Y]")).astype(int)
    whole = whole - (_anniversary(start, whole) > end)
    last = _anniversary(start, whole)
    return whole + (end - last) / (_anniversary(start, whole + 1) - last)


def _years(cells: pd.Series, day: date, forward: bool) -> pd.Series:
    positions, values = pd.factorize(cells)
    distinct = values.to_numpy(object)
    dated = np.array([isinstance(each, date) for each in distinct], bool)
    days = np.array([each.toordinal() - 1 for each in distinct[dated]], int) + np.datetime64(date.min)
    origin = np.array(day, "datetime64[D]")
    years = np.full(len(distinct) + 1, np.nan)
    years[:-1][~dated] = distinct[~dated].astype(float)
    if forward:
        years[:-1][dated] = np.where(days == np.datetime64(NEVER), np.inf, _between(origin, days))
    else:
        years[:-1][dated] = _between(days, origin)
    return pd.Series(years[positions], cells.index)


def years_to(maturities: pd.Series, start: date) -> pd.Series:
    """Years from `start`. A number is already in years, a gap stays one, and 31/12/9999 is infinitely far."""
    return _years(maturities, start, forward=True)


def years_since(dates: pd.Series, end: date) -> pd.Series:
    """Years until `end`, counted on each date's own anniversaries."""
    return _years(dates, end, forward=False)
