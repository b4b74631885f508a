"""The integrals of a mean-reverting factor, accurate down to a mean reversion of zero.

B is the textbook's B(t, T), at a term T - t.
"""

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import exprel

from cantonal.arrays import Floats


def B(a: ArrayLike, t: ArrayLike) -> Floats:
    """B_a(t) = (1 - exp(-a t)) / a, which tends to t."""
    return np.multiply(t, exprel(-np.multiply(a, t)))


def integral_of_B(a: ArrayLike, t: ArrayLike) -> Floats:
    """The integral of B_a from 0 to t: (t - B_a(t)) / a, which tends to t^2 / 2."""
    u = np.multiply(a, t)
    series = 1 / 2 - u * (1 / 6 - u * (1 / 24 - u * (1 / 120 - u * (1 / 720 - u / 5040))))
    return np.square(t) * np.where(u < 0.02, series, (1 - exprel(-u)) / np.maximum(u, 0.02))


def integral_of_BB(a: ArrayLike, b: ArrayLike, t: ArrayLike) -> Floats:
    """The integral of B_a B_b from 0 to t, which tends to t^3 / 3. It follows from (B_a B_b)' and B_a' = 1 - a B_a."""
    t = np.asarray(t, dtype=float)
    u = np.add(a, b) * t
    exact = (integral_of_B(a, t) + integral_of_B(b, t) - B(a, t) * B(b, t)) * t / np.maximum(u, 1e-5)
    return np.where(u < 1e-5, np.power(t, 3) * (1 / 3 - u / 8), exact)
