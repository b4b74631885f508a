"""A scenario set as the projection reads it, whatever model or vendor made it."""

from dataclasses import dataclass, field, replace
from typing import Self

import numpy as np
from numpy.typing import NDArray

from cantonal.arrays import Floats, Ints
from cantonal.display import Shown
from cantonal.market import Curve

LONGEST_TERM = 120
FEWEST_BATCHES = 15
"""With fewer, their spread is too uncertain a guide to the standard error."""


@dataclass(frozen=True, eq=False)
class BondPrices:
    """Zero-coupon prices, log-linear in a few factors:

        ln P(t, t+m) = level[t, m] - sum_k factors[scenario, t, k] * loadings[k, m]

    A set given as plain prices takes its quoted maturities as factors, and interpolation weights as loadings.
    Without loadings, each term m has a factor of its own.
    """

    level: Floats
    factors: Floats
    loadings: Floats | None
    quoted: tuple[int, ...] | None = None
    """The terms that such a set gave; the others are interpolated. None for a model's prices, which are all its own."""

    def logs(self, dates: slice, terms: slice) -> Floats:
        """`ln P[scenario, t, m]`."""
        factors = self.factors[:, dates]
        if self.loadings is None:
            return self.level[dates, terms] - factors[..., terms]
        return self.level[dates, terms] - np.einsum("stk,km->stm", factors, self.loadings[:, terms])

    def prices(self, terms: int) -> Floats:
        """`P[scenario, t, m]` for m = 0 to `terms`."""
        logs = self.logs(slice(None), slice(terms + 1))
        return np.exp(logs, out=logs)

    def price(self, term: int) -> Floats:
        """`P[scenario, t]` for one term."""
        return np.exp(self.logs(slice(None), slice(term, term + 1))[..., 0])

    def rate(self, term: int) -> Floats:
        """The annually compounded zero rate of one term, as `[scenario, t]`."""
        return np.expm1(-self.logs(slice(None), slice(term, term + 1))[..., 0] / term)

    def take(self, rows: slice | Ints) -> Self:
        return replace(self, factors=self.factors[rows])


@dataclass(frozen=True, eq=False)
class CreditPaths:
    """Those of one risky group of bonds."""

    name: str
    members: tuple[tuple[str, str], ...]
    """The issuer types and ratings of its bonds."""
    curve: Curve
    """Today's spreads: its discount factors are Q0."""
    prices: BondPrices
    """Q(t, m): the risky zero-coupon price over the risk-free one."""
    left: Floats
    """N `[scenario, t]`: the share of a holding that defaults have left."""

    def take(self, rows: slice | Ints) -> Self:
        return replace(self, prices=self.prices.take(rows), left=self.left[rows])

    def certain(self, dates: Floats, count: int = 1) -> Self:
        """With no volatility, on `count` scenarios."""
        left = np.tile(self.curve.discount(dates), (count, 1))
        return replace(self, prices=forward_prices(self.curve, dates, count), left=left)


@dataclass(frozen=True, eq=False, repr=False)
class Scenarios(Shown):
    """Paths `[scenario, t]` from t = 0, where the deflator and every index are 1. The projection takes yearly ones."""

    curve: Curve
    """The initial curve, which the scenarios reprice."""
    real_curve: Curve
    """The initial real curve."""
    deflator: Floats
    equity: Floats
    """A total-return index, as is `property`."""
    property: Floats
    inflation: Floats
    nominal_bonds: BondPrices
    real_bonds: BondPrices
    """In units of the inflation index at t."""
    batch: Ints
    """Scenarios of different batches are independent. Standard errors come from the batches' means."""
    pair: Ints | None = None
    """The antithetic pair of each scenario, where batches hold several."""
    regime: NDArray[np.int8] | None = None
    """Under regime switching: the regime, from 0, at each date but the last."""
    steps_per_year: int = 1
    credit: tuple[CreditPaths, ...] = ()
    """Without any, each bond's spread is a certain cost of default."""
    horizon: int = field(init=False)

    def __post_init__(self) -> None:
        object.__setattr__(self, "horizon", (self.deflator.shape[1] - 1) // self.steps_per_year)

    def __len__(self) -> int:
        return len(self.deflator)

    def dates(self) -> Floats:
        """In years."""
        return np.arange(self.deflator.shape[1]) / self.steps_per_year

    def take(self, rows: slice | Ints) -> Self:
        """Some of the scenarios. Any of them are a fair sample, and the first n are the most precise."""
        return replace(
            self,
            deflator=self.deflator[rows],
            equity=self.equity[rows],
            property=self.property[rows],
            inflation=self.inflation[rows],
            nominal_bonds=self.nominal_bonds.take(rows),
            real_bonds=self.real_bonds.take(rows),
            batch=self.batch[rows],
            pair=None if self.pair is None else self.pair[rows],
            regime=None if self.regime is None else self.regime[rows],
            credit=tuple(group.take(rows) for group in self.credit),
        )

    def on_curve(self, curve: Curve) -> Self:
        """The same draws and volatilities around another initial curve. Expected inflation is unchanged."""
        ends = self.dates()[:, None] + np.arange(self.nominal_bonds.level.shape[1])
        move = np.log(curve.discount(ends) / self.curve.discount(ends))
        growth = np.exp(move[:, 0])
        years = np.arange(1.0, ends.max() + 1)
        real = self.real_curve.discount(years) * curve.discount(years) / self.curve.discount(years)
        return replace(
            self,
            curve=curve,
            real_curve=Curve.yearly(real ** (-1 / years) - 1),
            deflator=self.deflator * growth,
            equity=self.equity / growth,
            property=self.property / growth,
            nominal_bonds=replace(self.nominal_bonds, level=self.nominal_bonds.level + move - move[:, :1]),
            real_bonds=replace(self.real_bonds, level=self.real_bonds.level + move - move[:, :1]),
        )

    def on_real_curve(self, curve: Curve) -> Self:
        """The same draws and volatilities around another expected inflation."""
        ends = self.dates()[:, None] + np.arange(self.real_bonds.level.shape[1])
        move = np.log(curve.discount(ends) / self.real_curve.discount(ends))
        return replace(
            self,
            real_curve=curve,
            inflation=self.inflation * np.exp(move[:, 0]),
            real_bonds=replace(self.real_bonds, level=self.real_bonds.level + move - move[:, :1]),
        )

    def certain(self) -> "Scenarios":
        """The certainty-equivalent scenario of this set."""
        central = certainty_equivalent(self.curve, self.horizon, self.real_curve)
        return replace(central, credit=tuple(group.certain(central.dates()) for group in self.credit))

    def with_certain_spreads(self) -> Self:
        """The same draws, but for spreads and defaults, which follow today's forward spreads."""
        return replace(self, credit=tuple(group.certain(self.dates(), len(self)) for group in self.credit))

    def control_variates(self, horizon: int) -> Floats:
        """`[scenario, 3]`, with true means of zero: the deflator less P(0,t), averaged over each third of `horizon`.

        Guarantees cost most where rates fall and the deflator soars, so these explain most of a best estimate's error.
        """
        gaps = self.deflator[:, 1 : horizon + 1] - self.curve.discount(self.dates()[1 : horizon + 1])
        return np.column_stack([part.sum(axis=1) / max(part.shape[1], 1) for part in np.array_split(gaps, 3, axis=1)])

    def independent_groups(self) -> Ints:
        """A label from 0 for each scenario: its batch or, where few batches were taken, its pair.

        The pairs of a batch offset one another, so taking them as independent errs on the safe side.
        """
        batches, labels = np.unique(self.batch, return_inverse=True)
        if len(batches) < FEWEST_BATCHES and self.pair is not None:
            return np.unique(self.pair, return_inverse=True)[1]
        return labels

    def standard_error(self, values: Floats) -> Floats:
        """The standard error of the mean of `values[scenario, ...]`; zero for a single group, which has none."""
        groups = self.independent_groups()
        count = groups.max() + 1
        if count < 2:
            return np.zeros(values.shape[1:])
        sums = np.zeros((count, *values.shape[1:]))
        np.add.at(sums, groups, values - values.mean(axis=0))
        return np.sqrt((sums**2).sum(axis=0) * count / (count - 1)) / len(values)

    def _facts(self) -> dict[str, str]:
        return {"Scenarios": f"{len(self):,}", "Years": str(self.horizon)}


def forward_level(curve: Curve, dates: Floats) -> Floats:
    """`ln P(0, t+m) / P(0, t)` as `[t, m]`."""
    return np.log(curve.discount(dates[:, None] + np.arange(LONGEST_TERM + 1)) / curve.discount(dates[:, None]))


def forward_prices(curve: Curve, dates: Floats, count: int = 1) -> BondPrices:
    """Today's forward prices, on each of `count` scenarios."""
    return BondPrices(forward_level(curve, dates), np.zeros((count, len(dates), 1)), np.zeros((1, LONGEST_TERM + 1)))


def real_curve_of(curve: Curve, breakeven: Curve, horizon: int) -> Curve:
    """P_r(0,T) = (1 + K)^T P(0,T), K being the zero-coupon inflation swap rate."""
    years = np.arange(1.0, horizon + LONGEST_TERM + 1)
    return Curve.yearly((1 + curve.spot(years)) / (1 + breakeven.spot(years)) - 1)


def certainty_equivalent(curve: Curve, horizon: int, real_curve: Curve | None = None) -> Scenarios:
    """The single scenario in which every asset earns the forward rate. Without a real curve, inflation is nil."""
    real_curve = real_curve or curve
    years = np.arange(horizon + 1.0)[None, :]
    deflator = curve.discount(years)
    return Scenarios(
        curve=curve,
        real_curve=real_curve,
        deflator=deflator,
        equity=1 / deflator,
        property=1 / deflator,
        inflation=real_curve.discount(years) / deflator,
        nominal_bonds=forward_prices(curve, years[0]),
        real_bonds=forward_prices(real_curve, years[0]),
        batch=np.zeros(1, dtype=np.int64),
    )
