"""Fits the shifting Bongaarts model, and its linear form, to deaths or to a life table."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

import numpy as np
from scipy.optimize import least_squares

from cantonal.arrays import Floats, Ints
from cantonal.errors import InputError, ModelCheckError
from cantonal.messages import Message
from cantonal.mortality.bongaarts import Bongaarts, Discretisation
from cantonal.mortality.cells import Cells
from cantonal.mortality.table import expectancy

_BOUNDS = {"alpha": (0, 0.1), "beta": (0.01, 0.5), "mode": (30, 130), "shift": (-1, 1)}
_SIZES = {"alpha": 1e-4, "beta": 0.01, "mode": 1, "shift": 0.1}
_START = Bongaarts(5e-4, 0.11, 85.0)
_LEVEL = ("alpha", "beta", "mode")


@dataclass(frozen=True, eq=False)
class ShiftingBongaarts:
    """One slope `beta` for all `years`, and for each its own background force `alpha` and its own `modes`."""

    beta: float
    years: Ints
    alpha: Floats
    modes: Floats

    @property
    def shifts(self) -> Floats:
        """lambda(t): how far the curve has slid since the first year."""
        return self.modes - self.modes[0]

    def survival(self, age: int, year: int, years: int) -> float:
        """Along a cohort, each year of age taking the law of its own calendar year."""
        times = year + np.arange(years)
        alpha, modes = (np.interp(times, self.years, each) for each in (self.alpha, self.modes))
        laws = (Bongaarts(level, self.beta, mode) for level, mode in zip(alpha, modes, strict=True))
        return float(np.prod([law.survival(age + step, 1) for step, law in enumerate(laws)]))


def _minimise(start: Bongaarts, names: Sequence[str], residuals: Callable[[Bongaarts], Floats]) -> Bongaarts:
    def law(values: Floats) -> Bongaarts:
        return replace(start, **dict(zip(names, map(float, values), strict=True)))

    found = least_squares(
        lambda values: residuals(law(values)),
        [getattr(start, name) for name in names],
        bounds=tuple(zip(*(_BOUNDS[name] for name in names), strict=True)),
        x_scale=[_SIZES[name] for name in names],
        **dict.fromkeys(("xtol", "ftol", "gtol"), 1e-12),
    )
    stuck = [name for name, bound in zip(names, found.active_mask, strict=True) if bound and name != "alpha"]
    if not found.success or stuck:
        raise ModelCheckError(
            Message(
                "the Bongaarts fit did not converge: it ended at {law}",
                "l'ajustement de Bongaarts n'a pas convergé : il s'est arrêté à {law}",
                law=str(law(found.x)),
            )
        )
    return law(found.x)


def _pearson(cells: Cells, origin: int) -> Callable[[Bongaarts], Floats]:
    """The residuals (D - E mu) / sqrt(E mu), with t = 0 as the year `origin` starts, and mu at mid-cell."""
    age, year = np.nonzero(cells.used)
    ages = cells.ages[age] + 0.5
    times = cells.years[year] + 0.5 - origin
    deaths = cells.deaths[cells.used]
    exposure = cells.exposure[cells.used]
    weights = cells.weights[cells.used]

    def residuals(law: Bongaarts) -> Floats:
        expected = exposure * law.force(ages, times)
        return (deaths - expected) * np.sqrt(weights / expected)

    return residuals


def fit_shifting_bongaarts(cells: Cells) -> ShiftingBongaarts:
    """A logistic law for each year; beta is the mean of their slopes; then each year's alpha and mode at that beta."""
    years = cells.years[cells.used.sum(axis=0) > len(_LEVEL)]
    if not len(years):
        raise InputError(
            Message(
                "the shifting Bongaarts model needs years with at least 4 ages",
                "le modèle de Bongaarts à translation demande des années comptant au moins 4 âges",
            )
        )
    yearly = [_pearson(replace(cells, weights=cells.weights * (cells.years == year)), year) for year in years]
    free = [_minimise(_START, _LEVEL, residuals) for residuals in yearly]
    beta = float(np.mean([law.beta for law in free]))
    laws = [_minimise(replace(law, beta=beta), ("alpha", "mode"), each) for law, each in zip(free, yearly, strict=True)]
    return ShiftingBongaarts(beta, years, np.array([law.alpha for law in laws]), np.array([law.mode for law in laws]))


def observed_trend(cells: Cells) -> tuple[float, float] | None:
    """The mean yearly gain in life expectancy at birth, and its last value; None without the ages 0 to 99."""
    if cells.ages[0] > 0 or cells.ages[-1] < 99:
        return None
    whole = np.flatnonzero(cells.used[:100].all(axis=0))
    if len(whole) < 2:
        return None
    ends = whole[[0, -1]]
    first, last = expectancy(np.nan_to_num(-np.expm1(-cells.crude_rates[:, ends]), nan=1.0))
    return float((last - first) / (ends[1] - ends[0])), float(last)


def fit_linear_bongaarts(cells: Cells, year: int, observed: tuple[float, float] | None = None) -> Bongaarts:
    """The national law, with t = 0 in `year`. The shift is tied to the `observed_trend` if given, or else fitted."""
    if cells.used.any(axis=0).sum() < 2 or cells.used.any(axis=1).sum() <= len(_LEVEL):
        raise InputError(
            Message(
                "the linear Bongaarts model needs at least 4 ages and 2 years",
                "le modèle de Bongaarts linéaire demande au moins 4 âges et 2 années",
            )
        )
    residuals = _pearson(cells, year)
    if observed is None:
        return _minimise(_START, (*_LEVEL, "shift"), residuals)
    return _minimise(_START, _LEVEL, lambda law: residuals(law.with_trend(*observed))).with_trend(*observed)


def level_on_table(
    law: Bongaarts, trend: float, ages: Ints, target: Floats, discretisation: Discretisation
) -> Bongaarts:
    """Refit alpha, beta and the mode to a period table `target`: least squares on 1 - q_law / q_table at t = 0.

    q_law is read as the `discretisation` will read it, so that either one gives back the table's level. Ages at which
    the table has no deaths or no survivors are left out.
    """
    kept = (target > 0) & (target < 1)
    if kept.sum() <= len(_LEVEL):
        raise InputError(
            Message(
                "the table to position on has too few ages with both deaths and survivors",
                "la table de référence a trop peu d'âges comptant à la fois des décès et des survivants",
            )
        )

    def residuals(each: Bongaarts) -> Floats:
        return 1 - each.with_trend(trend).rates(ages[kept], 0, discretisation) / target[kept]

    return _minimise(law, _LEVEL, residuals).with_trend(trend)
