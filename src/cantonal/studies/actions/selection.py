"""How a genetic search turns values, which may be negative, into chances of being a parent."""

from typing import Literal

import numpy as np
from pydantic import Field
from scipy.stats import rankdata

from cantonal.arrays import Floats, Ints
from cantonal.settings import Settings

LARGEST_TANGENT = 50.0


class ParentSelection(Settings):
    """With z = (value - mean) / sd over the population, and s = (generation + 1) / generations."""

    rule: Literal["rank", "shifted", "power", "tangent", "exponential"] = "rank"
    """The weight of a candidate. `rank`: 1 for the worst, 2 for the next... `shifted`: value - min + sd. `power`: that,
    to the power k1 = tan(s pi / 2). `tangent`: exp(k1 z). `exponential`: exp(k2 z), k2 = alpha (1 - exp(-beta s))."""
    alpha: float = Field(20.0, gt=0, le=1000)
    """See `rule`."""
    beta: float = Field(5.0, gt=0)
    """See `rule`."""

    def pressure(self, stage: float) -> float:
        """k2 for the rule `exponential`, and otherwise k1, which is capped as it has no bound when `stage` is 1."""
        if self.rule == "exponential":
            return float(-self.alpha * np.expm1(-self.beta * stage))
        return min(float(np.tan(stage * np.pi / 2)), LARGEST_TANGENT)

    def chances(self, values: Floats, stage: float) -> Floats:
        """Each value's probability. Weights are scaled to the largest, so none overflows."""
        if np.ptp(values) == 0:
            return np.full(len(values), 1 / len(values))
        above = (values - values.min()) / np.ptp(values)
        spread = above.std()
        if self.rule == "rank":
            weights = rankdata(values)
        elif self.rule in ("shifted", "power"):
            weights = ((above + spread) / (1 + spread)) ** (self.pressure(stage) if self.rule == "power" else 1)
        else:
            weights = np.exp(self.pressure(stage) * (above - 1) / spread)
        return weights / weights.sum()


def roulette(weights: Floats, draws: Floats) -> Ints:
    """For each draw in [0, 1], the first index whose cumulative probability reaches it."""
    cumulative = np.cumsum(weights)
    return np.searchsorted(cumulative / cumulative[-1], draws)
