"""What a rate model must offer, and the prices that follow from it."""

from typing import Any, Protocol

import numpy as np

from cantonal.arrays import Floats
from cantonal.esg.gaussian import GaussianRates
from cantonal.esg.yearly import YearlyRates
from cantonal.market.options import Discounting, bachelier, forward_swaps, implied


class ShortRateModel(Protocol):
    """r = the sum of the factors + a function of time that fits any initial curve exactly, and is never needed:

    ln P(t, t+m) = ln P(0, t+m) / P(0, t) + convexity(t, m) - sum_k loadings(m)[k] factor_k(t)
    """

    @property
    def parameters(self) -> dict[str, float]: ...

    @property
    def gaussian(self) -> GaussianRates:
        """The model itself, or the Gaussian one that stands for it in the prices of equity and inflation options."""

    def scaled(self, by: float) -> "ShortRateModel":
        """With its volatilities multiplied."""

    def convexity(self, t: Floats, m: Floats) -> Floats: ...

    def loadings(self, m: Floats) -> Floats: ...

    def paths(self, moves: Floats, integral_noise: Floats, step: float) -> tuple[Floats, Floats]:
        """The factors `[factor, date, scenario]` and ln D(t) / P(0,t), from the Brownian `moves` of each step.

        `integral_noise` is the part of a Gaussian factor's integral over a step that its move leaves unexplained.
        """

    def swaption(self, curve: Discounting, expiry: Floats, tenor: Floats, strike: Floats, side: Any = 1) -> Floats:
        """European options on swaps with yearly coupons: `side` is +1 for a payer and -1 for a receiver."""


RateModel = ShortRateModel | YearlyRates


def normal_volatilities(
    model: RateModel, curve: Discounting, expiry: Floats, tenor: Floats, offset: Floats | float = 0.0
) -> Floats:
    """The model's swaptions, struck at `offset` above their forward rates, quoted as normal volatilities."""
    forward, annuity = forward_swaps(curve, expiry, tenor)
    side = np.where(np.less(offset, 0), -1, 1)  # out of the money, where the price is all time value
    prices = model.swaption(curve, expiry, tenor, forward + offset, side)
    at_the_money = prices / (annuity * np.sqrt(expiry / (2 * np.pi)))
    if not np.any(offset):
        return at_the_money
    away = implied(lambda volatility: bachelier(0.0, offset, volatility**2 * expiry, side), prices / annuity, 1.0)
    return np.where(np.equal(offset, 0), at_the_money, away)


def cap_prices(model: RateModel, curve: Discounting, maturity: Floats, strike: Floats, side: int = 1) -> Floats:
    """Caps (+1) or floors on the one-year rate, the first year left out. A caplet is a swaption on one year."""
    cap, start = np.nonzero(np.arange(1, maturity.max()) < maturity[:, None])
    caplets = model.swaption(curve, start + 1.0, np.ones(len(cap)), strike[cap], side)
    return np.bincount(cap, caplets, len(maturity)).astype(float)
