"""Published tables of survivors, `table, generation, age, lx`, as life tables."""

import numpy as np
import pandas as pd

from cantonal.arrays import Floats, Ints
from cantonal.errors import InputError
from cantonal.messages import Message
from cantonal.mortality.notes import Notes
from cantonal.mortality.table import OLDEST_AGE, SEXES, LifeTable, no_such_table, table_key

YEARS = OLDEST_AGE + 1
"""A table runs until those born in its first year have died."""


def rows_of(tables: pd.DataFrame, name: str) -> pd.DataFrame:
    known = list(tables["table"].unique())
    spellings = [each for each in known if table_key(each) == table_key(name)]
    if not spellings:
        raise no_such_table(name, known)
    return tables[tables["table"].isin(spellings)]


def published_table(tables: pd.DataFrame, names: tuple[str, str], year: int, notes: Notes | None = None) -> LifeTable:
    """The tables `names`, for men and women, from `year` on. `notes` is told of each rule that had to be applied.

    q(x) = 1 - l(x + 1) / l(x) within a generation. After its last survivor a generation is extinct, and q = 1. Before
    its first it is not covered: that age, like a generation that the table lacks, takes the rate of the nearest
    generation that covers it. Ages that none covers take the rate of the first age covered.
    """
    notes = notes or Notes()
    men, women = (_of_sex(rows_of(tables, name), sex) for name, sex in zip(names, SEXES, strict=True))
    first = _rates(men, names[0], year, notes)
    second = first if names[0] == names[1] and men.equals(women) else _rates(women, names[1], year, notes)
    return LifeTable(np.array([first, second]), year)


def given_tables(tables: pd.DataFrame, year: int) -> dict[str, LifeTable]:
    """Every table that has survivors, by name."""
    names = tables["table"][tables["lx"] > 0].unique()
    return {name: published_table(tables, (name, name), year) for name in names}


def _of_sex(rows: pd.DataFrame, sex: str) -> pd.DataFrame:
    """A table that does not give both sexes holds for either."""
    return rows[rows["sex"] == sex] if "sex" in rows and rows["sex"].nunique() > 1 else rows


def _rates(rows: pd.DataFrame, name: str, year: int, notes: Notes) -> Floats:
    generational = "generation" in rows and rows["generation"].notna().any()
    generations, column = np.unique(
        rows["generation"].to_numpy(np.int64) if generational else np.full(len(rows), year), return_inverse=True
    )
    alive = np.zeros((OLDEST_AGE + 2, len(generations)))
    alive[rows["age"].to_numpy(np.int64), column] = rows["lx"]
    if not alive.any():
        raise InputError(
            Message(
                "the life table {name} has no survivors", "la table de mortalité {name} n'a aucun survivant", name=name
            )
        )
    q = 1 - np.divide(alive[1:], alive[:-1], out=np.zeros_like(alive[1:]), where=alive[:-1] > 0)
    covered = np.maximum.accumulate(alive[:-1] > 0)
    youngest = int(covered.any(axis=1).argmax())
    ages = np.maximum(np.arange(OLDEST_AGE + 1), youngest)
    births = year + np.arange(YEARS) - np.arange(OLDEST_AGE + 1)[:, None]
    chosen = np.array([_nearest(generations, covered[age], wanted) for age, wanted in zip(ages, births, strict=True)])
    if youngest:
        notes.rule(
            f"{name} starts at age {youngest}: younger lives take the rate of that age",
            f"{name} commence à {youngest} ans : les assurés plus jeunes prennent le taux de cet âge",
        )
    if generational:
        _remark_on_generations(name, generations, (generations[chosen] != births)[youngest:], births[youngest:], notes)
    cut = (q == 1) & (alive[:-1] > 0.05 * alive.max(axis=0)) & (np.arange(OLDEST_AGE + 1)[:, None] < 110)
    if cut.any():
        age = cut.any(axis=1).argmax()
        notes.warn(
            Message(
                f"{name} ends at age {age} with many lives left: they all die in that year",
                f"{name} s'arrête à {age} ans avec beaucoup de survivants : tous décèdent cette année-là",
            )
        )
    return q[ages[:, None], chosen]


def _nearest(generations: Ints, covered: Floats, wanted: Ints) -> Ints:
    columns = np.flatnonzero(covered)
    held = generations[columns]
    return columns[np.searchsorted((held[:-1] + held[1:]) / 2, wanted)]


def _remark_on_generations(name: str, generations: Ints, borrowed: Floats, births: Ints, notes: Notes) -> None:
    first, last = generations[[0, -1]]
    if (births > last).any():
        notes.rule(
            f"{name} ends with generation {last}: later generations take its rates, with no further improvement",
            f"{name} s'arrête à la génération {last} : les suivantes prennent ses taux, sans autre amélioration",
        )
    living = births > births[-1, 0] + 20  # a table need not cover those aged 110 or more in its first year
    if (borrowed * living * (births <= last)).any():
        notes.warn(
            Message(
                f"{name} (generations {first}-{last}) does not cover every age from the valuation year on: "
                "an age that it lacks takes the rate of the nearest generation that has it",
                f"{name} (générations {first}-{last}) ne couvre pas tous les âges à partir de l'année d'arrêté : "
                "un âge absent prend le taux de la génération la plus proche qui le donne",
            )
        )
