"""The Poisson Lee-Carter model, ln m(x,t) = a_x + b_x k_t, with sum b = 1 and sum k = 0."""

from dataclasses import dataclass

import numpy as np

from cantonal.arrays import Floats


@dataclass(frozen=True, eq=False)
class LeeCarter:
    a: Floats
    b: Floats
    k: Floats
    converged: bool

    def forecast(self, years: int) -> Floats:
        """Central death rates `[age, year]` of the last fitted year and `years` more, k drifting as it did."""
        drift = (self.k[-1] - self.k[0]) / (len(self.k) - 1)
        return np.exp(self.a[:, None] + np.outer(self.b, self.k[-1] + drift * np.arange(years + 1)))


def fit_lee_carter(deaths: Floats, exposures: Floats) -> LeeCarter:
    """Maximum likelihood on `[age, year]` cells, by Newton steps on a, k and b in turn."""
    a = np.log(deaths.sum(axis=1) / exposures.sum(axis=1))
    b, k = np.full(len(a), 1 / len(a)), np.zeros(deaths.shape[1])

    def expected() -> Floats:
        return exposures * np.exp(a[:, None] + np.outer(b, k))

    for _ in range(1000):
        before = a[:, None] + np.outer(b, k)
        k += b @ (deaths - expected()) / (b**2 @ expected())
        b += (deaths - expected()) @ k / (expected() @ k**2)
        a += np.log(deaths.sum(axis=1) / expected().sum(axis=1))
        a, b, k = a + b * k.mean(), b / b.sum(), (k - k.mean()) * b.sum()
        if np.abs(a[:, None] + np.outer(b, k) - before).max() < 1e-11:
            return LeeCarter(a, b, k, converged=True)
    return LeeCarter(a, b, k, converged=False)
