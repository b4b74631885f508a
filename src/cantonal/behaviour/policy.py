"""Where it is best to surrender, and to withdraw."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from cantonal.arrays import Bools, Floats, Ints
from cantonal.behaviour.kernel.bands import find_edges

BAND = np.dtype([("month", "i8"), ("life", "i8"), ("regime", "i8"), ("low", "f8"), ("high", "f8")])


def bands_of(gain: Floats, nodes: Floats, month: int) -> np.ndarray:
    """The intervals of moneyness on which `gain[node, regime, life]` is positive, between its interpolated zeros."""
    gain = gain.reshape(len(nodes), -1)
    columns = np.empty(gain.size + gain.shape[1], np.int64)
    edges = np.empty(len(columns))
    count = find_edges(gain, nodes, columns, edges)
    bands = np.empty(count // 2, BAND)
    if count:
        bands["regime"], bands["life"] = np.divmod(columns[:count:2], gain.shape[1] // 2)
        bands["month"] = month
        bands["low"] = edges[:count:2]
        bands["high"] = edges[1:count:2]
    return bands


@dataclass(frozen=True, eq=False)
class FreeWithdrawals:
    """One life's best share of the free amount, by the moneyness just before each anniversary."""

    step: float
    shares: dict[int, Floats]
    """By month, `[node, regime]`."""

    def share(self, month: int, regime: Ints, moneyness: Floats) -> Floats:
        """At the nearest node."""
        shares = self.shares[month]
        return shares[np.rint(np.minimum(moneyness / self.step, len(shares) - 1)).astype(int), regime]


@dataclass(frozen=True, eq=False)
class Policy:
    """One life's surrender region: at each month's end and in each regime, any number of bands of moneyness.

    A band that reaches the top of the solver's grid is open above.
    """

    bands: np.ndarray
    withdrawals: FreeWithdrawals | None = None

    @cached_property
    def _by_month(self) -> dict[int, list[tuple[int, float, float]]]:
        found: dict[int, list[tuple[int, float, float]]] = {}
        for month, _, regime, low, high in self.bands.tolist():
            found.setdefault(month, []).append((regime, low, high))
        return found

    def surrenders(self, month: int, regime: Ints, moneyness: Floats) -> Bools:
        leaves = np.zeros(len(moneyness), dtype=bool)
        for its_regime, low, high in self._by_month.get(month, ()):
            leaves |= (regime == its_regime) & (moneyness >= low) & (moneyness < high)
        return leaves

    def main_band(self, month: int, regime: int) -> tuple[float, float]:
        """The band that holds the most money, the integral of M over it; (infinity, infinity) if there is none."""
        bands = [(low, high) for its_regime, low, high in self._by_month.get(month, ()) if its_regime == regime]
        return max(bands, key=lambda band: band[1] ** 2 - band[0] ** 2, default=(np.inf, np.inf))

    def to_frame(self) -> pd.DataFrame:
        return pd.DataFrame(self.bands).drop(columns="life").sort_values(["month", "regime", "low"], ignore_index=True)
