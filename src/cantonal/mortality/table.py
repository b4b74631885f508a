"""Life tables, as the projection reads them."""

from dataclasses import dataclass
from typing import Self

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from cantonal.arrays import Floats

SEXES = ("M", "F")
OLDEST_AGE = 130


@dataclass(frozen=True, eq=False)
class LifeTable:
    """One-year death probabilities `q[sex, age, year - first_year]`, men first, for ages 0 to 130.

    Years outside the table take its nearest year, so a table of one year is a period table. Nobody outlives 130.
    """

    q: Floats
    first_year: int

    @classmethod
    def period(cls, rates: ArrayLike) -> Self:
        """The table with the same `rates` from age 0 for both sexes and all years; later ages die within the year."""
        given = np.asarray(rates, dtype=float)[: OLDEST_AGE + 1]
        q = np.ones((len(SEXES), OLDEST_AGE + 1, 1))
        q[:, : len(given), 0] = given
        return cls(q, 2000)

    def cohort_rates(self, sex: ArrayLike, age: ArrayLike, year: int, years: int) -> Floats:
        """`q[t, life]` over `years` years for lives of the given sexes ("M" or "F") and ages in `year`."""
        t = np.arange(years)[:, None]
        ages = np.asarray(age, dtype=np.int64) + t
        columns = np.clip(year - self.first_year + t, 0, self.q.shape[2] - 1)
        rates = self.q[(np.asarray(sex) == "F").astype(np.int64), np.minimum(ages, OLDEST_AGE), columns]
        return np.where(ages >= OLDEST_AGE, 1.0, rates)

    def to_frame(self) -> pd.DataFrame:
        """One row a sex, age and year."""
        years = range(self.first_year, self.first_year + self.q.shape[2])
        index = pd.MultiIndex.from_product([SEXES, range(OLDEST_AGE + 1), years], names=["sex", "age", "year"])
        return pd.DataFrame({"q": self.q.ravel()}, index=index).reset_index()

    @classmethod
    def from_frame(cls, frame: pd.DataFrame) -> Self:
        """The inverse of `to_frame`."""
        ordered = frame.sort_values(["sex", "age", "year"], ascending=[False, True, True])
        return cls(ordered["q"].to_numpy().reshape(len(SEXES), OLDEST_AGE + 1, -1), int(frame["year"].min()))


@dataclass(frozen=True, eq=False)
class Mortality:
    """How the insured are expected to die, and the table on which annuities are priced and reserved."""

    best_estimate: LifeTable
    pricing: LifeTable
    adverse_trend: LifeTable | None = None
    """The best-estimate table with the trend at its 99.5% quantile, if a model gives that trend a law."""
