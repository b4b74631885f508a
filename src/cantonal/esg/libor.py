"""The shifted (displaced diffusion) LIBOR market model, with two factors.

F_j is the rate from year j to j+1, and X_j = F_j + shift is lognormal. In the year from y to y+1, with u = j - y - 1/2,
its volatility is the vector

    l_j = ((a + b u) exp(-c u) + d) exp(-kappa min(y + 1/2, 30)) / X_j(0) (cos angle, sin angle)
    angle = beta (exp(-u/10) - exp(-1/2))

and under the yearly cash account its log drifts by the sum over i = y+1..j of (l_j . l_i) X_i / (1 + F_i).
"""

from dataclasses import dataclass, replace
from functools import partial
from typing import Self

import numpy as np

from cantonal.arrays import Floats
from cantonal.esg.yearly import Evolution, YearlyRates, forward_rates, require_above_shift
from cantonal.market.options import forward_swaps

_LAST_DECAY = 30.0
"""Quotes stop there, so later years keep that year's volatility."""


@dataclass(frozen=True, eq=False)
class ShiftedLibor(YearlyRates):
    a: float
    b: float
    c: float
    d: float
    kappa: float
    beta: float

    def scaled(self, by: float) -> Self:
        return replace(self, gaussian=self.gaussian.scaled(by), a=by * self.a, b=by * self.b, d=by * self.d)

    def _shifted_forwards(self, count: int) -> Floats:
        forwards = np.expm1(forward_rates(self.curve, count))
        require_above_shift("dd-lmm", forwards, self.shift)
        return forwards + self.shift

    def _volatilities(self, years: int, shifted: Floats) -> Floats:
        """`l[y, driver, j]`, which is nil once F_j is fixed."""
        y = np.arange(years)[:, None]
        u = np.maximum(np.arange(len(shifted)) - y - 0.5, 0.0)
        hump = (self.a + self.b * u) * np.exp(-self.c * u) + self.d
        size = np.where(u > 0, hump * np.exp(-self.kappa * np.minimum(y + 0.5, _LAST_DECAY)) / shifted, 0.0)
        angle = self.beta * (np.exp(-u / 10) - np.exp(-0.5))
        return np.stack([size * np.cos(angle), size * np.sin(angle)], axis=1)

    def swap_variance(self, expiry: Floats, tenor: Floats) -> Floats:
        """With the elasticities w_j of the shifted swap rate to each X_j frozen at today's curve."""
        end = (expiry + tenor)[:, None]
        j = np.arange(end.max())
        shifted = self._shifted_forwards(len(j))
        rate, annuity = (each[:, None] for each in forward_swaps(self.curve, expiry, tenor))
        inside = (j >= expiry[:, None]) & (j < end)
        later_coupons = np.where(inside, self.curve.discount(j + 1), 0.0)[:, ::-1].cumsum(axis=1)[:, ::-1]
        slope = (self.curve.discount(end) + rate * later_coupons) / (annuity * (1 + shifted - self.shift))
        weights = np.where(inside, slope * shifted / (rate + self.shift), 0.0)
        years = int(expiry.max())
        by_year = (np.tensordot(weights, self._volatilities(years, shifted), (1, 2)) ** 2).sum(axis=2)
        return np.where(np.arange(years) < expiry[:, None], by_year, 0.0).sum(axis=1)

    def _drift(self, volatilities: Floats, shifted: Floats) -> Floats:
        weights = shifted / (1 + shifted - self.shift)
        first, second = volatilities
        return first * (first * weights).cumsum(axis=1) + second * (second * weights).cumsum(axis=1)

    def _step(self, volatilities: Floats, shifted: Floats, normals: Floats) -> Floats:
        """A year of `X[scenario, j]`. The drift is the mean of those at the start and at a predicted end."""
        move = np.einsum("ds,dj->sj", normals, volatilities) - (volatilities**2).sum(axis=0) / 2
        at_start = self._drift(volatilities, shifted)
        at_end = self._drift(volatilities, shifted * np.exp(at_start + move))
        return shifted * np.exp((at_start + at_end) / 2 + move)

    def _evolve(self, today: Floats, volatilities: Floats, terms: int, normals: Floats) -> tuple[Floats, Floats]:
        _, years, count = normals.shape
        shifted = np.tile(today, (count, 1))
        prices = np.zeros((count, years + 1, terms + 1))
        for y in range(years + 1):
            prices[:, y, 1:] = -np.log1p(shifted[:, :terms] - self.shift).cumsum(axis=1)
            if y < years:
                shifted = self._step(volatilities[y, :, y + 1 :], shifted[:, 1:], normals[:, y])
        return np.pad(prices[:, :-1, 1].T.cumsum(axis=0), ((1, 0), (0, 0))), prices

    def evolution(self, horizon: int, terms: int) -> Evolution:
        today = self._shifted_forwards(horizon + terms)
        return partial(self._evolve, today, self._volatilities(horizon, today), terms)
