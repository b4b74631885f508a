"""A fitted model carried into the future: its central path, its random paths, its bootstrap and its backtest."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Self

import numpy as np
from scipy.special import ndtri

from cantonal.arrays import Floats, Ints
from cantonal.errors import InputError, ModelCheckError
from cantonal.messages import Message
from cantonal.mortality.cells import spans
from cantonal.mortality.fitting import Fit, fit_model
from cantonal.mortality.likelihood import probability
from cantonal.mortality.series import Arima, Order, RandomWalk


@dataclass(frozen=True, eq=False)
class Forecast:
    """Death probabilities `q[age, year]` at the fitted ages, in any years.

    With `drift_error`, the random paths and the quantiles allow for the error in the estimated drift.
    """

    fit: Fit
    walk: RandomWalk
    arima: Arima | None
    drift_error: bool = True

    @classmethod
    def of(cls, fit: Fit, cohort_order: Order | None = None, drift_error: bool = True) -> Self:
        """Fit the time series. The cohort term's ARIMA is chosen by AICc unless its order is given."""
        cells = fit.require().cells
        terms = fit.terms
        if len(unfitted := cells.ages[~np.isfinite(terms.a + terms.h)]):
            raise InputError(
                Message(
                    "no cell has a weight at ages {ages}, so they cannot be projected",
                    "aucune cellule n'a de poids aux âges {ages}, qui ne peuvent donc pas être projetés",
                    ages=spans(unfitted),
                )
            )
        if empty := fit.without_deaths():
            raise InputError(
                Message(
                    "nobody dies in {empty}, so no trend can be drawn: leave them out of the fit",
                    "personne ne décède ({empty}), et aucune tendance ne peut être tirée : écartez-les de l'ajustement",
                    empty=empty,
                )
            )
        walk = RandomWalk.fit(cells.years, terms.k, cells.weights.max(axis=0))
        arima = None
        if fit.model.cohort_factor:
            first, last = np.flatnonzero(np.isfinite(terms.g))[[0, -1]]
            series = terms.g[first : last + 1]
            arima = Arima.select(series) if cohort_order is None else Arima.fit(series, cohort_order)
        return cls(fit, walk, arima, drift_error)

    def central(self, years: Ints) -> Floats:
        """The path without shocks; the fitted rates in the years that were fitted."""
        return probability(self._predictor(years), self.fit.link)

    def at_trend_quantile(self, years: Ints, level: float, certain_until: int) -> Floats:
        """The rates below which the period terms take each cell with probability 1 - `level`."""
        b = self.fit.terms.b
        ahead = self._ahead(years, certain_until)
        variance = np.outer((b * (self.walk.covariance @ b)).sum(axis=0), self.walk.variance(ahead, self.drift_error))
        return probability(self._predictor(years) - ndtri(level) * np.sqrt(np.maximum(variance, 0)), self.fit.link)

    def paths(self, years: Ints, count: int, certain_until: int, random: np.random.Generator) -> Floats:
        """`q[path, age, year]`. The years up to `certain_until`, and the cohorts seen in them, stay central."""
        terms = self.fit.terms
        ages = self.fit.cells.ages
        period = self.walk.deviations(self._ahead(years, certain_until), count, self.drift_error, random)
        predictor = self._predictor(years) + np.einsum("ja,pjt->pat", terms.b, period)
        if self.arima:
            known = max(self._seen_cohorts()[-1], certain_until - ages[0])
            ahead = np.maximum(years - ages[:, None] - known, 0)
            predictor += terms.h[:, None] * self.arima.deviations(int(ahead.max()), count, random)[:, ahead]
        return probability(predictor, self.fit.link)

    def bootstrap(self, count: int, random: np.random.Generator) -> Iterator[Self]:
        """Refit the model and its series, of the same order, to deaths drawn as Poisson around those observed."""
        fit = self.fit
        for number in range(1, count + 1):
            cells = replace(fit.cells, deaths=random.poisson(fit.cells.deaths).astype(float))
            sample = Message("bootstrap sample {number}", "échantillon bootstrap {number}", number=number)
            again = fit_model(fit.model, cells, fit.likelihood).require(sample)
            yield self.of(again, self.arima.order if self.arima else None, self.drift_error)

    def _ahead(self, years: Ints, certain_until: int) -> Ints:
        return np.maximum(years - max(certain_until, self.walk.year), 0)

    def _seen_cohorts(self) -> Ints:
        return np.unique(self.fit.cells.births[self.fit.cells.used])

    def _predictor(self, years: Ints) -> Floats:
        """Gaps in k and g are bridged by straight lines. Before the first year, k follows its drift backwards."""
        terms = self.fit.terms
        cells = self.fit.cells
        walk = self.walk
        seen = cells.used.any(axis=0)
        past = np.array([np.interp(years, cells.years[seen], row[seen]) for row in terms.k])
        past += np.outer(walk.drift, np.minimum(years - cells.years[seen][0], 0))
        k = np.where(years < walk.year, past, walk.level[:, None] + np.outer(walk.drift, years - walk.year))
        predictor = terms.a[:, None] + terms.b.T @ k
        if self.arima:
            cohorts = self._seen_cohorts()
            later = self.arima.forecast
            known = np.append(cohorts, cohorts[-1] + 1 + np.arange(len(later)))
            values = np.append(terms.g[np.isfinite(terms.g)], later)
            predictor += terms.h[:, None] * np.interp(years - cells.ages[:, None], known, values)
        return predictor


@dataclass(frozen=True)
class Backtest:
    """How a model fitted up to `cutoff` foresaw the crude death rates of the later years."""

    cutoff: int
    error: float
    """The mean absolute percentage error of the central path, over the cells with deaths."""
    coverage: float
    """The share of the cells inside the 95% band, which allows for the Poisson noise of the deaths."""


def backtest(
    fit: Fit, years: int, random: np.random.Generator, cohort_order: Order | None = None, drift_error: bool = True
) -> Backtest:
    """Refit without the last `years` years that have a weight, and project them. Nothing of them is used before."""
    cells = fit.cells
    seen = cells.years[cells.used.any(axis=0)]
    if len(seen) < years + 3:
        raise InputError(
            Message(
                "a backtest over {years} years needs at least {needed} years, and there are {count}",
                "un backtest sur {years} ans demande au moins {needed} années, et il y en a {count}",
                years=years,
                needed=years + 3,
                count=len(seen),
            )
        )
    cutoff = int(seen[-years - 1])
    held_out = cells.years > seen[-years - 1]
    clip = int((np.unique(cells.births[cells.exposure > 0]) < cells.births[cells.used].min()).sum())
    early = cells.until(cutoff)
    youngest = np.unique(early.births[early.used])[-1] - clip  # as few young cohorts as in the full fit
    early = replace(early, weights=early.weights * (early.births <= youngest))
    who = Message("the backtest, on the years up to {year},", "backtest, sur les années jusqu'à {year}", year=cutoff)
    short = fit_model(fit.model, early, fit.likelihood).require(who)
    forecast = Forecast.of(short, cohort_order, drift_error)
    deaths, exposure, weights = (each[:, held_out] for each in (cells.deaths, cells.exposure, cells.weights))
    with np.errstate(divide="ignore"):
        central, paths = (
            exposure * np.minimum(-np.log1p(-q), 1e3)
            for q in (forecast.central(cells.years[held_out]), forecast.paths(cells.years[held_out], 1000, 0, random))
        )
    low, high = np.quantile(random.poisson(paths), [0.025, 0.975], axis=0)
    dying = weights * (deaths > 0)
    if not dying.any():
        raise ModelCheckError(
            Message(
                "nobody dies after {cutoff}, so the backtest has nothing to compare with",
                "personne ne décède après {cutoff} : le backtest n'a rien à quoi se comparer",
                cutoff=cutoff,
            )
        )
    error = np.average(np.abs(central / np.where(deaths > 0, deaths, 1) - 1), weights=dying)
    return Backtest(cutoff, float(error), float(np.average((low <= deaths) & (deaths <= high), weights=weights)))
