"""Gaussian short rates: Hull-White with one factor, G2++ with two.

dx_i = -a_i x_i dt + sigma_i dW_i,   x_i(0) = 0,   V(t) = the variance of the integral Y(t) of the factors' sum
D(t) = P(0,t) exp(-V(t)/2 - Y(t))
P(t,t+m) = P(0,t+m) / P(0,t) exp((V(m) - V(t+m) + V(t)) / 2 - sum_i B_i(m) x_i(t))
"""

from dataclasses import dataclass, replace
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike

from cantonal.arrays import Floats
from cantonal.esg import gaussian_pricer
from cantonal.esg.integrals import B, integral_of_B, integral_of_BB
from cantonal.market.options import Discounting

LEADING_TERM = 10.0
"""Other risks are correlated with the Brownian motion that drives the zero rate of this term."""


@dataclass(frozen=True, eq=False)
class GaussianRates:
    mean_reversions: Floats
    volatilities: Floats
    rho: float = 0.0

    @classmethod
    def hull_white(cls, a: float, sigma: float) -> Self:
        return cls(np.array([a], dtype=float), np.array([sigma], dtype=float))

    @classmethod
    def g2(cls, a: float, sigma: float, b: float, eta: float, rho: float) -> Self:
        return cls(np.array([a, b], dtype=float), np.array([sigma, eta], dtype=float), rho)

    @property
    def parameters(self) -> dict[str, float]:
        values = [*np.column_stack([self.mean_reversions, self.volatilities]).ravel(), self.rho]
        names = ("a", "sigma") if len(self.mean_reversions) == 1 else ("a", "sigma", "b", "eta", "rho")
        return {name: float(value) for name, value in zip(names, values, strict=False)}

    @property
    def speeds(self) -> Floats:
        """The name of `mean_reversions` in release 0.1.0."""
        return self.mean_reversions

    @property
    def gaussian(self) -> Self:
        return self

    def scaled(self, by: float) -> Self:
        return replace(self, volatilities=self.volatilities * by)

    @property
    def directions(self) -> Floats:
        """`[factor, 2]`: each W_i as a mix of the leading Brownian motion and of one that nothing else sees."""
        root = np.array([[1.0, 0.0], [self.rho, np.sqrt(1 - self.rho**2)]])[: len(self.mean_reversions)]
        along, across = (self.volatilities * B(self.mean_reversions, LEADING_TERM)) @ root
        angle = np.arctan2(across, along)
        return root @ np.array([[np.cos(angle), -np.sin(angle)], [np.sin(angle), np.cos(angle)]])

    @property
    def leading_volatilities(self) -> Floats:
        """The part of each factor's volatility that other risks are correlated with."""
        return self.volatilities * self.directions[:, 0]

    @property
    def covariance(self) -> Floats:
        """Of the sigma_i dW_i, a year."""
        return np.outer(self.volatilities, self.volatilities) * np.where(
            np.eye(len(self.mean_reversions)), 1.0, self.rho
        )

    def variance(self, t: ArrayLike) -> Floats:
        """V(t)."""
        products = integral_of_BB(
            self.mean_reversions[:, None], self.mean_reversions, np.asarray(t, dtype=float)[..., None, None]
        )
        return (self.covariance * products).sum(axis=(-2, -1))

    def factor_covariance(self, t: ArrayLike) -> Floats:
        """`[..., i, j]`: the covariance of x_i(t) and x_j(t)."""
        return self.covariance * B(self.mean_reversions[:, None] + self.mean_reversions, np.asarray(t)[..., None, None])

    def integral_covariance(self, t: ArrayLike) -> Floats:
        """The covariance of Y(t) with the leading Brownian motion at t."""
        return integral_of_B(self.mean_reversions, np.asarray(t)[..., None]) @ self.leading_volatilities

    def loadings(self, m: Floats) -> Floats:
        return B(self.mean_reversions[:, None], m)

    def convexity(self, t: Floats, m: Floats) -> Floats:
        """(V(m) - V(t+m) + V(t)) / 2, as -B'Cov(x)B / 2 - B'Cov(x, Y), which has no cancellation."""
        a = self.mean_reversions
        dates = t[:, None, None]
        loadings = self.loadings(m)
        with_integral = integral_of_B(a, dates) - a[:, None] * integral_of_BB(a[:, None], a, dates)
        spread = np.einsum("im,tij,jm->tm", loadings, self.factor_covariance(t), loadings)
        return -spread / 2 - np.einsum("tij,im->tm", self.covariance * with_integral, loadings)

    def paths(self, moves: Floats, integral_noise: Floats, step: float) -> tuple[Floats, Floats]:
        """Exact for any step h: the integral gains x B(h) + y, and x gains sigma dW less a times that."""
        count, steps, scenarios = moves.shape
        factors = np.zeros((count, steps + 1, scenarios))
        integral = np.zeros((steps + 1, scenarios))
        a = self.mean_reversions[:, None]
        sigma = self.volatilities[:, None]
        held = B(a, step)
        explained = integral_of_B(a, step) / step
        for date in range(steps):  # a date at a time, which stays in the processor's cache
            x = factors[:, date]
            move = sigma * moves[:, date]
            gain = held * x + explained * move + sigma * integral_noise[:, date]
            factors[:, date + 1] = x + move - a * gain
            integral[date + 1] = integral[date] - sum(gain)
        integral -= self.variance(step * np.arange(steps + 1))[:, None] / 2
        return factors, integral

    def swap_deviation(self, curve: Discounting, expiry: Floats, tenor: Floats, strike: Floats) -> Floats:
        return gaussian_pricer.swap_deviation(self, curve, expiry, tenor, strike)

    def swaption(self, curve: Discounting, expiry: Floats, tenor: Floats, strike: Floats, side: Any = 1) -> Floats:
        return gaussian_pricer.swaption(self, curve, expiry, tenor, strike, side)
