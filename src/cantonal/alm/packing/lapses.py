"""Structural lapses and exit fees, year by year: from a product's table, or from its parameters."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd

from cantonal.alm.packing.points import NEVER, Assumptions, Points
from cantonal.arrays import Floats, Ints
from cantonal.errors import InputError
from cantonal.messages import Message


def by_seniority(rates: Sequence[float], seniority: Ints, years: int) -> Floats:
    """`[year, point]`. The last rate holds for ever."""
    return np.asarray(rates, dtype=float)[np.minimum(seniority + np.arange(years)[:, None], len(rates) - 1)]


def lapse_grid(rows: pd.DataFrame) -> Floats:
    """`[seniority, age, (total, partial)]`. A row holds from its seniority and its age upward, until a later one."""
    seniority, age, total, partial = (rows[name].to_numpy() for name in ("seniority", "age", "total", "partial"))
    grid = np.full((seniority.max() + 1, age.max() + 1, 2), np.nan)
    for row in np.lexsort((age, seniority)):
        grid[seniority[row] :, age[row] :] = total[row], partial[row]
    return grid


class LapseRates:
    """Those of one product."""

    def __init__(self, basis: Assumptions, number: int) -> None:
        self._name = basis.names[number]
        self._product: Any = basis.product(number)
        table = basis.portfolio.lapses
        own = table["product"].to_numpy() == self._name
        self._grid = lapse_grid(table[own]) if own.any() else None

    def path(self, points: Points) -> tuple[Ints, Ints, Ints]:
        """All that a point's rates depend on: its seniority, its age, and the years that it keeps a high guarantee."""
        product = self._product
        seniority = points["seniority"].astype(np.int64)
        nothing = np.zeros(len(points), dtype=np.int64)
        if self._grid is not None:
            last_seniority = max(self._grid.shape[0], len(product.exit_fee)) - 1
            ages = np.minimum(points["age"].astype(np.int64), self._grid.shape[1] - 1)
            return np.minimum(seniority, last_seniority), ages, nothing
        is_high = points["guaranteed_rate"] >= (np.inf if product.high_guarantee is None else product.high_guarantee)
        high_years = is_high * np.ceil(np.clip(np.nan_to_num(points["guarantee_end"], nan=NEVER), 0, NEVER))
        longest = max(len(product.lapses), len(product.partial_lapses), len(product.exit_fee))
        last_seniority = np.where(high_years == NEVER, len(product.exit_fee), longest) - 1
        return np.minimum(seniority, last_seniority), nothing, high_years.astype(np.int64)

    def tables(self, points: Points, years: int) -> tuple[Floats, Floats, Floats]:
        """Total surrenders, partial surrenders and exit fees, `[year, point]`."""
        product = self._product
        seniority, age, high_years = self.path(points)
        fees = by_seniority(product.exit_fee, seniority, years)
        elapsed = np.arange(years)[:, None]
        if self._grid is None:
            is_high = elapsed < high_years
            total = np.where(is_high, product.high_guarantee_lapse, by_seniority(product.lapses, seniority, years))
            return total, np.where(is_high, 0.0, by_seniority(product.partial_lapses, seniority, years)), fees
        seniorities, ages, _ = self._grid.shape
        aging = elapsed * points["has_insured"]
        rates = self._grid[np.minimum(seniority + elapsed, seniorities - 1), np.minimum(age + aging, ages - 1)]
        if (uncovered := np.flatnonzero(np.isnan(rates[0, :, 0]))).size:
            point = points.take(uncovered[:1])
            raise InputError(
                Message(
                    "the lapses of {product} have no row for a seniority of {seniority} at the age of {age}",
                    "les rachats de {product} n'ont pas de ligne pour une ancienneté de {seniority} à l'âge de {age}",
                    product=self._name,
                    seniority=point["seniority"][0],
                    age=point["age"][0],
                )
            )
        return rates[..., 0], rates[..., 1], fees
