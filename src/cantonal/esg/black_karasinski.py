"""The shifted two-factor Black-Karasinski model: the log of the shifted one-year rate reverts to a moving level.

    dx = a1 (y - x) dt + sigma1 dW1,   dy = -a2 y dt + sigma2 dW2,   R_t = exp(phi_t + x(t)) - shift

phi fits the initial curve. Prices have no closed form: their logs are rolled back, as polynomials of z = (x, y), by

    ln P(t,T)(z) = -R_t(z) + ln E[P(t+1,T)(z') | z]
"""

from dataclasses import dataclass, replace
from functools import partial
from typing import Self

import numpy as np
from numpy.polynomial import chebyshev, hermite_e
from scipy.linalg import expm

from cantonal.arrays import Floats
from cantonal.errors import ModelCheckError
from cantonal.esg.yearly import Evolution, YearlyRates, forward_rates, require_above_shift
from cantonal.messages import Message

_DEGREE = 8
_EXTREMA = np.sin(np.pi * (np.arange(_DEGREE + 1) / _DEGREE - 0.5))
_NODES = np.array([each.ravel() for each in np.meshgrid(_EXTREMA, _EXTREMA, indexing="ij")])
_ORIGIN = _NODES.shape[1] // 2
_TO_VALUES = np.linalg.inv(chebyshev.chebvander2d(_NODES[0], _NODES[1], (_DEGREE, _DEGREE)))
_ABSCISSAS, _MASSES = hermite_e.hermegauss(3)
_NORMALS = np.array([each.ravel() for each in np.meshgrid(_ABSCISSAS, _ABSCISSAS)])
_WEIGHTS = np.outer(_MASSES, _MASSES).ravel() / _MASSES.sum() ** 2
_REACH = 50
"""The square of states is four standard deviations of that year wide, each way."""
_NARROWEST = 1e-3
_TOLERANCE = 1e-8
_ROUNDS = 80


class Lattice:
    """Functions of the state, held on Chebyshev extrema in a square."""

    def __init__(self, model: "BlackKarasinski") -> None:
        self.shift = model.shift
        self.decay, covariance = model.transition()
        level = np.sqrt(covariance[1, 1])
        shared = covariance[0, 1] / level if level else 0.0
        self.root = np.array([[shared, np.sqrt(max(covariance[0, 0] - shared**2, 0.0))], [level, 0.0]])
        spread = np.zeros((2, 2))
        for _ in range(_REACH):
            spread = self.decay @ spread @ self.decay.T + covariance
        self.half_width = max(4 * np.sqrt(spread.diagonal().max()), _NARROWEST)
        self.states = self.half_width * _NODES
        successors = (self.decay @ self.states)[:, None] + (self.root @ _NORMALS)[..., None]
        self._to_successors = self.interpolation(successors.reshape(2, -1))

    def interpolation(self, states: Floats) -> Floats:
        """`[state, node]`: the weights that read a function at `states[2, state]`."""
        x, y = states / self.half_width
        return chebyshev.chebvander2d(x, y, (_DEGREE, _DEGREE)) @ _TO_VALUES

    def back(self, phi: float, logs: Floats) -> Floats:
        """The logs `[node, claim]` of values a year earlier."""
        moves = (self._to_successors @ logs).reshape(len(_WEIGHTS), *logs.shape) - logs
        rate = np.exp(phi + self.states[0]) - self.shift
        return logs + np.log(np.tensordot(_WEIGHTS, np.exp(moves, out=moves), 1)) - rate[:, None]

    def bonds(self, phi: Floats) -> list[Floats]:
        """For each t, `ln P(t, t+m)` as `[node, m]`, up to the year `len(phi)`."""
        logs = [np.zeros((self.states.shape[1], 1))]
        for each in phi[::-1]:
            logs.append(np.pad(self.back(each, logs[-1]), ((0, 0), (1, 0))))
        return logs[::-1]


@dataclass(frozen=True, eq=False)
class BlackKarasinski(YearlyRates):
    a1: float
    sigma1: float
    a2: float
    sigma2: float

    def scaled(self, by: float) -> Self:
        return replace(self, gaussian=self.gaussian.scaled(by), sigma1=by * self.sigma1, sigma2=by * self.sigma2)

    def transition(self) -> tuple[Floats, Floats]:
        """Over a year z' = M z + noise. M and the noise's covariance, by Van Loan's block exponential."""
        drift = np.array([[-self.a1, self.a1], [0.0, -self.a2]])
        variances = np.diag([self.sigma1**2, self.sigma2**2])
        blocks = expm(np.block([[-drift, variances], [np.zeros((2, 2)), drift.T]]))
        decay = blocks[2:, 2:].T
        return decay, decay @ blocks[:2, 2:]

    def fitted(self, years: int) -> tuple[Lattice, Floats, list[Floats]]:
        """The lattice, the phi that meets the curve for `years` years, and the bonds that follow."""
        forwards = forward_rates(self.curve, years)
        require_above_shift("bk2", forwards, self.shift)
        lattice = Lattice(self)
        phi = np.log(forwards + self.shift)
        with np.errstate(all="ignore"):
            for _ in range(_ROUNDS):
                bonds = lattice.bonds(phi)
                own = -np.diff(bonds[0][_ORIGIN])
                if np.abs(np.cumsum(own - forwards)).max() < _TOLERANCE:
                    return lattice, phi, bonds
                phi = phi + np.log((forwards + self.shift) / (own + self.shift))
                if not np.isfinite(phi).all():
                    break
        raise ModelCheckError(
            Message(
                "bk2 cannot be fitted to the curve over {years} years, as its rates spread too far: raise "
                "esg.rates.mean_reversion_floor, hold a larger shift in esg.rates.fixed, or shorten the "
                "horizon",
                "bk2 ne peut être calé sur la courbe à {years} ans, car ses taux se dispersent trop : relevez"
                " esg.rates.mean_reversion_floor, fixez un décalage plus grand dans esg.rates.fixed, ou "
                "raccourcissez l'horizon",
                years=years,
            )
        )

    def _second_moment(self, logs: Floats, tenor: Floats) -> Floats:
        """ln(L (S + shift)^2) as `[node, swap]`, L being the annuity and S the swap rate, from `ln P[node, m]`."""
        prices = np.exp(logs)
        years = tenor.astype(int)
        annuity = prices[:, 1:].cumsum(axis=1)[:, years - 1]
        return np.log(annuity * ((1 - prices[:, years]) / annuity + self.shift) ** 2)

    def swap_variance(self, expiry: Floats, tenor: Floats) -> Floats:
        """That of the lognormal law with the same second moment under the annuity's measure."""
        swaps, position = np.unique([expiry, tenor], axis=1, return_inverse=True)
        expiry, tenor = swaps
        lattice, phi, bonds = self.fitted(int((expiry + tenor).max()))
        logs = np.zeros((lattice.states.shape[1], len(expiry)))
        curve = bonds[0][[_ORIGIN]]
        today = np.zeros(len(expiry))
        for year in range(int(expiry.max()), 0, -1):
            expiring = expiry == year
            logs[:, expiring] = self._second_moment(bonds[year], tenor[expiring])
            today[expiring] = self._second_moment(curve[:, year:] - curve[0, year], tenor[expiring])[0] + curve[0, year]
            live = expiry >= year
            logs[:, live] = lattice.back(phi[year - 1], logs[:, live])
        return (logs[_ORIGIN] - today)[position.ravel()]

    def evolution(self, horizon: int, terms: int) -> Evolution:
        lattice, _, bonds = self.fitted(horizon + terms)
        return partial(_evolve, lattice, [each[:, : terms + 1] for each in bonds[: horizon + 1]])


def _evolve(lattice: Lattice, bonds: list[Floats], normals: Floats) -> tuple[Floats, Floats]:
    """A scenario that leaves the square reads its prices on the edge. Its cash earns the one-year bond's rate."""
    _, years, count = normals.shape
    states = np.zeros((2, count))
    prices = np.empty((count, years + 1, bonds[0].shape[1]))
    for year, logs in enumerate(bonds):
        prices[:, year] = lattice.interpolation(states.clip(-lattice.half_width, lattice.half_width)) @ logs
        if year < years:
            states = lattice.decay @ states + lattice.root @ normals[:, year]
    return np.pad(prices[:, :-1, 1].T.cumsum(axis=0), ((1, 0), (0, 0))), prices
