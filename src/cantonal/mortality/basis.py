"""From national deaths and the regulatory tables to the tables of the projection."""

import numpy as np
import pandas as pd
from scipy.optimize import least_squares
from scipy.special import expit, logit

from cantonal.arrays import Floats
from cantonal.errors import InputError, ModelCheckError
from cantonal.mortality.lee_carter import fit_lee_carter
from cantonal.mortality.table import OLDEST_AGE, SEXES, LifeTable, Mortality
from cantonal.settings import Settings

_YEARS = 125


class MortalityParameters(Settings):
    """Mortality: the model fitted to national data, and the tables that the projection uses."""

    ages: tuple[int, int] = (40, 90)
    """First and last age fitted."""
    years: tuple[int, int] = (1970, 2019)
    """First and last year fitted."""


def regulatory_table(tables: pd.DataFrame, names: tuple[str, str], year: int) -> LifeTable:
    """The generation tables `names` (men, women) from `year` on. Later generations take the last one's rates."""
    q = np.ones((len(SEXES), OLDEST_AGE + 1, _YEARS))
    ages = np.arange(OLDEST_AGE + 1)[:, None]
    for sex, name in enumerate(names):
        rows = tables[tables["table"] == name]
        if rows.empty:
            raise InputError(f"the life table {name} is missing from the mortality inputs")
        lx = rows.pivot(index="age", columns="generation", values="lx").reindex(range(OLDEST_AGE + 2)).fillna(0.0)
        alive = lx.to_numpy()
        rates = 1 - np.divide(alive[1:], alive[:-1], out=np.zeros_like(alive[1:]), where=alive[:-1] > 0)
        generation = np.searchsorted(lx.columns, year + np.arange(_YEARS) - ages).clip(0, lx.shape[1] - 1)
        q[sex] = rates[ages, generation]
    return LifeTable(q, year)


def position(q: Floats, target: Floats) -> Floats:
    """Brass: logit q' = A logit q + B, fitted to `target` on the first year of `q[age, year]`."""
    slope, level = least_squares(lambda p: expit(p[0] * logit(q[:, 0]) + p[1]) - target, [1.0, 0.0]).x
    return expit(slope * logit(q) + level)


def close_old_ages(q: Floats, last_age: int) -> Floats:
    """Denuit-Goderniaux: the ages after `last_age`, by ln q = c (130 - x)^2 fitted on the last 11 rows of `q`."""
    z = (OLDEST_AGE - np.arange(last_age - 10, last_age + 1)) ** 2
    c = z @ np.log(q[-11:]) / (z @ z)
    return np.exp(np.outer((OLDEST_AGE - np.arange(last_age + 1, OLDEST_AGE + 1)) ** 2, c))


def build_mortality(
    experience: pd.DataFrame, tables: pd.DataFrame, year: int, parameters: MortalityParameters
) -> Mortality:
    """Fit, project, position on TGH/TGF 05 in `year`, and close. Annuities are priced on TGF 05 for both sexes."""
    regulatory = regulatory_table(tables, ("TGH05", "TGF05"), year)
    (young, old), (first, last) = parameters.ages, parameters.years
    cells = experience[experience["age"].between(young, old) & experience["year"].between(first, last)]
    q = regulatory.q.copy()
    for index, sex in enumerate(SEXES):
        grid = cells[cells["sex"] == sex].pivot(index="age", columns="year")
        fit = fit_lee_carter(grid["deaths"].to_numpy(), grid["exposure"].to_numpy())
        if not fit.converged:
            raise ModelCheckError(f"the Lee-Carter fit for sex {sex} did not converge")
        projected = -np.expm1(-fit.forecast(year - last + _YEARS - 1)[:, year - last :])
        q[index, young : old + 1] = position(projected, regulatory.q[index, young : old + 1, 0])
        q[index, old + 1 :] = close_old_ages(q[index, young : old + 1], old)
    return Mortality(LifeTable(q, year), regulatory_table(tables, ("TGF05", "TGF05"), year))
