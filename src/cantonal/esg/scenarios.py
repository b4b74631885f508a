"""A scenario set as the projection reads it, whatever model or vendor made it."""

from dataclasses import dataclass, field, replace
from typing import Self

import numpy as np

from cantonal.arrays import Floats, Ints
from cantonal.market import Curve

LONGEST_TERM = 120


@dataclass(frozen=True, eq=False)
class BondPrices:
    """Zero-coupon prices, log-linear in a few factors:

        ln P(t, t+m) = level[t, m] - sum_k factors[scenario, t, k] * loadings[k, m]

    A set given as plain prices takes its quoted maturities as factors, and interpolation weights as loadings.
    """

    level: Floats
    factors: Floats
    loadings: Floats

    def prices(self, terms: int) -> Floats:
        """`P[scenario, t, m]` for m = 0 to `terms`."""
        logs = self.level[:, : terms + 1] - np.einsum("stk,km->stm", self.factors, self.loadings[:, : terms + 1])
        return np.exp(logs, out=logs)


@dataclass(frozen=True, eq=False)
class Scenarios:
    """Yearly paths `[scenario, t]` from t = 0, where the deflator and every index are 1."""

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
    horizon: int = field(init=False)

    def __post_init__(self) -> None:
        object.__setattr__(self, "horizon", self.deflator.shape[1] - 1)

    def __len__(self) -> int:
        return len(self.deflator)

    def take(self, rows: slice | Ints) -> Self:
        """Some of the scenarios."""
        return replace(
            self,
            deflator=self.deflator[rows],
            equity=self.equity[rows],
            property=self.property[rows],
            inflation=self.inflation[rows],
            nominal_bonds=replace(self.nominal_bonds, factors=self.nominal_bonds.factors[rows]),
            real_bonds=replace(self.real_bonds, factors=self.real_bonds.factors[rows]),
            batch=self.batch[rows],
        )

    def on_curve(self, curve: Curve) -> Self:
        """The same draws and volatilities around another initial curve. Expected inflation is unchanged."""
        dates, ends = _grid(*self.nominal_bonds.level.shape)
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
            nominal_bonds=replace(self.nominal_bonds, level=self.nominal_bonds.level + move - move[dates, 0]),
            real_bonds=replace(self.real_bonds, level=self.real_bonds.level + move - move[dates, 0]),
        )

    def standard_error(self, values: Floats) -> Floats:
        """The standard error of the mean of `values[scenario, ...]`; zero for a single batch, which has none."""
        _, batch, sizes = np.unique(self.batch, return_inverse=True, return_counts=True)
        if len(sizes) < 2:
            return np.zeros(values.shape[1:])
        sums = np.zeros((len(sizes), *values.shape[1:]))
        np.add.at(sums, batch, values - values.mean(axis=0))
        return np.sqrt((sums**2).sum(axis=0) * len(sizes) / (len(sizes) - 1)) / len(values)


def _grid(dates: int, terms: int) -> tuple[Ints, Ints]:
    t = np.arange(dates)[:, None]
    return t, t + np.arange(terms)


def forward_level(curve: Curve, horizon: int) -> Floats:
    """`ln P(0, t+m) / P(0, t)` as `[t, m]`."""
    dates, ends = _grid(horizon + 1, LONGEST_TERM + 1)
    return np.log(curve.discount(ends) / curve.discount(dates))


def certainty_equivalent(curve: Curve, horizon: int, real_curve: Curve | None = None) -> Scenarios:
    """The single scenario in which every asset earns the forward rate. Without a real curve, inflation is nil."""
    real_curve = real_curve or curve
    years = np.arange(horizon + 1)[None, :]
    deflator = curve.discount(years)

    def bonds(of: Curve) -> BondPrices:
        return BondPrices(forward_level(of, horizon), np.zeros((1, horizon + 1, 1)), np.zeros((1, LONGEST_TERM + 1)))

    return Scenarios(
        curve=curve,
        real_curve=real_curve,
        deflator=deflator,
        equity=1 / deflator,
        property=1 / deflator,
        inflation=real_curve.discount(years) / deflator,
        nominal_bonds=bonds(curve),
        real_bonds=bonds(real_curve),
        batch=np.zeros(1, dtype=np.int64),
    )
