"""The linearly shifting Bongaarts law, and the beta-PERT law of its trend."""

from dataclasses import dataclass, replace
from typing import Literal, Self

import numpy as np
from numpy.typing import ArrayLike
from pydantic import Field, model_validator
from scipy.special import betaincinv, expit

from cantonal.arrays import Floats
from cantonal.errors import InputError
from cantonal.messages import Message
from cantonal.mortality.table import expectancy
from cantonal.settings import Settings

Discretisation = Literal["exact", "stepwise"]
_LAST_AGE = 150
_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(96)


@dataclass(frozen=True)
class Bongaarts:
    """mu(x, t) = alpha + L / (1 + L), where L = beta exp(beta (x - mode - shift t)).

    A logistic curve that slides to older ages by `shift` years a year. `mode` is the modal age at death at t = 0 when
    alpha is 0. Ages and times are in years, and may be arrays.
    """

    alpha: float
    beta: float
    mode: float
    shift: float = 0.0

    @classmethod
    def french_annuitants(cls, sex: str) -> Self:
        """The published fit to TGH 05 ("M") or TGF 05 ("F") with t = 0 in 2021, before any trend."""
        return cls(*{"M": (2.2698e-4, 0.1289, 89.7773), "F": (3.1231e-4, 0.1277, 93.4611)}[sex])

    def _log_odds(self, age: ArrayLike, time: ArrayLike) -> Floats:
        return np.log(self.beta) + self.beta * (np.asarray(age) - self.mode - self.shift * np.asarray(time))

    def force(self, age: ArrayLike, time: ArrayLike = 0) -> Floats:
        return self.alpha + expit(self._log_odds(age, time))

    def survival(self, age: ArrayLike, years: ArrayLike, time: ArrayLike = 0) -> Floats:
        """S(u) = exp(-alpha u) [(1 + L(x, t)) / (1 + L(x + u, t + u))]^(1 / (beta (1 - shift))).

        At a shift of 1 a life never ages, and S(u) = exp(-mu u).
        """
        u = np.asarray(years)
        start = self._log_odds(age, time)
        rate = self.beta * (1 - self.shift)
        if abs(rate) < 1e-9:
            return np.exp(-self.force(age, time) * u)
        return np.exp(-self.alpha * u + (np.logaddexp(0, start) - np.logaddexp(0, start + rate * u)) / rate)

    def rates(self, age: ArrayLike, time: ArrayLike, discretisation: Discretisation = "exact") -> Floats:
        """One-year death probabilities. `stepwise` is 1 - exp(-mu(x, t + 1/2)), which understates them a little."""
        if discretisation == "exact":
            return 1 - self.survival(age, 1, time)
        return -np.expm1(-self.force(age, np.asarray(time) + 0.5))

    def cohort_rates(self, age: int, discretisation: Discretisation = "exact") -> Floats:
        """`q[t]` up to age 150 for a life aged `age` at t = 0."""
        years = np.arange(_LAST_AGE - age)
        return self.rates(age + years, years, discretisation)

    def cohort_expectancy(self, age: int, discretisation: Discretisation = "exact") -> float:
        """That of a life aged `age` at t = 0, up to 150: the integral of S, or the sum over the stepwise rates."""
        if discretisation == "stepwise":
            return float(expectancy(self.cohort_rates(age, "stepwise")))
        half = (_LAST_AGE - age) / 2
        return float(half * _WEIGHTS @ self.survival(age, half * (_NODES + 1)))

    def period_expectancy(self, age: int, time: float = 0) -> float:
        """The life expectancy if the rates of `time` held for ever."""
        return replace(self.later(time), shift=0.0).cohort_expectancy(age)

    def modal_age(self, time: float = 0) -> float:
        """The adult age at which most deaths fall in the period table, where d mu / dx = mu^2."""
        w = self.alpha * (1 + self.alpha)
        beta = self.beta
        if beta <= 4 * w:
            raise InputError(
                Message(
                    "with alpha = {alpha:g} and beta = {beta:g}, deaths have no adult mode",
                    "avec alpha = {alpha:g} et beta = {beta:g}, les décès n'ont pas de mode à l'âge adulte",
                    alpha=self.alpha,
                    beta=beta,
                )
            )
        ratio = (beta - 2 * w + np.sqrt(beta**2 - 4 * beta * w)) / (2 * beta * (1 + self.alpha) ** 2)
        return float(self.mode + self.shift * time + np.log(ratio) / beta)

    def later(self, years: float) -> Self:
        """The same law, with t = 0 that many years later."""
        return replace(self, mode=self.mode + self.shift * years)

    def with_trend(self, trend: float, birth_expectancy: float | None = None) -> Self:
        """The law whose period life expectancy at birth e gains `trend` years a year: shift = trend / (1 - mu(0) e)."""
        life = self.period_expectancy(0) if birth_expectancy is None else birth_expectancy
        return replace(self, shift=float(trend / (1 - self.force(0) * life)))


class Pert(Settings):
    """A beta-PERT law: minimum + (maximum - minimum) Beta(1 + 4 m, 5 - 4 m), m being the mode's place in the range."""

    minimum: float = Field(0.0, gt=-1)
    """The least yearly gain in life expectancy at birth, in years."""
    mode: float = 0.2175
    """The likeliest gain."""
    maximum: float = Field(0.33, le=0.9)
    """The greatest gain."""

    @model_validator(mode="after")
    def _ordered(self) -> Self:
        if not self.minimum <= self.mode <= self.maximum:
            raise ValueError(
                Message(
                    "the mode must lie between the minimum and the maximum",
                    "le mode doit se trouver entre le minimum et le maximum",
                )
            )
        return self

    @property
    def mean(self) -> float:
        return (self.minimum + 4 * self.mode + self.maximum) / 6

    def quantile(self, level: ArrayLike) -> Floats:
        """At uniform draws of `level`, a sample of the law."""
        width = self.maximum - self.minimum
        place = (self.mode - self.minimum) / width if width else 0.5
        return self.minimum + width * betaincinv(1 + 4 * place, 5 - 4 * place, level)
