"""The time series that carry the fitted terms forward: a random walk for k, and ARIMA for g."""

import itertools
import warnings
from dataclasses import dataclass
from typing import Self

import numpy as np

from cantonal.arrays import Floats, Ints
from cantonal.errors import InputError, ModelCheckError
from cantonal.messages import Message

Order = tuple[int, int, int, bool]
"""ARIMA's p, d and q, and whether it has a constant."""
_ORDERS: list[Order] = [
    (p, d, q, constant)
    for p, d, q, constant in itertools.product(range(3), range(3), range(3), (False, True))
    if not (d == 2 and constant)  # a parabola: its forecast always diverges
]
_STEPS = 400
_SMALLEST_ROOT = 1.01


@dataclass(frozen=True, eq=False)
class RandomWalk:
    """k(t + 1) = k(t) + drift + e, with e normal of the given `covariance`, from `level` in `year`."""

    year: int
    level: Floats
    drift: Floats
    covariance: Floats
    span: float
    """The years that the drift rests on: its error has the covariance `covariance / span`."""

    @classmethod
    def fit(cls, years: Ints, k: Floats, weights: Floats) -> Self:
        """Generalised least squares on `k[j, year]`. With full weights: the mean and covariance of the differences.

        A year of weight 0 is skipped, and the step across it counts for its length. A year of weight w is the walk
        plus a passing shock of covariance (1/w - 1) times that of a step; if it is the last, the walk starts a
        share w of the way from where it was expected to where it was seen.
        """
        years = years[weights > 0]
        k = k[:, weights > 0]
        passing = np.maximum(1 / weights[weights > 0] - 1, 0)
        if len(years) < 3:
            raise InputError(
                Message(
                    "a trend needs at least 3 years of deaths, and there are {count}",
                    "une tendance demande au moins 3 ans de décès, et il y en a {count}",
                    count=len(years),
                )
            )
        difference = np.diff(np.eye(len(years)), axis=0)
        gaps = np.diff(years)
        steps = np.diff(k).T
        precision = np.linalg.inv(np.diag(gaps) + difference * passing @ difference.T)
        span = float(gaps @ precision @ gaps)
        drift = gaps @ precision @ steps / span
        errors = steps - np.outer(gaps, drift)
        level = k[:, -1] - passing[-1] * (precision @ errors)[-1]
        return cls(int(years[-1]), level, drift, errors.T @ precision @ errors / (len(gaps) - 1), span)

    def deviations(self, ahead: Ints, paths: int, drift_error: bool, random: np.random.Generator) -> Floats:
        """`[path, j, year]`: departures from the central path, `ahead` years after the randomness starts."""
        values, vectors = np.linalg.eigh(self.covariance)
        draws = random.standard_normal((paths, len(values), ahead.max() + 1))
        walked = draws.cumsum(axis=2) - draws[:, :, :1]
        standard = walked[:, :, ahead] + drift_error * draws[:, :, :1] * ahead / np.sqrt(self.span)
        return vectors * np.sqrt(np.maximum(values, 0)) @ standard

    def variance(self, ahead: Ints, drift_error: bool) -> Floats:
        """That of `deviations`, in units of `covariance`."""
        return ahead + drift_error * ahead**2 / self.span


@dataclass(frozen=True, eq=False)
class Arima:
    """A fitted ARIMA, kept as its central `forecast` and the `responses` of later values to one standard shock."""

    order: Order
    aicc: float
    forecast: Floats
    responses: Floats
    valid: bool
    """No root lies on or near the unit circle, and the forecast does not diverge."""

    @classmethod
    def fit(cls, series: Floats, order: Order) -> Self:
        """Exact maximum likelihood, by statsmodels; NaN is a gap.

        Every order is scored on all but the first two values, so that orders with different d can be compared.
        A forecast diverges if, over as many steps as the series has, it moves by more than twice the series' range.
        """
        from statsmodels.tsa.statespace.sarimax import SARIMAX

        p, d, q, constant = order
        scale = float(np.nanstd(np.diff(series))) or 1.0
        trend = (np.arange(1.0, len(series) + _STEPS + 1) ** d)[:, None] if constant else None
        past, future = (None, None) if trend is None else np.split(trend, [len(series)])
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # about starting values, and about convergence, which is checked below
            model = SARIMAX(series / scale, past, order=(p, d, q), concentrate_scale=bool(p or q or constant))
            result = model.fit(disp=False, maxiter=200, cov_type="none")
            forecast = scale * result.forecast(_STEPS, exog=future)
            shock = scale * np.sqrt(result.scale if model.concentrate_scale else result.params[-1])
            responses = shock * result.impulse_responses(_STEPS - 1)
            roots = np.abs(np.concatenate([result.arroots, result.maroots]))
        count = p + q + constant + 1
        scored = int(np.isfinite(series[2:]).sum())
        loglik = result.llf_obs[2:].sum() - scored * np.log(scale)
        aicc = 2 * count - 2 * loglik + 2 * count * (count + 1) / max(scored - count - 1, 1e-9)
        bounded = np.abs(forecast[: len(series)] - series[-1]).max() <= 2 * (np.nanmax(series) - np.nanmin(series))
        valid = result.mle_retvals["converged"] and bounded and (roots > _SMALLEST_ROOT).all() and np.isfinite(aicc)
        return cls(order, float(aicc), forecast, responses, bool(valid))

    @classmethod
    def select(cls, series: Floats) -> Self:
        """The valid fit of lowest AICc among the orders up to (2, 2, 2), with or without a constant."""
        fits = []
        for order in _ORDERS:
            try:
                fits.append(cls.fit(series, order))
            except np.linalg.LinAlgError:  # the search reached a unit root
                continue
        if not any(fit.valid for fit in fits):
            raise ModelCheckError(
                Message(
                    "no ARIMA up to (2, 2, 2) gives a valid forecast of the cohort term",
                    "aucun ARIMA jusqu'à (2, 2, 2) ne donne une prévision valide de l'effet de génération",
                )
            )
        return min((fit for fit in fits if fit.valid), key=lambda fit: fit.aicc)

    def __str__(self) -> str:
        p, d, q, constant = self.order
        return f"ARIMA({p},{d},{q}) + c" if constant else f"ARIMA({p},{d},{q})"

    def deviations(self, steps: int, paths: int, random: np.random.Generator) -> Floats:
        """`[path, step]`: departures from the central forecast, the first being none."""
        lags = np.arange(steps + 1) - np.arange(1, steps + 1)[:, None]
        effects = np.where(lags >= 0, self.responses[lags.clip(0, _STEPS - 1)], 0)
        return random.standard_normal((paths, steps)) @ effects
