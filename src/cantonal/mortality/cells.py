"""Deaths and exposures by age and year, with the weight that each cell has in a fit."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Self

import numpy as np
import pandas as pd

from cantonal.arrays import Bools, Floats, Ints
from cantonal.errors import InputError
from cantonal.messages import Message, about, joined

SEX_NAMES = {
    "M": Message("men", "hommes"),
    "F": Message("women", "femmes"),
    "T": Message("both sexes", "les deux sexes"),
}


@dataclass(frozen=True, eq=False)
class Cells:
    """`deaths`, central `exposure` and `weights`, each `[age, year]`, on consecutive `ages` and `years`.

    A cell without data holds zeros. Zero deaths on a positive exposure are data.
    """

    ages: Ints
    years: Ints
    deaths: Floats
    exposure: Floats
    weights: Floats
    remarks: tuple[str, ...] = ()
    """What was left out for want of data."""

    @classmethod
    def select(cls, experience: pd.DataFrame, sex: str, ages: tuple[int, int], years: tuple[int, int]) -> Self:
        """A window of the table `year, age, sex, deaths, exposure`.

        `sex` is "M", "F" or "T" for the total, which is the sum of the other two if the table has none.
        """
        all_ages = np.arange(ages[0], ages[1] + 1)
        all_years = np.arange(years[0], years[1] + 1)
        summed = sex == "T" and not (experience["sex"] == "T").any()
        grids = [_grids(experience, each, all_ages, all_years) for each in ("MF" if summed else sex)]
        deaths, exposure = np.sum(grids, axis=0)
        known = np.isfinite(deaths) & np.isfinite(exposure)
        used = known & (exposure > 0)
        if not used.any():
            cause = Message(
                "there is no exposure for {sex} at ages {ages} in {years}: the data hold {extent}",
                "il n'y a aucune exposition ({sex}) aux âges {ages} en {years} ; contenu des données : {extent}",
                sex=SEX_NAMES[sex],
                ages=f"{ages[0]}-{ages[1]}",
                years=f"{years[0]}-{years[1]}",
                extent=_extent(experience),
            )
            raise InputError(cause)
        remarks = _remarks(SEX_NAMES[sex], all_years, known, used)
        return cls(all_ages, all_years, np.where(used, deaths, 0), np.where(used, exposure, 0), used * 1.0, remarks)

    @property
    def used(self) -> Bools:
        return self.weights > 0

    @property
    def births(self) -> Ints:
        """The cohort of each cell, year - age."""
        return self.years - self.ages[:, None]

    @property
    def crude_rates(self) -> Floats:
        """Deaths over exposure; NaN without exposure."""
        return self.deaths / np.where(self.exposure > 0, self.exposure, np.nan)

    def weighted(self, year_weights: Mapping[int, float]) -> Self:
        """The same cells with some years down-weighted, or left out by a weight of 0."""
        return replace(self, weights=self.weights * [year_weights.get(int(year), 1.0) for year in self.years])

    def clipped(self, cohorts: int) -> Self:
        """The same cells without the oldest and the youngest `cohorts` cohorts, which are seen only a few times."""
        seen = np.unique(self.births[self.used])
        return replace(self, weights=self.weights * np.isin(self.births, seen[cohorts : max(0, len(seen) - cohorts)]))

    def until(self, year: int) -> Self:
        """The same cells without the years after `year`."""
        return replace(self, weights=self.weights * (self.years <= year))


def _grids(experience: pd.DataFrame, sex: str, ages: Ints, years: Ints) -> Floats:
    """Deaths and exposures `[2, age, year]`, NaN where the table has none."""
    inside = experience["age"].between(ages[0], ages[-1]) & experience["year"].between(years[0], years[-1])
    rows = experience[inside & (experience["sex"] == sex)]
    if rows.duplicated(["age", "year"]).any():
        raise InputError(
            Message(
                "the deaths of {sex} hold the same age and year more than once",
                "les décès ({sex}) donnent plusieurs fois le même âge et la même année",
                sex=SEX_NAMES[sex],
            )
        )
    grids = np.full((2, len(ages), len(years)), np.nan)
    grids[:, rows["age"] - ages[0], rows["year"] - years[0]] = rows[["deaths", "exposure"]].to_numpy(float).T
    return grids


def _extent(experience: pd.DataFrame) -> Message:
    if experience.empty:
        return Message("nothing", "rien")
    sexes = joined(name for sex, name in SEX_NAMES.items() if (experience["sex"] == sex).any())
    age = experience["age"]
    year = experience["year"]
    return Message(
        "{sexes}, ages {ages}, years {years}",
        "{sexes}, âges {ages}, années {years}",
        sexes=sexes,
        ages=f"{age.min()}-{age.max()}",
        years=f"{year.min()}-{year.max()}",
    )


def spans(numbers: Ints) -> str:
    """Increasing whole numbers in short: "1914-1918, 1940"."""
    runs = np.split(numbers, np.flatnonzero(np.diff(numbers) > 1) + 1)
    return ", ".join(f"{run[0]}-{run[-1]}" if len(run) > 1 else f"{run[0]}" for run in runs)


def _remarks(who: str, years: Ints, known: Bools, used: Bools) -> tuple[str, ...]:
    absent = ~known.any(axis=0)
    causes = [
        Message(f"{count} {english}", f"{count} {french}")
        for count, english, french in (
            ((known & ~used).sum(), "with no exposure", "sans exposition"),
            ((~known[:, ~absent]).sum(), "with a missing value", "avec une valeur manquante"),
        )
        if count
    ]
    if absent.any():
        causes.append(
            Message(
                "{cells} in {count} missing year{s} ({years})",
                "{cells} sur {count} année{s} manquante{s} ({years})",
                cells=known[:, absent].size,
                count=absent.sum(),
                s="s" if absent.sum() > 1 else "",
                years=spans(years[absent]),
            )
        )
    remark = Message(
        "{unused} of {size} cells get zero weight: {causes}",
        "{unused} cellules sur {size} ont un poids nul : {causes}",
        unused=(~used).sum(),
        size=used.size,
        causes=joined(causes, ("; ", " ; ")),
    )
    return (about(who, remark),) if causes else ()
