"""The market's ways to quote an option. `side` is +1 for a call, a cap or a payer, and -1 for the opposite."""

from typing import Any, Protocol

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import ndtr

from cantonal.arrays import Floats

HIGHEST_NORMAL_VOLATILITY = 0.05
_ROOT_TWO_PI = np.sqrt(2 * np.pi)
_TINY = 1e-150


class Discounting(Protocol):
    def discount(self, times: ArrayLike) -> Floats: ...


def black(forward: Any, strike: Any, variance: Any, side: Any = 1) -> Floats:
    """w (F N(w d) - K N(w (d - sqrt(v)))), d = (ln(F/K) + v/2) / sqrt(v); undiscounted, v being the total variance."""
    deviation = np.maximum(np.sqrt(np.maximum(variance, 0.0)), _TINY)
    d = np.log(forward / strike) / deviation + deviation / 2
    return side * (forward * ndtr(side * d) - strike * ndtr(side * (d - deviation)))


def bachelier(forward: Any, strike: Any, variance: Any, side: Any = 1) -> Floats:
    """sqrt(v) (m N(m) + pdf(m)), m = w (F - K) / sqrt(v); undiscounted."""
    deviation = np.maximum(np.sqrt(variance), _TINY)
    m = side * (forward - strike) / deviation
    return deviation * (m * ndtr(m) + np.exp(-m * m / 2) / _ROOT_TWO_PI)


def implied(price_at: Any, price: Floats, highest: float) -> Floats:
    """The volatilities at which the increasing function `price_at` gives `price`, by bisection."""
    low = np.zeros(np.shape(price))
    high = np.full(np.shape(price), highest)
    for _ in range(55):
        middle = (low + high) / 2
        dear = price_at(middle) > price
        low = np.where(dear, low, middle)
        high = np.where(dear, middle, high)
    return (low + high) / 2


def forward_swaps(curve: Discounting, expiry: Floats, tenor: Floats) -> tuple[Floats, Floats]:
    """The forward rates and annuities of swaps with yearly coupons."""
    k = np.arange(1, int(tenor.max()) + 1)
    annuity = (curve.discount(expiry[:, None] + k) * (k <= tenor[:, None])).sum(axis=1)
    return (curve.discount(expiry) - curve.discount(expiry + tenor)) / annuity, annuity


def lognormal_volatilities(puts: Floats, strike: Floats, maturity: Floats) -> Floats:
    """The implied volatilities of undiscounted puts on a forward of 1."""
    return implied(lambda volatility: black(1.0, strike, volatility**2 * maturity, -1), puts, 3.0)


def normal_from_lognormal(
    forward: Floats, shift: Floats, volatility: Floats, expiry: Floats, offset: Floats | float = 0.0
) -> Floats:
    """The normal volatility that gives an option, struck at `offset` above the forward, a shifted lognormal price."""
    side = np.where(np.less(offset, 0), -1, 1)
    price = black(forward + shift, forward + shift + offset, volatility**2 * expiry, side)
    away = implied(lambda normal: bachelier(0.0, offset, normal**2 * expiry, side), price, 1.0)
    return np.where(np.equal(offset, 0), price * _ROOT_TWO_PI / np.sqrt(expiry), away)
