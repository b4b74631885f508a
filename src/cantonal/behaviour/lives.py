"""Longevity scenarios, as the valuation reads them."""

from dataclasses import dataclass
from typing import Self

import numpy as np
from numpy.typing import ArrayLike

from cantonal.arrays import Floats
from cantonal.behaviour.contract import MONTHS, require_within
from cantonal.errors import InputError
from cantonal.messages import Message
from cantonal.mortality import Bongaarts, Pert, annuity


@dataclass(frozen=True, eq=False)
class Lives:
    """One saver under several longevity scenarios, each called a life."""

    alive: Floats
    """`[date, life]`: the probability of being alive, a date a month."""
    annuity_ratio: Floats
    """rho: what the annuity bought with 1 at retirement is worth then."""
    table_gain: Floats
    """The part of rho that is due to a guaranteed table."""

    @classmethod
    def of(cls, rates: ArrayLike, annuity_ratio: ArrayLike = 0.0, table_gain: ArrayLike = 0.0) -> Self:
        """From yearly death probabilities `rates[year, life]` or `rates[year]`. Deaths are even within a year."""
        require_within("a probability of death", rates, 0, 1)
        require_within("the annuity ratio", annuity_ratio, 0, np.inf)
        q = np.atleast_2d(np.transpose(rates)).T
        ratio = np.ravel(annuity_ratio)
        gain = np.ravel(table_gain)
        yearly = np.vstack([np.ones(q.shape[1]), np.cumprod(1 - q, axis=0)])
        within = yearly[:-1, None] * (1 - q[:, None] * (np.arange(MONTHS) / MONTHS)[:, None])
        alive = np.vstack([within.reshape(-1, q.shape[1]), yearly[-1]])
        ones = np.ones(np.broadcast_shapes(q.shape[1:], ratio.shape, gain.shape))
        return cls(alive * ones, ratio * ones, gain * ones)

    @classmethod
    def retiring(
        cls,
        rates: Floats,
        years: int,
        price: float,
        unguaranteed_price: float | None = None,
        loading: float = 0.01,
        valuation_rate: float = 0.0,
    ) -> Self:
        """Lives that may buy a monthly annuity in `years` years, at `price` for 1 a year; `rates` run to the last age.

        rho = a / ((1 + loading) price), where a values the annuity on each life at `valuation_rate`. If `price` comes
        from a guaranteed table, `unguaranteed_price` is what would be asked without it.
        """
        worth = annuity(rates[years:], valuation_rate) / (1 + loading)
        gain = 0.0 if unguaranteed_price is None else max(1 / price - 1 / unguaranteed_price, 0.0)
        return cls.of(rates[:years], worth / price, worth * gain)

    def __len__(self) -> int:
        return self.alive.shape[1]

    @property
    def deaths(self) -> Floats:
        """`[month, life]`."""
        return self.alive[:-1] - self.alive[1:]

    def require_months(self, months: int) -> None:
        if len(self.alive) <= months:
            raise InputError(
                Message(
                    "the contract runs for {months} months, but survival stops at {last}",
                    "le contrat dure {months} mois, mais la survie s'arrête à {last}",
                    months=months,
                    last=len(self.alive) - 1,
                )
            )


def trend_scenarios(count: int) -> Floats:
    """Equally likely yearly gains in life expectancy at birth: the mid-quantiles of their beta-PERT law."""
    return Pert().quantile((np.arange(count) + 0.5) / count)


def with_trends(rates: Floats, sex: str, age: int, trends: ArrayLike) -> Floats:
    """`q[year, trend]`: a cohort's `rates[year]`, which stand for the mean trend, moved to each of `trends`.

    Each year's force of mortality is multiplied by the ratio of those that the Bongaarts law gives to the two trends.
    """
    law = Bongaarts.french_annuitants(sex)
    years = np.arange(len(rates))
    central, *others = (
        -np.log1p(-law.with_trend(trend).rates(age + years, years)) for trend in (Pert().mean, *np.ravel(trends))
    )
    return 1 - (1 - rates[:, None]) ** (np.transpose(others) / central[:, None])
