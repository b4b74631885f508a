"""Where it is best to surrender, and to withdraw."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from cantonal.arrays import Bools, Floats, Ints

BAND = np.dtype([("month", "i8"), ("life", "i8"), ("regime", "i8"), ("low", "f8"), ("high", "f8")])


def bands_of(gain: Floats, nodes: Floats, month: int) -> np.ndarray:
    """The intervals of moneyness on which `gain[node, regime, life]` is positive, between its interpolated zeros."""
    gain = gain.reshape(len(nodes), -1)
    inside = np.zeros((len(nodes) + 2, gain.shape[1]), dtype=bool)
    np.greater(gain, 0, out=inside[1:-1])
    after, column = np.divmod(np.flatnonzero(inside[1:] != inside[:-1]), gain.shape[1])
    order = np.argsort(column, kind="stable")
    after = after[order]
    column = column[order]
    edges = np.where(after == 0, 0.0, np.inf)
    between = (after > 0) & (after < len(nodes))
    j, left, right = after[between], *(gain[after[between] - back, column[between]] for back in (1, 0))
    edges[between] = nodes[j - 1] + (nodes[j] - nodes[j - 1]) * left / (left - right)
    bands = np.empty(len(edges) // 2, BAND)
    bands["regime"], bands["life"] = np.divmod(column[::2], gain.shape[1] // 2)
    bands["month"] = month
    bands["low"] = edges[::2]
    bands["high"] = edges[1::2]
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
