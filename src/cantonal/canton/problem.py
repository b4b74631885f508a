"""The choice of lines, as sums that are linear in the selection.

With w_i a line's share of the book's market value, s the share wanted, and T_k the target for the weighted mean of a
measure v_ik, a selection x has the sums

    size = sum_i x_i w_i / s        excess_k = sum_i x_i w_i (v_ik - T_k) / (s scale_k)

Its gap on the share is |size - 1|, and on a mean |excess_k| / size. A bucket of the ladder is one more such sum.
"""

from dataclasses import dataclass, field, replace
from typing import Self

import numpy as np
import pandas as pd

from cantonal.arrays import Bools, Floats
from cantonal.canton.parameters import Ladder


@dataclass(frozen=True, eq=False)
class Knapsack:
    """The last axis of all sums holds the size, the excesses, then the buckets."""

    names: tuple[str, ...]
    """The targets, the share first."""
    lines: Floats
    """`[line, sum]`, for the lines that are free to move."""
    pinned: Floats
    """The sums of the lines that are in the canton already."""
    ladder: Ladder

    @classmethod
    def of(
        cls,
        weights: Floats,
        measures: pd.DataFrame,
        targets: pd.DataFrame,
        buckets: Bools,
        held: Floats,
        ladder: Ladder,
    ) -> Self:
        """`targets` has a `target` and a `scale` by name. `held` is 1 in the canton, 0 outside, NaN for a free line."""
        means = targets.iloc[1:]
        excess = (measures[means.index].to_numpy(float) - means["target"].to_numpy()) / means["scale"].to_numpy()
        sums = np.column_stack([np.ones(len(weights)), excess, buckets]) * weights[:, None] / targets["target"].iloc[0]
        return cls(tuple(targets.index), sums[np.isnan(held)], sums[held == 1].sum(axis=0), ladder)

    @property
    def targets(self) -> int:
        return len(self.names)

    @property
    def buckets(self) -> int:
        return len(self.pinned) - self.targets

    def sums(self, chosen: Bools | Floats) -> Floats:
        # einsum rather than BLAS, whose sums may depend on its number of threads
        return self.pinned + np.einsum("...i,ij->...j", chosen.astype(float), self.lines)

    def aimed_at(self, sums: Floats) -> Self:
        """The same lines, with the share and the means that `sums` reach as targets."""
        offsets = np.zeros(len(sums))
        offsets[1 : self.targets] = sums[1 : self.targets] / sums[0]
        lines, pinned = ((each - each[..., :1] * offsets) / sums[0] for each in (self.lines, self.pinned))
        return replace(self, lines=lines, pinned=pinned)

    def gaps(self, sums: Floats) -> Floats:
        """`[..., target]`. An empty canton has no means: its gaps on them are infinite."""
        size = sums[..., :1]
        excess = np.abs(sums[..., 1 : self.targets])
        means = np.divide(excess, size, out=np.full(excess.shape, np.inf), where=size > 1e-12)
        return np.concatenate([np.abs(size - 1), means], axis=-1)

    def worst_gap(self, sums: Floats) -> Floats:
        return self.gaps(sums).max(axis=-1)

    def outside(self, sums: Floats) -> Floats:
        """`[..., bucket]`: how far each bucket lies outside its bounds, in widths of the band; negative inside."""
        shares = sums[..., self.targets :] / np.maximum(sums[..., :1], 1e-12)
        least = self.ladder.least
        most = self.ladder.most
        return np.maximum(least - shares, shares - most) / (most - least)

    def met(self, sums: Floats) -> Bools:
        return self.outside(sums) < 0

    def score(self, sums: Floats) -> Floats:
        """What `genetic` and `exact` minimise: the worst gap, plus a price for each bucket missed."""
        return self.worst_gap(sums) + self.ladder.price * (~self.met(sums)).sum(axis=-1)

    def reachable(self) -> Bools:
        """The buckets that the book has enough bonds to fill."""
        return (self.pinned + self.lines.sum(axis=0))[self.targets :] > self.ladder.least


@dataclass(frozen=True, eq=False)
class Found:
    """What a method returns."""

    fractions: Floats
    """The canton's part of each free line."""
    history: list[float] = field(default_factory=list)
    """The worst gap of the best split so far, step by step."""
    bound: float = 0.0
    """No split that meets as many buckets has a smaller worst gap."""
    timed_out: bool = False
