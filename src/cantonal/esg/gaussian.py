"""Gaussian short rates: Hull-White with one factor, G2++ with two.

dx_i = -a_i x_i dt + sigma_i dW_i,   x_i(0) = 0,   V(t) = the variance of the integral Y(t) of the factors' sum
D(t) = P(0,t) exp(-V(t)/2 - Y(t))
P(t,t+m) = P(0,t+m) / P(0,t) exp((V(m) - V(t+m) + V(t)) / 2 - sum_i B_i(m) x_i(t))
"""

from dataclasses import dataclass, replace
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import ndtr

from cantonal.arrays import Floats
from cantonal.esg.decay import decay, decay_integral, decay_product
from cantonal.market.options import Discounting

LEADING_TERM = 10.0
"""Other risks are correlated with the Brownian motion that drives the zero rate of this term."""
_NODES, _WEIGHTS = np.polynomial.hermite_e.hermegauss(7)
_TINY = 1e-100


def swap_flows(curve: Discounting, expiry: Floats, tenor: Floats, strike: Floats) -> tuple[Floats, Floats]:
    """The years k after expiry, and `[swap, k]`: the forward values of the fixed leg's flows, notional included."""
    k = np.arange(1.0, tenor.max() + 1)
    flows = strike[:, None] * (k <= tenor[:, None]) + (k == tenor[:, None])
    return k, flows * curve.discount(expiry[:, None] + k) / curve.discount(expiry)[:, None]


def exercise_boundary(values: Floats, slopes: Floats) -> Floats:
    """The z at which sum_k values_k exp(-slopes_k z) = 1, by Newton's method on ln(receipts / payments)."""
    z = np.zeros(values.shape[:-1])
    signs = np.stack([np.maximum(values, 0.0), np.maximum(-values, 0.0)])
    for _ in range(40):
        terms = signs * np.exp(-slopes * z[..., None])
        (received, paid), (received_slope, paid_slope) = terms.sum(axis=-1), (terms * slopes).sum(axis=-1)
        slope = np.maximum(received_slope / received - paid_slope / (1 + paid), _TINY)
        z, last = np.clip(z + np.log(received / (1 + paid)) / slope, -40, 40), z
        if np.abs(z - last).max() < 1e-7:  # the price is flat in z at the boundary
            break
    return z


@dataclass(frozen=True, eq=False)
class GaussianRates:
    speeds: Floats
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
        values = [*np.column_stack([self.speeds, self.volatilities]).ravel(), self.rho]
        names = ("a", "sigma") if len(self.speeds) == 1 else ("a", "sigma", "b", "eta", "rho")
        return {name: float(value) for name, value in zip(names, values, strict=False)}

    @property
    def gaussian(self) -> Self:
        return self

    def scaled(self, by: float) -> Self:
        return replace(self, volatilities=self.volatilities * by)

    @property
    def directions(self) -> Floats:
        """`[factor, 2]`: each W_i as a mix of the leading Brownian motion and of one that nothing else sees."""
        root = np.array([[1.0, 0.0], [self.rho, np.sqrt(1 - self.rho**2)]])[: len(self.speeds)]
        along, across = (self.volatilities * decay(self.speeds, LEADING_TERM)) @ root
        angle = np.arctan2(across, along)
        return root @ np.array([[np.cos(angle), -np.sin(angle)], [np.sin(angle), np.cos(angle)]])

    @property
    def leading_volatilities(self) -> Floats:
        """The part of each factor's volatility that other risks are correlated with."""
        return self.volatilities * self.directions[:, 0]

    @property
    def covariance(self) -> Floats:
        """Of the sigma_i dW_i, a year."""
        return np.outer(self.volatilities, self.volatilities) * np.where(np.eye(len(self.speeds)), 1.0, self.rho)

    def variance(self, t: ArrayLike) -> Floats:
        """V(t)."""
        products = decay_product(self.speeds[:, None], self.speeds, np.asarray(t, dtype=float)[..., None, None])
        return (self.covariance * products).sum(axis=(-2, -1))

    def factor_covariance(self, t: ArrayLike) -> Floats:
        """`[..., i, j]`: the covariance of x_i(t) and x_j(t)."""
        return self.covariance * decay(self.speeds[:, None] + self.speeds, np.asarray(t)[..., None, None])

    def integral_covariance(self, t: ArrayLike) -> Floats:
        """The covariance of Y(t) with the leading Brownian motion at t."""
        return decay_integral(self.speeds, np.asarray(t)[..., None]) @ self.leading_volatilities

    def loadings(self, m: Floats) -> Floats:
        return decay(self.speeds[:, None], m)

    def convexity(self, t: Floats, m: Floats) -> Floats:
        """(V(m) - V(t+m) + V(t)) / 2, as -B'Cov(x)B / 2 - B'Cov(x, Y), which has no cancellation."""
        a, dates, loadings = self.speeds, t[:, None, None], self.loadings(m)
        with_integral = decay_integral(a, dates) - a[:, None] * decay_product(a[:, None], a, dates)
        spread = np.einsum("im,tij,jm->tm", loadings, self.factor_covariance(t), loadings)
        return -spread / 2 - np.einsum("tij,im->tm", self.covariance * with_integral, loadings)

    def paths(self, moves: Floats, wiggles: Floats, step: float) -> tuple[Floats, Floats]:
        """Exact for any step h: the integral gains x B(h) + y, and x gains sigma dW less a times that."""
        count, steps, scenarios = moves.shape
        factors, integral = np.zeros((count, steps + 1, scenarios)), np.zeros((steps + 1, scenarios))
        a, sigma = self.speeds[:, None], self.volatilities[:, None]
        held, explained = decay(a, step), decay_integral(a, step) / step
        for date in range(steps):  # a date at a time, which stays in the processor's cache
            x, move = factors[:, date], sigma * moves[:, date]
            gain = held * x + explained * move + sigma * wiggles[:, date]
            factors[:, date + 1] = x + move - a * gain
            integral[date + 1] = integral[date] - sum(gain)
        integral -= self.variance(step * np.arange(steps + 1))[:, None] / 2
        return factors, integral

    def _bond_slopes(self, expiry: Floats, k: Floats) -> Floats:
        """s `[swap, k, j]`: ln P(expiry, expiry + k) moves by -s.z, z being independent standard normals."""
        values, vectors = np.linalg.eigh(self.factor_covariance(expiry))
        return self.loadings(k).T @ (vectors * np.sqrt(np.maximum(values, 0.0))[:, None, :])

    def swap_deviation(self, curve: Discounting, expiry: Floats, tenor: Floats, strike: Floats) -> Floats:
        """The standard deviation of the fixed leg's value at expiry, to first order."""
        k, values = swap_flows(curve, expiry, tenor, strike)
        exposure = values @ self.loadings(k).T
        return np.sqrt(np.abs(np.einsum("si,sij,sj->s", exposure, self.factor_covariance(expiry), exposure)))

    def swaption(self, curve: Discounting, expiry: Floats, tenor: Floats, strike: Floats, side: Any = 1) -> Floats:
        """Jamshidian's price along the direction in which the swap moves most, and a quadrature across it.

        Little is left across that direction, so seven Gauss-Hermite nodes are enough; one factor needs none.
        """
        k, values = swap_flows(curve, expiry, tenor, strike)
        slopes, w = self._bond_slopes(expiry, k), np.reshape(side, (-1, 1))
        main = np.einsum("sk,skj->sj", values, slopes)
        main /= np.maximum(np.linalg.norm(main, axis=1, keepdims=True), _TINY)
        along = np.einsum("skj,sj->sk", slopes, main)[:, None]
        values, weights = values[:, None], np.ones(1)
        if len(self.speeds) == 2:
            across = (slopes[..., 0] * main[:, 1:] - slopes[..., 1] * main[:, :1])[:, None]
            values, weights = values * np.exp(-across * _NODES[:, None] - across**2 / 2), _WEIGHTS / _WEIGHTS.sum()
        z = exercise_boundary(values * np.exp(-(along**2) / 2), along)
        payoff = w * (ndtr(-w * z) - (values * ndtr(-w[..., None] * (z[..., None] + along))).sum(axis=2))
        return curve.discount(expiry) * (payoff @ weights)
