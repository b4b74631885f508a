"""The laws of the jumps J in the log of the equity index."""

from dataclasses import asdict, dataclass, replace
from math import factorial
from typing import Any, Self

import numpy as np
from scipy.special import gammaln, log_ndtr, pdtr, xlogy

from cantonal.arrays import Floats, Ints
from cantonal.market.options import black


def _counts(mean: Any) -> Floats:
    """Enough numbers of jumps to hold all but 1e-15 of Poisson's law."""
    most = np.max(mean)
    return np.arange(np.ceil(most + 8 * np.sqrt(most) + 15))


@dataclass(frozen=True)
class MertonJumps:
    """Merton (1976): normal jumps, which come at a constant yearly rate."""

    jump_rate: float
    jump_mean: float
    jump_sd: float

    @property
    def parameters(self) -> dict[str, float]:
        return asdict(self)

    def scaled(self, by: float) -> Self | None:
        return replace(self, jump_mean=by * self.jump_mean, jump_sd=by * self.jump_sd) if by else None

    def growth(self, power: float = 1.0) -> float:
        """E[exp(power J)]."""
        return float(np.exp(power * self.jump_mean + (power * self.jump_sd) ** 2 / 2))

    def moment(self, order: int) -> float:
        """E[J^order], for an order of 1, 2 or 4."""
        m = self.jump_mean
        v = self.jump_sd**2
        return {1: m, 2: m**2 + v, 4: m**4 + 6 * m**2 * v + 3 * v**2}[order]

    def most_in(self, step: float) -> int:
        """The most jumps that `counts` gives."""
        return len(_counts(self.jump_rate * step))

    def counts(self, uniforms: Floats, step: float) -> Ints:
        """The number of jumps in each step."""
        mean = self.jump_rate * step
        return np.searchsorted(pdtr(_counts(mean), mean), uniforms)

    def moves(self, uniforms: Floats, normals: Floats, step: float) -> Floats:
        """The sum of each step's jumps, less the drift that gives its exponential a mean of 1."""
        count = self.counts(uniforms, step)
        drift = self.jump_rate * step * (self.growth() - 1)
        return count * self.jump_mean + np.sqrt(count) * self.jump_sd * normals - drift

    def put(self, strike: Any, maturity: Any, variance: Any) -> Floats:
        """Undiscounted, on a forward of 1: Black's prices at the diffusion's `variance`, over the number of jumps."""
        strike, maturity, variance = (np.asarray(each, dtype=float)[..., None] for each in (strike, maturity, variance))
        mean = self.jump_rate * maturity
        n = _counts(mean)
        chances = np.exp(xlogy(n, mean) - mean - gammaln(n + 1))
        forward = np.exp(n * np.log(self.growth()) - mean * (self.growth() - 1))
        return (chances * black(forward, strike, variance + n * self.jump_sd**2, -1)).sum(axis=-1)


@dataclass(frozen=True)
class SwitchJumps:
    """A jump at each change of regime: up or down, by an exponential amount whose mean is 1 over its rate."""

    up_probability: float
    up_rate: float
    down_rate: float

    @property
    def parameters(self) -> dict[str, float]:
        return asdict(self)

    def scaled(self, by: float) -> Self | None:
        return replace(self, up_rate=self.up_rate / by, down_rate=self.down_rate / by) if by else None

    def growth(self, power: Any = 1.0) -> Any:
        """E[exp(power J)], for a real or complex power below `up_rate`."""
        p = self.up_probability
        return p * self.up_rate / (self.up_rate - power) + (1 - p) * self.down_rate / (self.down_rate + power)

    def moment(self, order: int) -> float:
        """E[J^order]."""
        p = self.up_probability
        return factorial(order) * (p / self.up_rate**order + (1 - p) / (-self.down_rate) ** order)

    def compensation(self, transitions: Floats) -> Floats:
        """By regime: what a step's log return must lose, so that the jumps add nothing to its mean growth."""
        return np.log1p((1 - transitions.diagonal()) * (self.growth() - 1))

    def sizes(self, uniforms: Floats) -> Floats:
        """J, by inverting its distribution."""
        down = 1 - self.up_probability
        falls = np.log(np.maximum(uniforms, 1e-300) / down) / self.down_rate
        rises = -np.log((1 - uniforms) / self.up_probability) / self.up_rate
        return np.where(uniforms < down, falls, rises)

    def log_density(self, x: Floats, deviation: Floats) -> Floats:
        """Of J plus a centred normal: two exponentially modified normals."""

        def rising(by: Floats, rate: float) -> Floats:
            return np.log(rate) + (rate * deviation) ** 2 / 2 - rate * by + log_ndtr(by / deviation - rate * deviation)

        p = self.up_probability
        return np.logaddexp(np.log(p) + rising(x, self.up_rate), np.log1p(-p) + rising(-x, self.down_rate))
