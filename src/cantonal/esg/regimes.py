"""Assets whose drifts, volatilities and correlations follow one hidden Markov chain.

The regime i at the start of a step of length h governs its log returns: N((mu_i - diag(V_i) / 2) h, V_i h). With
`jumps`, the first asset also jumps in each step that ends in another regime, and its drift makes up for that.
"""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np
from numpy.typing import ArrayLike
from scipy.integrate import quad_vec

from cantonal.arrays import Floats, Ints
from cantonal.compiled import compiled
from cantonal.errors import InputError
from cantonal.esg.jumps import SwitchJumps
from cantonal.esg.switch_filter import filter_with_jumps
from cantonal.messages import Message

MONTH = 1 / 12


def stationary_law(transitions: Floats) -> Floats:
    """The probabilities pi with pi P = pi."""
    count = len(transitions)
    law = np.linalg.lstsq(np.eye(count) - transitions.T + 1, np.ones(count))[0].clip(0)
    return law / law.sum()


@compiled
def _hamilton(returns: Floats, means: Floats, roots: Floats, transitions: Floats, law: Floats) -> tuple[float, Floats]:
    regimes, assets = means.shape
    predicted = law.copy()
    filtered = np.empty(regimes)
    z = np.empty(assets)
    total = 0.0
    logs = np.empty(regimes)
    base = np.full(regimes, -assets * np.log(2 * np.pi) / 2)
    for i in range(regimes):
        for a in range(assets):
            base[i] -= np.log(roots[i, a, a])
    for date in range(len(returns)):
        for i in range(regimes):
            logs[i] = base[i] + np.log(max(predicted[i], 1e-300))
            for a in range(assets):
                z[a] = returns[date, a] - means[i, a]
                for b in range(a):
                    z[a] -= roots[i, a, b] * z[b]
                z[a] /= roots[i, a, a]
                logs[i] -= z[a] ** 2 / 2
        largest = logs.max()
        density = 0.0
        for i in range(regimes):
            filtered[i] = np.exp(logs[i] - largest)
            density += filtered[i]
        total += largest + np.log(density)
        predicted[:] = 0.0
        for i in range(regimes):
            filtered[i] /= density
            for j in range(regimes):
                predicted[j] += filtered[i] * transitions[i, j]
    return total, filtered


@dataclass(frozen=True, eq=False)
class RegimeSwitching:
    drifts: Floats
    """mu `[regime, asset]`, a year, in the real world."""
    roots: Floats
    """`[regime, asset, asset]`: the lower root of V, a year."""
    transitions: Floats
    """`[from, to]`, over one step."""
    first: Floats
    """The probability of each regime over the first step."""
    step: float = MONTH
    jumps: SwitchJumps | None = None

    @property
    def volatilities(self) -> Floats:
        """`[regime, asset]`."""
        return np.linalg.norm(self.roots, axis=2)

    def scaled(self, by: float) -> Self:
        return replace(self, roots=self.roots * by, jumps=self.jumps and self.jumps.scaled(by))

    def intensities(self) -> Floats:
        """The generator Q of a two-regime chain in continuous time, with exp(Q h) = P."""
        leaving = 2 - np.trace(self.transitions)
        if len(self.transitions) != 2 or not 0 < leaving < 1:
            raise InputError(
                Message(
                    "intensities need two regimes whose chances to switch add up to under 1, not {leaving:g}",
                    "les intensités demandent deux régimes dont les probabilités de sortie totalisent moins de 1,"
                    " et non {leaving:g}",
                    leaving=leaving,
                )
            )
        return -np.log1p(-leaving) / (self.step * leaving) * (self.transitions - np.eye(2))

    def filter(self, returns: Floats) -> tuple[float, Floats]:
        """Hamilton's filter on log returns `[date, asset]`, from the stationary law.

        It gives their log-likelihood, and the probability of each regime over the last step.
        """
        return self.forecast(returns)[:2]

    def forecast(self, returns: Floats) -> tuple[float, Floats, Floats]:
        """As `filter`, with the probability of each regime over the next step too."""
        means = (self.drifts - self.volatilities**2 / 2) * self.step
        chain = self.roots * np.sqrt(self.step), self.transitions, stationary_law(self.transitions)
        if self.jumps:
            means[:, 0] -= self.jumps.compensation(self.transitions)
            return filter_with_jumps(returns[:, None] - means, *chain, self.jumps)
        loglik, last = _hamilton(*(np.array(each, dtype=float, order="C") for each in (returns, means, *chain)))
        return loglik, last, last @ self.transitions

    def laws(self, steps: int) -> Floats:
        """`[step, regime]`: the probabilities from now on."""
        laws = np.tile(self.first, (steps, 1))
        for step in range(1, steps):
            laws[step] = laws[step - 1] @ self.transitions
        return laws

    def chain(self, uniforms: Floats) -> Ints:
        """The regime of each `[step, scenario]`."""
        regimes = np.empty(uniforms.shape, dtype=np.int64)
        edges = self.transitions.cumsum(axis=1)[:, :-1]
        regimes[0] = (uniforms[0, :, None] >= self.first.cumsum()[:-1]).sum(axis=1)
        for step in range(1, len(uniforms)):
            regimes[step] = (uniforms[step, :, None] >= edges[regimes[step - 1]]).sum(axis=1)
        return regimes


def switching_put(
    forward: float,
    strike: ArrayLike,
    variances: Floats,
    transitions: Floats,
    first: Floats,
    jumps: SwitchJumps | None = None,
) -> Floats:
    """The undiscounted put on an asset whose log gains the variance `variances[step, regime]`, by Lewis's formula:

    K - sqrt(F K) / pi * integral over u > 0 of cos(u ln(F/K)) phi(u) / (u^2 + 1/4)
    phi(u) = first . product over steps of diag(exp(-(u^2 + 1/4) variances / 2)) P . 1

    With `jumps`, each move of P is weighted by E[exp((1/2 + i u) J)], J being its compensated jump, and phi is complex.
    """
    strikes = np.asarray(strike, dtype=float)
    if not variances.any():
        return np.maximum(strikes - forward, 0.0)

    def integrand(u: float) -> Floats:
        moves = transitions
        if jumps:
            power = 0.5 + 1j * u
            growth = np.where(np.eye(len(first)), 1.0, jumps.growth(power))
            moves = transitions * growth * np.exp(-power * jumps.compensation(transitions))[:, None]
        weights = first
        for kept in np.exp(-(u * u + 0.25) * variances / 2):
            weights = (weights * kept) @ moves
        return (np.exp(1j * u * np.log(forward / strikes)) * weights.sum()).real / (u * u + 0.25)

    return strikes - np.sqrt(forward * strikes) / np.pi * quad_vec(integrand, 0, np.inf, epsabs=1e-10)[0]


FRENCH_INDICES = RegimeSwitching(
    drifts=np.array([[0.1025, 0.1218], [-0.3501, -0.1972]]),
    roots=np.array([[[0.1337, 0.0], [0.0167, 0.15]], [[0.3222, 0.0], [0.0568, 0.4545]]]),
    transitions=np.array([[0.9638, 0.0362], [0.1463, 0.8537]]),
    first=np.array([0.9706, 0.0294]),
)
"""Tom Popa's published fit to the monthly returns of the CAC 40 and of listed French property (IEIF), 2002 to 2021."""
