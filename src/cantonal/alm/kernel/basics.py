"""Small pieces, written so that the loops which use them vectorise."""

from collections.abc import Iterable

import numpy as np

from cantonal.alm.kernel.layout import MarketPaths, Prices, Record, Span
from cantonal.arrays import Floats
from cantonal.compiled import inlined, small_step
from cantonal.vectors import lanes, larger, smaller, summed


@small_step
def unsigned(index: int) -> np.uint64:
    """Such an index needs no test for wrapping round."""
    return np.uint64(index)


@inlined
def points(lo: int, hi: int) -> range:
    return range(unsigned(lo), unsigned(hi))


@inlined
def points_of(span: Span) -> range:
    return range(unsigned(span.lo), unsigned(span.hi))


@inlined
def lanes_of(span: Span) -> Iterable[int]:
    """As `points_of`, for a loop that keeps to the rules of `cantonal.vectors`."""
    return lanes(span.lo, span.hi)


@inlined
def in_year(table: Floats, t: int) -> Floats:
    return table[min(t, len(table) - 1)]


@inlined
def values_of(table: Floats, group: Record, t: int) -> Floats:
    """Where a year's `Values` are added up. Only a pool's need be kept year by year."""
    return in_year(table, t * group.is_pooled)


@inlined
def prices_at(paths: MarketPaths, s: int, t: int) -> Prices:
    return Prices(t, paths.prices[s, t], paths.real_prices[s, t], paths.inflation[s, t], paths.risky_prices[s, t])


@small_step
def clip(value: float, lower: float, upper: float) -> float:
    return smaller(upper, larger(lower, value))


@small_step
def total(values: Floats, lo: int, hi: int) -> float:
    result = 0.0
    for p in lanes(lo, hi):
        result += values[p]
    return summed(result)
