"""A zero-coupon curve."""

from dataclasses import dataclass
from typing import Self

import numpy as np
from numpy.typing import ArrayLike

from cantonal.arrays import Floats
from cantonal.errors import InputError
from cantonal.messages import Message

LAST_MATURITY = 150
YEARS = np.arange(1.0, LAST_MATURITY + 1)


@dataclass(frozen=True, eq=False)
class Curve:
    """Annually compounded spot rates by maturity in years: P(0,T) = (1 + z_T)^-T.

    ln P is linear between maturities, and the last forward rate holds beyond them.
    """

    maturities: Floats
    rates: Floats

    def __post_init__(self) -> None:
        if len(self.maturities) == 0 or self.maturities[0] <= 0 or np.any(np.diff(self.maturities) <= 0):
            raise InputError(
                Message(
                    "a curve's maturities must be positive and increasing, not {maturities}",
                    "les maturités d'une courbe doivent être positives et croissantes, et non {maturities}",
                    maturities=self.maturities,
                )
            )
        if self.rates.shape != self.maturities.shape or not np.all(np.isfinite(self.rates) & (self.rates > -1)):
            raise InputError(
                Message(
                    "a curve needs one rate above -100% for each maturity, not {rates}",
                    "une courbe demande un taux supérieur à -100 % pour chaque maturité, et non {rates}",
                    rates=self.rates,
                )
            )

    @classmethod
    def yearly(cls, rates: ArrayLike) -> Self:
        """The curve whose spot rates at 1, 2, 3... years are `rates`."""
        spot = np.asarray(rates, dtype=float)
        return cls(np.arange(1.0, len(spot) + 1), spot)

    @classmethod
    def flat(cls, rate: float) -> Self:
        """The same annually compounded rate at every maturity."""
        return cls.yearly(np.full(LAST_MATURITY, rate))

    def discount(self, times: ArrayLike) -> Floats:
        """P(0,t)."""
        t = np.asarray(times, dtype=float)
        knots = np.append(0.0, self.maturities)
        logs = np.append(0.0, -self.maturities * np.log1p(self.rates))
        last_slope = (logs[-1] - logs[-2]) / (knots[-1] - knots[-2])
        return np.exp(np.interp(t, knots, logs) + last_slope * np.maximum(t - knots[-1], 0.0))

    def spot(self, times: ArrayLike) -> Floats:
        """Annually compounded spot rates, for times above zero."""
        t = np.asarray(times, dtype=float)
        return np.expm1(-np.log(self.discount(t)) / t)

    def shifted(self, change: ArrayLike) -> Self:
        """The curve with `change`, one number or one a maturity, added to its spot rates."""
        return type(self)(self.maturities, self.rates + np.asarray(change, dtype=float))

    def forward(self, years: float, last: int = LAST_MATURITY) -> Self:
        """The curve that today's forward rates give so many years from now, at the maturities 1 to `last`."""
        terms = np.arange(1.0, last + 1)
        return self.yearly((self.discount(years) / self.discount(years + terms)) ** (1 / terms) - 1)

    def par_rates(self, years: int) -> Floats:
        """The rates of swaps of 1 to `years` years with yearly coupons."""
        prices = self.discount(np.arange(1, years + 1))
        return (1 - prices) / prices.cumsum()
