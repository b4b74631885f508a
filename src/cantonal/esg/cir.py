"""CIR++: r = x + phi(t), dx = k (theta - x) dt + sigma sqrt(x) dW, with phi set by the initial curve.

CIR's own bond is exp(A(m) - B(m) x), with g = sqrt(k^2 + 2 sigma^2) and q = (g - k) B_g(m) / 2:

    B(m) = B_g(m) / (1 - q),   A(m) = -2 k theta / sigma^2 (ln(1 - q) + (g - k) m / 2)
"""

from dataclasses import asdict, dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import chndtr, log_ndtr

from cantonal.arrays import Floats
from cantonal.esg.gaussian import LEADING_TERM, GaussianRates
from cantonal.esg.gaussian_pricer import exercise_boundary, swap_flows
from cantonal.esg.integrals import B
from cantonal.market.options import Discounting

_FAINT = 1e-4


@dataclass(frozen=True)
class CirPlusPlus:
    """The factor given to the scenarios is x - x0, which starts at zero as a Gaussian one does."""

    k: float
    theta: float
    sigma: float
    x0: float

    @property
    def parameters(self) -> dict[str, float]:
        return {name: float(value) for name, value in asdict(self).items()}

    @property
    def gaussian(self) -> GaussianRates:
        """Hull-White with the same loading at long terms, and the mean variance of the first ten years."""
        level = self.theta + (self.x0 - self.theta) * B(self.k, LEADING_TERM) / LEADING_TERM
        return GaussianRates.hull_white((self.k + self._g) / 2, self.sigma * np.sqrt(level))

    def scaled(self, by: float) -> "CirPlusPlus | GaussianRates":
        """As sigma vanishes the model tends to Hull-White, whose formulas do not divide by it."""
        return self.gaussian.scaled(by) if by * self.sigma < _FAINT else replace(self, sigma=by * self.sigma)

    @property
    def _g(self) -> float:
        return float(np.sqrt(self.k**2 + 2 * self.sigma**2))

    def _affine(self, m: ArrayLike) -> tuple[Floats, Floats]:
        half_gap = self.sigma**2 / (self._g + self.k)
        q = half_gap * B(self._g, m)
        a = -2 * self.k * self.theta / self.sigma**2 * (np.log1p(-q) + half_gap * np.asarray(m))
        return a, B(self._g, m) / (1 - q)

    def log_discount(self, t: ArrayLike) -> Floats:
        """ln P(0,t) of CIR without its shift."""
        a, b = self._affine(t)
        return a - b * self.x0

    def loadings(self, m: Floats) -> Floats:
        return self._affine(m)[1][None]

    def convexity(self, t: Floats, m: Floats) -> Floats:
        return self.log_discount(m) + self.log_discount(t[:, None]) - self.log_discount(t[:, None] + m)

    def _next(self, x: Floats, z: Floats, step: float) -> tuple[Floats, Floats]:
        """The mean of x a step later, and a draw of it with the exact mean and variance (Andersen's scheme)."""
        kept = np.exp(-self.k * step)
        spent = B(self.k, step)
        mean = x * kept + self.theta * self.k * spent
        psi = self.sigma**2 * spent * (x * kept + self.theta * self.k * spent / 2) / mean**2
        inverse = 2 / np.minimum(psi, 1.5)
        b2 = inverse - 1 + np.sqrt(inverse * (inverse - 1))
        ratio = (np.sqrt(b2) + z) ** 2 / (1 + b2)
        low = psi > 1.5
        ratio[low] = (psi[low] + 1) / 2 * np.maximum(np.log(2 / (psi[low] + 1)) - log_ndtr(-z[low]), 0.0)
        return mean, mean * ratio

    def states(self, moves: Floats, step: float, jumps: Floats | None = None) -> tuple[Floats, Floats]:
        """x and its integral, `[date, scenario]`, from the Brownian `moves` and the `jumps` of each step.

        Each step's integral is its exact mean, plus half a step times the surprise in x. Steps must be short.
        """
        steps, scenarios = moves.shape
        x = np.full((steps + 1, scenarios), float(self.x0))
        integral = np.zeros((steps + 1, scenarios))
        for date, z in enumerate(moves / np.sqrt(step)):
            mean, x[date + 1] = self._next(x[date], z, step)
            if jumps is not None:
                x[date + 1] += jumps[date]
            expected = self.theta * step + (x[date] - self.theta) * B(self.k, step)
            integral[date + 1] = integral[date] + expected + step / 2 * (x[date + 1] - mean)
        return x, integral

    def paths(self, moves: Floats, integral_noise: Floats, step: float) -> tuple[Floats, Floats]:
        x, integral = self.states(moves[0], step)
        return (x - self.x0)[None], -integral - self.log_discount(step * np.arange(len(x)))[:, None]

    def swaption(self, curve: Discounting, expiry: Floats, tenor: Floats, strike: Floats, side: Any = 1) -> Floats:
        """Jamshidian's price. Under the forward measure of each flow, x(expiry) is a scaled noncentral chi-square."""
        k, values = swap_flows(curve, expiry, tenor, strike)
        loadings = self.loadings(k)[0]
        unit = 0.1
        boundary = self.x0 + unit * exercise_boundary(values * np.exp(self.convexity(expiry, k)), unit * loadings)
        swap, flow = np.nonzero(values)
        swap = np.append(swap, np.arange(len(expiry)))
        loading = np.append(loadings[flow], np.zeros(len(expiry)))
        amounts = np.append(values[values != 0], -np.ones(len(expiry)))
        growth = np.exp(self._g * expiry[swap])
        rho = 2 * self._g / (self.sigma**2 * (growth - 1))
        scale = rho + (self.k + self._g) / self.sigma**2 + loading
        below = chndtr(
            2 * scale * np.maximum(boundary[swap], 0.0),
            4 * self.k * self.theta / self.sigma**2,
            2 * rho**2 * self.x0 * growth / scale,
        )
        receiver = np.bincount(swap, amounts * below)
        return curve.discount(expiry) * (receiver + (np.asarray(side) == 1) * (1 - values.sum(axis=1)))
