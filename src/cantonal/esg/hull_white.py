"""Hull-White: r = x + alpha(t), dx = -a x dt + sigma dW, with alpha set by the initial curve."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from scipy.optimize import least_squares
from scipy.special import ndtr

from cantonal.arrays import Floats
from cantonal.market import Curve


def decay(a: float, t: ArrayLike) -> Floats:
    """B_a(t) = (1 - exp(-a t)) / a."""
    return -np.expm1(-a * np.asarray(t, dtype=float)) / a


@dataclass(frozen=True)
class HullWhite:
    a: float
    sigma: float

    def variance(self, t: ArrayLike) -> Floats:
        """V(t), the variance of the integral of x."""
        return (self.sigma / self.a) ** 2 * (np.asarray(t) - 2 * decay(self.a, t) + decay(2 * self.a, t))

    def normal_volatilities(self, curve: Curve, expiry: Floats, tenor: Floats) -> Floats:
        """At-the-money swaptions on yearly swaps, by Jamshidian's decomposition, quoted as normal volatilities."""
        k = np.arange(1, int(tenor.max()) + 1)
        start, bonds = curve.discount(expiry), curve.discount(expiry[:, None] + k) * (k <= tenor[:, None])
        last, annuity = bonds * (k == tenor[:, None]), bonds.sum(axis=1)
        flows = ((start - last.sum(axis=1)) / annuity)[:, None] * bonds + last
        s = self.sigma * np.sqrt(decay(2 * self.a, expiry))[:, None] * decay(self.a, k)
        z = np.zeros((len(expiry), 1))
        for _ in range(12):
            terms = flows * np.exp(-s * z - s**2 / 2)
            z += ((terms.sum(axis=1) - start) / (s * terms).sum(axis=1))[:, None]
        price = start * ndtr(-z[:, 0]) - (flows * ndtr(-z - s)).sum(axis=1)
        return price / (annuity * np.sqrt(expiry / (2 * np.pi)))


def fit_hull_white(curve: Curve, swaptions: pd.DataFrame) -> tuple[HullWhite, float]:
    """Least squares on normal volatilities; also returns the root mean square error in basis points."""
    expiry, tenor, quoted = (swaptions[name].to_numpy(float) for name in ("expiry", "tenor", "volatility"))
    fit = least_squares(
        lambda p: 1e4 * (HullWhite(*p).normal_volatilities(curve, expiry, tenor) - quoted),
        [0.03, 0.007],
        bounds=([0.001, 0.0001], [1, 0.05]),
        x_scale=[0.01, 0.001],
    )
    return HullWhite(*fit.x), float(np.sqrt(np.mean(fit.fun**2)))
