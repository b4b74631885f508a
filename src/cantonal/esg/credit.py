"""Credit risk: each group of bonds loses value at a CIR++ rate, its default intensity times its loss given default.

    s = x + phi(t),   dx = k (theta - x) dt + sigma sqrt(x) dW + jumps

A flow promised m years after t is worth P(t, t+m) Q(t, m), and N(t) = exp(-integral of s) is what is left of a
holding. This is recovery of market value: Duffie and Singleton (1999), "Modeling term structures of defaultable bonds".
"""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Self

import numpy as np
from numpy.typing import ArrayLike

from cantonal.arrays import Floats
from cantonal.errors import InputError
from cantonal.esg.cir import CirPlusPlus
from cantonal.esg.correlations import EQUITY, PROPERTY
from cantonal.esg.credit_parameters import CreditParameters
from cantonal.esg.integrals import B
from cantonal.esg.scenarios import LONGEST_TERM
from cantonal.market import Curve
from cantonal.messages import Message

FAINTEST = 1e-7
"""The volatility that stands for 0 in CIR's formulas, which divide by it."""
_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(64)


def log_spread_discount(short: float, long: float, k: float, t: ArrayLike) -> Floats:
    """ln Q0(t), for a forward spread that goes from `short` to `long` at the speed k."""
    return -long * np.asarray(t) - (short - long) * B(k, t)


@dataclass(frozen=True)
class LossRate:
    """That of one group. It starts at `short`, and its mean tends to `long`."""

    short: float
    long: float
    k: float
    sigma: float
    jump_rate: float = 0.0
    jump_mean: float = 0.0
    """At each crash x rises by an exponential amount of this mean."""

    @property
    def parameters(self) -> dict[str, float]:
        own = {"short spread": self.short, "long spread": self.long, "sigma": self.sigma}
        return own | ({"mean jump": self.jump_mean} if self.jump_mean else {})

    @property
    def theta(self) -> float:
        return self.long - self.jump_rate * self.jump_mean / self.k

    @property
    def is_certain(self) -> bool:
        return self.sigma == 0 and self.jump_mean == 0

    @property
    def _diffusion(self) -> CirPlusPlus:
        return CirPlusPlus(self.k, self.theta, max(self.sigma, FAINTEST), self.short)

    def scaled(self, by: float) -> Self:
        return replace(self, sigma=by * self.sigma, jump_mean=by * self.jump_mean)

    def curve(self) -> Curve:
        """Today's spreads: its discount factors are Q0."""
        years = np.arange(1.0, 2 * LONGEST_TERM + 1)
        return Curve.yearly(np.expm1(-log_spread_discount(self.short, self.long, self.k, years) / years))

    def loading(self, m: ArrayLike) -> Floats:
        """B(m): what ln Q(t, m) loses for each unit of x."""
        return self._diffusion.loadings(np.asarray(m, dtype=float))[0]

    def log_discount(self, m: ArrayLike) -> Floats:
        """C(m, x(0)) = A(m) - B(m) x(0): ln Q0 of the model without its shift phi."""
        terms = np.asarray(m, dtype=float)
        logs = self._diffusion.log_discount(terms)
        if not self.jump_mean:
            return logs
        distinct, places = np.unique(terms, return_inverse=True)
        weighted = self.jump_mean * self.loading(distinct[:, None] * (_NODES + 1) / 2)
        integrals = (weighted / (1 + weighted) * _WEIGHTS).sum(axis=1) * distinct / 2
        return logs - self.jump_rate * integrals[places].reshape(terms.shape)

    def convexity(self, t: Floats, m: Floats) -> Floats:
        """`[t, m]`: ln Q(t, m) at x = x(0), less its forward level."""
        return self.log_discount(m) + self.log_discount(t[:, None]) - self.log_discount(t[:, None] + m)

    def variance(self) -> float:
        """Of x, a year from now."""
        spent = float(B(self.k, 1.0))
        diffusion = self.sigma**2 * (self.short * np.exp(-self.k) * spent + self.long * self.k * spent**2 / 2)
        return float(diffusion + 2 * self.jump_rate * self.jump_mean**2 * B(2 * self.k, 1.0))

    def paths(self, moves: Floats, crashes: Floats | None, step: float) -> tuple[Floats, Floats]:
        """x - x(0) and ln N(t) / Q0(t), `[date, scenario]`. `crashes` are the jumps of each step, at a mean of 1."""
        x, integral = self._diffusion.states(moves, step, None if crashes is None else self.jump_mean * crashes)
        return x - self.short, -integral - self.log_discount(step * np.arange(len(x)))[:, None]


@dataclass(frozen=True, eq=False)
class CreditModel:
    """The groups in use. They share one Brownian motion."""

    groups: Mapping[str, LossRate]
    choices: CreditParameters

    def scaled(self, by: float) -> Self:
        groups = {name: each.scaled(by) for name, each in self.groups.items()}
        for name, each in groups.items():
            require_positive_level(name, each)
        return replace(self, groups=groups)

    def driver_weights(self, root: Floats) -> Floats:
        """Those of the spreads' Brownian motion on the drivers of the five risks, whose correlations have this root."""
        wanted = np.zeros(len(root))
        wanted[[EQUITY, PROPERTY]] = self.choices.equity_correlation, self.choices.property_correlation
        weights = np.linalg.lstsq(root, wanted, rcond=None)[0]
        if np.abs(root @ weights - wanted).max() > 1e-9 or weights @ weights > 1 + 1e-12:
            raise InputError(
                Message(
                    "spreads cannot have the correlations esg.credit.equity_correlation and property_correlation"
                    " together, given those of esg.correlations",
                    "les spreads ne peuvent avoir à la fois les corrélations esg.credit.equity_correlation et"
                    " property_correlation, compte tenu de celles de esg.correlations",
                )
            )
        return weights


def require_positive_level(name: str, model: LossRate) -> None:
    if model.theta <= 0:
        raise InputError(
            Message(
                "crashes alone would exceed the long-term spread of the group {name}: lower esg.credit.crash_jump",
                "les krachs dépasseraient à eux seuls le spread de long terme du groupe {name} :"
                " réduisez esg.credit.crash_jump",
                name=name,
            )
        )
