"""Fits regime switching to a history of log returns, by maximum likelihood or by Metropolis-Hastings."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import Literal

import numpy as np
from scipy.optimize import minimize
from scipy.special import softmax

from cantonal.arrays import Floats
from cantonal.errors import InputError, ModelCheckError
from cantonal.esg.jumps import SwitchJumps
from cantonal.esg.least_squares import on_bound
from cantonal.esg.regimes import MONTH, RegimeSwitching
from cantonal.messages import Message, about

Estimator = Literal["maximum-likelihood", "metropolis-hastings"]
LOWEST_VOLATILITY = 0.01
"""The likelihood has no bound as a regime shrinks onto a few returns."""
RETURNS_A_PARAMETER = 5
JUMP_BOUNDS = {"up_probability": (0.01, 0.99), "up_rate": (7.0, 500.0), "down_rate": (2.0, 500.0)}
"""The least `up_rate` leaves the index a finite variance at any `esg.volatility_scale`."""
_JUMP_STARTS = ((0.5, 30.0, 15.0), (0.5, 400.0, 400.0))


@dataclass(frozen=True, eq=False)
class RegimeFit:
    """Regimes are in the order of the first asset's volatility."""

    model: RegimeSwitching
    loglik: float
    observations: int
    acceptance: tuple[float, ...] = ()
    """Metropolis-Hastings: the share of proposals accepted, by regime."""

    @property
    def _count(self) -> int:
        return _parameter_count(*self.model.drifts.shape) + (len(JUMP_BOUNDS) if self.model.jumps else 0)

    @property
    def aic(self) -> float:
        return 2 * self._count - 2 * self.loglik

    @property
    def bic(self) -> float:
        return float(np.log(self.observations)) * self._count - 2 * self.loglik

    @property
    def warnings(self) -> list[str]:
        low = np.diagonal(self.model.roots, axis1=1, axis2=2).min() <= 1.001 * LOWEST_VOLATILITY
        found = [on_bound(("a volatility", "une volatilité"), LOWEST_VOLATILITY)] if low else []
        for name, value in self.model.jumps.parameters.items() if self.model.jumps else ():
            found += [on_bound(name, bound) for bound in JUMP_BOUNDS[name] if np.isclose(value, bound, rtol=1e-3)]
        return [about(("regime switching", "changement de régime"), each) for each in found]


def _parameter_count(regimes: int, assets: int) -> int:
    return regimes * (assets + assets * (assets + 1) // 2 + regimes - 1)


class _Layout:
    """A row of numbers a regime: its drifts, its lower root, and its chances of moving to each other regime."""

    def __init__(self, regimes: int, assets: int, step: float) -> None:
        self.regimes = regimes
        self.assets = assets
        self.step = step
        self.lower = np.tril_indices(assets)
        self.others = ~np.eye(regimes, dtype=bool)
        self.moves = slice(assets + len(self.lower[0]), None)
        self.diagonal = assets + np.flatnonzero(self.lower[0] == self.lower[1])

    def model(self, rows: Floats) -> RegimeSwitching:
        roots = np.zeros((self.regimes, self.assets, self.assets))
        roots[:, self.lower[0], self.lower[1]] = rows[:, self.assets : self.moves.start]
        transitions = np.diag(1 - rows[:, self.moves].sum(axis=1))
        transitions[self.others] = rows[:, self.moves].ravel()
        return RegimeSwitching(rows[:, : self.assets], roots, transitions, transitions[0], self.step)

    def rows(self, model: RegimeSwitching) -> Floats:
        moves = model.transitions[self.others].reshape(self.regimes, self.regimes - 1)
        return np.hstack([model.drifts, model.roots[:, self.lower[0], self.lower[1]], moves])

    def from_free(self, free: Floats) -> RegimeSwitching:
        """From numbers with no constraint but bounds: log volatilities, and log odds against staying."""
        rows = free.reshape(self.regimes, -1).copy()
        rows[:, self.diagonal] = np.exp(rows[:, self.diagonal])
        rows[:, self.moves] = softmax(np.pad(rows[:, self.moves], ((0, 0), (1, 0))), axis=1)[:, 1:]
        return self.model(rows)

    def to_free(self, model: RegimeSwitching) -> Floats:
        rows = self.rows(model)
        rows[:, self.diagonal] = np.log(rows[:, self.diagonal])
        rows[:, self.moves] = np.log(rows[:, self.moves] / model.transitions.diagonal()[:, None])
        return rows.ravel()

    def bounds(self) -> tuple[Floats, Floats]:
        """Those of the free numbers."""
        high = np.full((self.regimes, _parameter_count(self.regimes, self.assets) // self.regimes), 20.0)
        low = -high
        low[:, self.diagonal] = np.log(LOWEST_VOLATILITY)
        high[:, self.diagonal] = 2.0
        return low.ravel(), high.ravel()

    def allowed(self, rows: Floats) -> bool:
        moves = rows[:, self.moves]
        volatilities = rows[:, self.diagonal]
        ordered = (np.diff(volatilities[:, 0]) > 0).all() and volatilities.min() >= LOWEST_VOLATILITY
        return bool(ordered and (moves > 0).all() and (moves.sum(axis=1) < 1).all())


def _finished(model: RegimeSwitching, returns: Floats, acceptance: tuple[float, ...] = ()) -> RegimeFit:
    order = np.argsort(model.volatilities[:, 0], kind="stable")
    model = replace(
        model, drifts=model.drifts[order], roots=model.roots[order], transitions=model.transitions[order][:, order]
    )
    loglik, _, first = model.forecast(returns)
    return RegimeFit(replace(model, first=first), loglik, len(returns), acceptance)


def _maximum_likelihood(returns: Floats, layout: _Layout) -> RegimeFit:
    covariance = np.atleast_2d(np.cov(returns.T, bias=True)) / layout.step
    if np.linalg.eigvalsh(covariance)[0] < LOWEST_VOLATILITY**2:
        raise InputError(
            Message(
                "a series of the history hardly moves, or copies another: under {lowest:.0%} a year",
                "une série de l'historique varie à peine, ou en copie une autre : moins de {lowest:.0%} par an",
                lowest=LOWEST_VOLATILITY,
            )
        )
    drifts = returns.mean(axis=0) / layout.step + np.diag(covariance) / 2
    root = np.linalg.cholesky(covariance)
    starts = []
    for gap, odds in ((0.3, -3.0), (0.6, -2.0), (0.6, -4.5), (0.15, -4.0)):
        ranks = np.linspace(-1, 1, layout.regimes)[:, None] * (layout.regimes > 1)
        moves = np.full((layout.regimes, layout.regimes - 1), odds)
        start = np.hstack([drifts - 0.3 * gap * ranks, root[layout.lower] * np.exp(gap * ranks), moves])
        start[:, layout.diagonal] = np.log(start[:, layout.diagonal])
        starts.append(start.ravel())
    return _most_likely(returns, layout.from_free, starts, *layout.bounds())


def _most_likely(
    returns: Floats, build: Callable[[Floats], RegimeSwitching], starts: Sequence[Floats], low: Floats, high: Floats
) -> RegimeFit:
    fits = [
        minimize(
            lambda free: -build(free).filter(returns)[0] / len(returns),
            np.clip(start, low, high),
            method="L-BFGS-B",
            bounds=list(zip(low, high, strict=True)),
            options={"ftol": 1e-12, "gtol": 1e-6, "maxfun": 100_000},
        )
        for start in starts
    ]
    converged = [fit for fit in fits if fit.success or np.abs(fit.jac).max() < 1e-4]
    if not converged:
        raise ModelCheckError(
            Message(
                "the fit of {regimes} regimes did not converge: try fewer",
                "le calibrage de {regimes} régimes ne converge pas : essayez-en moins",
                regimes=len(build(starts[0]).first),
            )
        )
    return _finished(build(min(converged, key=lambda fit: fit.fun).x), returns)


def _with_jumps(returns: Floats, layout: _Layout, without: RegimeFit) -> RegimeFit:
    """The logs of the jumps' parameters follow the other free numbers."""
    count = len(JUMP_BOUNDS)

    def build(free: Floats) -> RegimeSwitching:
        return replace(layout.from_free(free[:-count]), jumps=SwitchJumps(*np.exp(free[-count:]).tolist()))

    starts = [np.append(layout.to_free(without.model), np.log(start)) for start in _JUMP_STARTS]
    low, high = np.hstack([layout.bounds(), np.log(list(JUMP_BOUNDS.values())).T])
    return _most_likely(returns, build, starts, low, high)


def _metropolis_hastings(returns: Floats, layout: _Layout, start: RegimeFit, iterations: int, seed: int) -> RegimeFit:
    """A random walk, one regime at a time, under a flat prior. The first third is dropped, and the rest averaged.

    During that third the size of the steps is tuned to accept about 30% of them.
    """
    random = np.random.default_rng(seed)
    rows = layout.rows(start.model)
    loglik = start.loglik
    dropped = iterations // 3
    shape = np.where(np.arange(rows.shape[1]) < layout.assets, 4.0, 1.0)  # drifts are known least well
    sizes = np.full(layout.regimes, 0.01)
    accepted = np.zeros(layout.regimes)
    total = np.zeros_like(rows)
    for iteration in range(iterations):
        block = iteration % layout.regimes
        proposal = rows.copy()
        proposal[block] += sizes[block] * shape * random.standard_normal(rows.shape[1])
        proposed = layout.model(proposal).filter(returns)[0] if layout.allowed(proposal) else -np.inf
        accept = -random.exponential() < proposed - loglik
        if accept:
            rows = proposal
            loglik = proposed
        if iteration < dropped:
            sizes[block] *= np.exp(0.02 * (accept - 0.3))
        else:
            accepted[block] += accept
            total += rows
    kept = iterations - dropped
    return _finished(layout.model(total / kept), returns, tuple((accepted * layout.regimes / kept).tolist()))


def fit_regimes(
    returns: Floats,
    regimes: int = 2,
    estimator: Estimator = "maximum-likelihood",
    step: float = MONTH,
    iterations: int = 15_000,
    seed: int = 0,
    jumps: bool = False,
) -> RegimeFit:
    """`returns` are log returns over `step` years, `[date]` or `[date, asset]`. `jumps` adds those at switches."""
    if jumps and (regimes < 2 or estimator != "maximum-likelihood"):
        raise InputError(
            Message(
                "jumps at switches need two regimes or more, and are fitted by maximum-likelihood",
                "les sauts aux changements de régime demandent au moins deux régimes, et l'estimateur "
                "maximum-likelihood",
            )
        )
    returns = np.asarray(returns, dtype=float)
    returns = returns[:, None] if returns.ndim == 1 else returns
    needed = RETURNS_A_PARAMETER * (_parameter_count(regimes, returns.shape[1]) + (len(JUMP_BOUNDS) if jumps else 0))
    if len(returns) < needed:
        raise InputError(
            Message(
                "too short a history: {regimes} regimes need {needed} returns, and there are {count}",
                "historique trop court : {regimes} régimes demandent {needed} rendements, et il y en a {count}",
                regimes=regimes,
                needed=needed,
                count=len(returns),
            )
        )
    if not np.isfinite(returns).all():
        raise InputError(
            Message(
                "the history holds a return that is not a number",
                "l'historique contient un rendement qui n'est pas un nombre",
            )
        )
    layout = _Layout(regimes, returns.shape[1], step)
    fit = _maximum_likelihood(returns, layout)
    if jumps:
        return _with_jumps(returns, layout, fit)
    return fit if estimator == "maximum-likelihood" else _metropolis_hastings(returns, layout, fit, iterations, seed)
