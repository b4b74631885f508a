"""Life tables, as the projection reads them."""

import re
import unicodedata
from collections.abc import Collection, Mapping
from dataclasses import dataclass, field
from typing import Self

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from cantonal import regulation
from cantonal.arrays import Floats
from cantonal.display import Shown
from cantonal.errors import InputError
from cantonal.messages import Message

SEXES = ("M", "F")
OLDEST_AGE = 130
STANDARD_SHOCK = 1 - regulation.number("standard_formula", "longevity", "2015")
"""The standard formula's factor on death rates for longevity, beside which a trend is shown."""


def table_key(name: str) -> str:
    """Names match whatever their case, accents, spaces and punctuation: "tgf 05" is TGF05."""
    return re.sub(r"[\W_]", "", unicodedata.normalize("NFKD", name)).upper()


def no_such_table(name: str, known: Collection[str]) -> InputError:
    return InputError(
        Message(
            "the life table {name} is not in the mortality inputs, which hold {held}",
            "la table {name} n'est pas dans les données de mortalité, qui contiennent : {held}",
            name=name,
            held=", ".join(known) or ("none", "aucune"),
        )
    )


def tables_named(name: str, known: Collection[str]) -> tuple[str, str]:
    """The `known` tables that `name` stands for, that of men first: one for both, or two as in "TH/TF"."""
    spellings = {table_key(each): each for each in known}
    parts = name.split("/") if name.count("/") == 1 and table_key(name) not in spellings else [name]
    if unknown := [part.strip() for part in parts if table_key(part) not in spellings]:
        raise no_such_table(unknown[0], known)
    return spellings[table_key(parts[0])], spellings[table_key(parts[-1])]


def expectancy(q: Floats) -> Floats:
    """The life expectancy under the successive rates `q[t, ...]`: 1/2 + the sum of the survival probabilities."""
    return 0.5 + np.cumprod(1 - q, axis=0).sum(axis=0)


def annuity(q: Floats, rate: float = 0.0, instalments: int = 12) -> Floats:
    """The value of 1 a year, paid in arrears while alive under `q[t, ...]`. Deaths are spread evenly within a year."""
    alive = np.cumprod(np.concatenate([np.ones_like(q[:1]), 1 - q[:-1]]), axis=0)
    times = np.arange(1, instalments + 1) / instalments
    within = (1 + rate) ** -times
    return np.tensordot((1.0 + rate) ** -np.arange(len(q)), alive * (within.mean() - q * (times * within).mean()), 1)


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

    def life_expectancy(self, sex: ArrayLike, age: ArrayLike, year: int) -> Floats:
        """The cohort life expectancy of lives of the given sexes and ages in `year`."""
        return expectancy(self.cohort_rates(sex, age, year, OLDEST_AGE + 1))

    def annuity(self, sex: ArrayLike, age: ArrayLike, year: int, rate: float = 0.0, instalments: int = 12) -> Floats:
        """The value of their life annuities of 1 a year, paid in arrears, at an annual `rate`."""
        return annuity(self.cohort_rates(sex, age, year, OLDEST_AGE + 1), rate, instalments)

    def scaled(self, factor: ArrayLike) -> Self:
        """The rates times `factor`, at most 1. Where the table has no survivors it still has none."""
        return type(self)(np.where(self.q < 1, np.minimum(self.q * np.asarray(factor), 1), 1), self.first_year)

    def by_generation(self, sex: str, generations: ArrayLike) -> Floats:
        """`q[age, generation]`; NaN at the ages reached before the table's first year."""
        ages = np.arange(OLDEST_AGE + 1)[:, None]
        columns = np.asarray(generations) + ages - self.first_year
        q = self.q[SEXES.index(sex)][ages, columns.clip(0, self.q.shape[2] - 1)]
        return np.where(columns < 0, np.nan, np.where(ages == OLDEST_AGE, 1.0, q))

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


@dataclass(frozen=True, eq=False, repr=False)
class Mortality(Shown):
    """How the insured are expected to die, and the table on which annuities are priced and reserved."""

    best_estimate: LifeTable
    pricing: LifeTable
    adverse_trend: LifeTable | None = None
    """The best-estimate table with the trend at its 99.5% quantile, if a model gives that trend a law."""
    tables: Mapping[str, LifeTable] = field(default_factory=dict)
    """Those of the inputs, by name, as they are given: neither positioned nor scaled."""

    def named(self, name: str) -> LifeTable:
        """One of `tables`, or one for men and one for women as in "TH/TF". Raises an `InputError` if it is unknown."""
        men, women = (self.tables[each] for each in tables_named(name, self.tables))
        if men is women:
            return men
        first = min(men.first_year, women.first_year)
        years = np.arange(first, max(table.first_year + table.q.shape[2] for table in (men, women)))
        rates = [
            table.q[sex].take(years - table.first_year, axis=1, mode="clip") for sex, table in enumerate((men, women))
        ]
        return LifeTable(np.array(rates), first)

    def _facts(self) -> dict[str, str]:
        table = self.best_estimate
        men, women = table.life_expectancy(SEXES, [65, 65], table.first_year)
        return {"From": str(table.first_year), "Life expectancy at 65": f"{men:.1f} for men, {women:.1f} for women"}
