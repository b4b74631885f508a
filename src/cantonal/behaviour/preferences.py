"""A risk-averse saver: what the saver expects of markets, and what an annuity is worth to them."""

from typing import Annotated

import numpy as np
from pydantic import Field

from cantonal.arrays import Floats
from cantonal.messages import Message
from cantonal.settings import Settings, Share

Premium = Annotated[float, Field(ge=-1, le=1)]
_LOGARITHMIC = 1e-6
_LEAST_WEALTH = 1e-30
"""It stands for nothing at all, whose utility may be infinite."""


class Preferences(Settings):
    risk_aversion: float = Field(3.0, ge=0, le=10)
    """z in the utility w^(1-z) / (1-z), which is ln w for 1."""
    premia: tuple[Premium, Premium] = (0.25, 0.25)
    """The excess return that the saver expects per unit of volatility, in each regime."""
    other_wealth: float = Field(1.0, ge=0, le=100)
    """In today's money, per unit of benefit base."""
    shares: tuple[Share, ...] | None = Field(None, min_length=1)
    """The risky shares on offer each month; null for the contract's. A close keeps its glide paths, and needs null."""
    trend: float | None = Field(None, ge=0, le=0.35)
    """The yearly gain in life expectancy that the saver believes; null for the best estimate."""
    annuity_factor: float | None = Field(None, gt=0, le=5)
    """What the saver would pay for an annuity, over its expected value. If null it follows from the risk aversion,
    with no bequest and no other pension, which overstates it."""

    @property
    def _logarithmic(self) -> bool:
        return abs(self.risk_aversion - 1) < _LOGARITHMIC

    @property
    def assumptions(self) -> Message:
        return Message(
            "The savers' utility is an assumption that no data supports: a risk aversion of {z:g}, premia of {calm:g} "
            "and {agitated:g} per unit of volatility, and other wealth of {other:g} times the benefit base.",
            "L'utilité des assurés est une hypothèse qu'aucune donnée n'étaye : aversion au risque de {z:g}, primes de "
            "{calm:g} et {agitated:g} par unité de volatilité, autre patrimoine de {other:g} fois la base garantie.",
            "default",
            z=self.risk_aversion,
            calm=self.premia[0],
            agitated=self.premia[1],
            other=self.other_wealth,
        )

    def utility(self, wealth: Floats) -> Floats:
        wealth = np.maximum(wealth, _LEAST_WEALTH)
        power = 1 - self.risk_aversion
        return np.log(wealth) if self._logarithmic else wealth**power / power

    def certainty_equivalent(self, utility: Floats) -> Floats:
        """The wealth that has this utility."""
        power = 1 - self.risk_aversion
        return np.exp(utility) if self._logarithmic else (power * utility) ** (1 / power)

    def worth_of_annuity(self, rates: Floats, discount: Floats) -> Floats:
        """m by life, from the death probabilities `rates[year, life]` and the `discount[year]`, both from retirement.

        With S the survival, a = sum v S and K = sum v S^(1/z), m a = (a / K^z)^(1 / (1-z)) is the lump sum that, spent
        as well as possible, gives the utility of 1 a year for life.
        """
        z = self.risk_aversion
        if self.annuity_factor is not None or z == 0:
            return np.full(rates.shape[1], self.annuity_factor or 1.0)
        survival = np.vstack([np.ones(rates.shape[1]), np.cumprod(1 - rates[:-1], axis=0)])
        v = discount[:, None]
        a = (v * survival).sum(axis=0)
        if self._logarithmic:
            return np.exp(-(v * survival * np.log(np.maximum(survival, _LEAST_WEALTH))).sum(axis=0) / a)
        return (a / (v * survival ** (1 / z)).sum(axis=0) ** z) ** (1 / (1 - z)) / a
