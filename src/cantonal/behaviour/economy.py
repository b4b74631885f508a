"""The market of the control problem: known interest rates, and one risky asset whose volatility has two regimes."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self

import numpy as np

from cantonal.arrays import Floats, Ints
from cantonal.behaviour.contract import MONTH, MONTHS, by_month, require_within
from cantonal.behaviour.kernel.monte_carlo import MonthlyMarkets
from cantonal.errors import InputError
from cantonal.esg import Scenarios
from cantonal.messages import Message


@dataclass(frozen=True, eq=False)
class Paths:
    """Risk-neutral paths `[date, path]`, a date a month. Cash earns the deflator's rate. Both indices start at 1."""

    deflator: Floats
    risky: Floats
    regime: Ints
    """0 or 1. Only an optimal policy reads it."""

    @classmethod
    def of(cls, scenarios: Scenarios, equity_share: float = 0.75) -> Self:
        """From monthly scenarios. The risky asset is equity and property, brought back to their shares each month."""
        if scenarios.steps_per_year != MONTHS:
            raise InputError(
                Message(
                    "the paths need 12 steps a year, and these scenarios keep {steps}",
                    "les trajectoires demandent 12 pas par an, et ces scénarios en gardent {steps}",
                    steps=scenarios.steps_per_year,
                )
            )
        indices = np.array([scenarios.equity.T, scenarios.property.T])
        growth = np.average(indices[:, 1:] / indices[:, :-1], axis=0, weights=(equity_share, 1 - equity_share))
        regime = np.zeros(growth.shape) if scenarios.regime is None else scenarios.regime.T
        risky = np.pad(growth.cumprod(axis=0), ((1, 0), (0, 0)), constant_values=1.0)
        return cls(scenarios.deflator.T.copy(), risky, np.pad(regime, ((0, 1), (0, 0)), "edge").astype(np.int64))

    @property
    def count(self) -> int:
        return self.risky.shape[1]

    @cached_property
    def monthly(self) -> MonthlyMarkets:
        """As the kernel reads them."""
        dates = len(self.risky)
        width = 1 if self.deflator.shape[1] == 1 else self.count
        deflator = np.array(np.broadcast_to(self.deflator[:dates], (dates, width)), float, order="C")
        regime = np.array(np.broadcast_to(self.regime[:dates], self.risky.shape), np.int64, order="C")
        risky_growth = np.ascontiguousarray(self.risky[1:] / self.risky[:-1], float)
        return MonthlyMarkets(deflator, deflator[:-1] / deflator[1:], risky_growth, regime)

    def require_months(self, months: int) -> None:
        if months >= len(self.risky):
            raise InputError(
                Message(
                    "the contract runs for {months} months, but the paths stop at {last}",
                    "le contrat dure {months} mois, mais les trajectoires s'arrêtent à {last}",
                    months=months,
                    last=len(self.risky) - 1,
                )
            )

    def growth(self, risky_share: Floats) -> Floats:
        """`[month, path]`: the growth of an account that is brought back to its `risky_share` each month."""
        months = len(risky_share)
        self.require_months(months)
        share = risky_share[:, None]
        return share * self.monthly.risky_growth[:months] + (1 - share) * self.monthly.cash_growth[:months]


@dataclass(frozen=True, eq=False)
class Economy:
    """dS / S = r dt + sigma_i dW, where the regime i follows a Markov chain in continuous time."""

    rate: float | Floats
    """Continuously compounded: one rate, or a forward rate for each month."""
    volatilities: tuple[float, float]
    leaving: tuple[float, float]
    """The yearly intensity of leaving each regime."""

    def __post_init__(self) -> None:
        require_within("the interest rate", self.rate, -1, 1)
        require_within("a volatility", self.volatilities, 0, 5)
        require_within("an intensity of switching", self.leaving, 0, 100)

    def rates(self, months: int) -> Floats:
        return by_month("the interest rate", self.rate, months)

    def discount(self, months: int) -> Floats:
        """By date, from 0 to `months`."""
        return np.exp(-MONTH * np.append(0.0, self.rates(months).cumsum()))

    @property
    def long_run_volatility(self) -> float:
        """The root of the mean variance under the stationary law; of the larger variance if regimes never change."""
        if sum(self.leaving) == 0:
            return max(self.volatilities)
        return float(np.sqrt(np.average(np.square(self.volatilities), weights=self.leaving[::-1])))

    def scaled(self, factor: float) -> Self:
        """With both volatilities multiplied by `factor`."""
        return replace(self, volatilities=(factor * self.volatilities[0], factor * self.volatilities[1]))

    def simulate(self, months: int, paths: int, seed: int, regime: int = 0) -> Paths:
        """Exact, independent paths from `regime`. More months extend the same paths, whatever the volatilities."""
        chain, noise = np.random.default_rng(seed).spawn(2)
        regimes, in_second = _switch(self.leaving, regime, months, paths, chain)
        first, second = np.square(self.volatilities)
        variance = first * MONTH + (second - first) * in_second
        shocks = np.sqrt(np.maximum(variance, 0.0)) * noise.standard_normal((months, paths)) - variance / 2
        deflator = self.discount(months)[:, None]
        return Paths(deflator, np.exp(np.pad(shocks.cumsum(axis=0), ((1, 0), (0, 0)))) / deflator, regimes)


def _switch(
    leaving: tuple[float, float], start: int, months: int, paths: int, random: np.random.Generator
) -> tuple[Ints, Floats]:
    """The regime at each date, and the time spent in the second regime in each month."""
    intensity = np.maximum(leaving, 1e-300)
    regimes = np.full((months + 1, paths), start, dtype=np.int64)
    in_second = np.empty((months, paths))
    now = regimes[0].copy()
    next_switch = random.exponential(size=paths) / intensity[start]
    for month in range(months):
        end = (month + 1) * MONTH
        in_second[month] = now * MONTH
        while (moving := np.flatnonzero(next_switch < end)).size:
            now[moving] = 1 - now[moving]
            in_second[month, moving] += (2 * now[moving] - 1) * (end - next_switch[moving])
            next_switch[moving] += random.exponential(size=len(moving)) / intensity[now[moving]]
        regimes[month + 1] = now
    return regimes, in_second
