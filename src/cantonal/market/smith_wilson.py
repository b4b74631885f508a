"""Smith-Wilson, as EIOPA applies it until 2027.

With omega = ln(1 + UFR), instruments of cash flows C at the dates u, and their prices m:

    H(t,u) = alpha min(t,u) - exp(-alpha max(t,u)) sinh(alpha min(t,u))
    Q = C diag(exp(-omega u)),   b = (Q H Q')^-1 (m - Q 1)
    P(t) = exp(-omega t) (1 + H(t,u) Q' b)
"""

from dataclasses import dataclass
from typing import Self

import numpy as np
from numpy.typing import ArrayLike

from cantonal.arrays import Floats
from cantonal.errors import InputError
from cantonal.market.curve import YEARS, Curve
from cantonal.market.rules import rule
from cantonal.messages import Message

_MILLIONTHS = 1_000_000


def _heart(alpha: float, t: Floats, u: Floats) -> Floats:
    low = np.minimum.outer(t, u)
    high = np.maximum.outer(t, u)
    return alpha * low - (np.exp(-alpha * (high - low)) - np.exp(-alpha * (high + low))) / 2


@dataclass(frozen=True, eq=False)
class SmithWilson:
    """A fitted curve. `weights` is Q'b, the vector that EIOPA publishes as Qb."""

    ufr: float
    alpha: float
    dates: Floats
    weights: Floats

    def discount(self, times: ArrayLike) -> Floats:
        t = np.asarray(times, dtype=float)
        return (1 + self.ufr) ** -t * (1 + _heart(self.alpha, t, self.dates) @ self.weights)

    def curve(self, maturities: Floats = YEARS) -> Curve:
        prices = self.discount(maturities)
        if prices.min() <= 0:
            raise InputError(
                Message(
                    "Smith-Wilson gives a negative price at {maturity:g} years: "
                    "the last rates are too far above the ultimate forward rate of {ufr:g}",
                    "Smith-Wilson donne un prix négatif à {maturity:g} ans : "
                    "les derniers taux sont trop au-dessus du taux à terme ultime de {ufr:g}",
                    maturity=maturities[prices <= 0][0],
                    ufr=self.ufr,
                )
            )
        return Curve(maturities, prices ** (-1 / maturities) - 1)

    def forward_gap(self, t: float) -> float:
        """How far the instantaneous forward rate lies from omega, at a time beyond the last date."""
        slope = self.alpha * np.exp(-self.alpha * t) * np.sinh(self.alpha * self.dates) @ self.weights
        level = 1 + _heart(self.alpha, np.array([t]), self.dates)[0] @ self.weights
        return float(abs(slope / level)) if level > 0 else np.inf


@dataclass(frozen=True, eq=False)
class Instruments:
    """`flows[instrument, date]`, and the price of each instrument."""

    dates: Floats
    flows: Floats
    prices: Floats

    @classmethod
    def zero_coupons(cls, maturities: Floats, rates: Floats) -> Self:
        """From annually compounded spot rates."""
        return cls(maturities, np.eye(len(maturities)), (1 + rates) ** -maturities)

    @classmethod
    def par_swaps(cls, maturities: Floats, rates: Floats) -> Self:
        """From swaps of whole years with yearly coupons, net of the credit risk adjustment."""
        dates = np.arange(1.0, maturities.max() + 1)
        ends = maturities[:, None]
        return cls(dates, rates[:, None] * (dates <= ends) + (dates == ends), np.ones(len(rates)))

    def fit(self, ufr: float, alpha: float) -> SmithWilson:
        q = self.flows * (1 + ufr) ** -self.dates
        b = np.linalg.solve(q @ _heart(alpha, self.dates, self.dates) @ q.T, self.prices - q.sum(axis=1))
        return SmithWilson(ufr, alpha, self.dates, q.T @ b)


def convergence_point(last_liquid_point: float) -> float:
    return max(last_liquid_point + rule("convergence_period"), rule("earliest_convergence_point"))


def smith_wilson(instruments: Instruments, ufr: float, convergence: float | None = None) -> SmithWilson:
    """The curve that reprices `instruments` exactly.

    Alpha is the smallest, to six decimals, that brings the forward rate within 1 bp of omega at `convergence`.
    """
    point = convergence or convergence_point(instruments.dates.max())

    def converges(millionths: int) -> bool:
        return instruments.fit(ufr, millionths / _MILLIONTHS).forward_gap(point) <= rule("smith_wilson_tolerance")

    low = high = round(rule("smith_wilson_alpha_min") * _MILLIONTHS)
    while not converges(high):
        low = high
        high = high + _MILLIONTHS // 20
        if high > 2 * _MILLIONTHS:
            raise InputError(
                Message(
                    "no alpha brings the curve to its ultimate forward rate of {ufr:g} at {point:g} years",
                    "aucun alpha n'amène la courbe à son taux à terme ultime de {ufr:g} à {point:g} ans",
                    ufr=ufr,
                    point=point,
                )
            )
    while high - low > 1:
        middle = (low + high) // 2
        low, high = (low, middle) if converges(middle) else (middle, high)
    return instruments.fit(ufr, high / _MILLIONTHS)


def from_spot_rates(spot: Curve, ufr: float) -> SmithWilson:
    return smith_wilson(Instruments.zero_coupons(spot.maturities, spot.rates), ufr)


def adjustment_gap(basic: Curve, adjustment: float, ufr: float, last_liquid_point: float) -> Floats:
    """What the volatility adjustment adds to each rate of `basic`.

    It is added to the spot rates of the liquid years, and Smith-Wilson is fitted to them afresh, with its own alpha.
    Taking the gap between two fits leaves alone a curve that was extrapolated in some other way.
    """
    liquid = Curve.yearly(basic.spot(YEARS[: int(last_liquid_point)]))
    plain, raised = (from_spot_rates(liquid.shifted(by), ufr).curve(basic.maturities) for by in (0.0, adjustment))
    return np.where(basic.maturities <= last_liquid_point, adjustment, raised.rates - plain.rates)
