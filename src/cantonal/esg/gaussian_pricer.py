"""Swaptions under Gaussian short rates, after Jamshidian (1989), "An exact bond option formula"."""

from typing import Any, Protocol

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import ndtr

from cantonal.arrays import Floats
from cantonal.market.options import Discounting

_NODES, _WEIGHTS = np.polynomial.hermite_e.hermegauss(7)
_TINY = 1e-100


class GaussianModel(Protocol):
    def loadings(self, m: Floats) -> Floats:
        """B_i(m), a row a factor."""

    def factor_covariance(self, t: ArrayLike) -> Floats: ...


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
        received, paid = terms.sum(axis=-1)
        received_slope, paid_slope = (terms * slopes).sum(axis=-1)
        slope = np.maximum(received_slope / received - paid_slope / (1 + paid), _TINY)
        z, last = np.clip(z + np.log(received / (1 + paid)) / slope, -40, 40), z
        if np.abs(z - last).max() < 1e-7:  # the price is flat in z at the boundary
            break
    return z


def _bond_slopes(model: GaussianModel, expiry: Floats, k: Floats) -> Floats:
    """s `[swap, k, j]`: ln P(expiry, expiry + k) moves by -s.z, z being independent standard normals."""
    values, vectors = np.linalg.eigh(model.factor_covariance(expiry))
    return model.loadings(k).T @ (vectors * np.sqrt(np.maximum(values, 0.0))[:, None, :])


def swap_deviation(model: GaussianModel, curve: Discounting, expiry: Floats, tenor: Floats, strike: Floats) -> Floats:
    """The standard deviation of the fixed leg's value at expiry, to first order."""
    k, values = swap_flows(curve, expiry, tenor, strike)
    exposure = values @ model.loadings(k).T
    return np.sqrt(np.abs(np.einsum("si,sij,sj->s", exposure, model.factor_covariance(expiry), exposure)))


def swaption(
    model: GaussianModel, curve: Discounting, expiry: Floats, tenor: Floats, strike: Floats, side: Any = 1
) -> Floats:
    """Jamshidian's price along the direction in which the swap moves most, and a quadrature across it.

    Little is left across that direction, so seven Gauss-Hermite nodes are enough; one factor needs none.
    """
    k, values = swap_flows(curve, expiry, tenor, strike)
    slopes = _bond_slopes(model, expiry, k)
    w = np.reshape(side, (-1, 1))
    main = np.einsum("sk,skj->sj", values, slopes)
    main /= np.maximum(np.linalg.norm(main, axis=1, keepdims=True), _TINY)
    along = np.einsum("skj,sj->sk", slopes, main)[:, None]
    values = values[:, None]
    weights = np.ones(1)
    if slopes.shape[2] == 2:
        across = (slopes[..., 0] * main[:, 1:] - slopes[..., 1] * main[:, :1])[:, None]
        values = values * np.exp(-across * _NODES[:, None] - across**2 / 2)
        weights = _WEIGHTS / _WEIGHTS.sum()
    z = exercise_boundary(values * np.exp(-(along**2) / 2), along)
    payoff = w * (ndtr(-w * z) - (values * ndtr(-w[..., None] * (z[..., None] + along))).sum(axis=2))
    return curve.discount(expiry) * (payoff @ weights)
