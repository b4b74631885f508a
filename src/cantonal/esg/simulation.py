"""Draws the scenarios. With Gaussian rates a step of any length is exact; CIR++ and regimes step by months."""

from collections.abc import Iterator

import numpy as np

from cantonal.arrays import Floats, Ints
from cantonal.errors import InputError
from cantonal.esg.correlations import EQUITY, INFLATION, PROPERTY, RATES, REAL_RATE, RISKS
from cantonal.esg.draws import Draws, batch_sizes
from cantonal.esg.generator import Generator
from cantonal.esg.integrals import B, integral_of_B, integral_of_BB
from cantonal.esg.parameters import EsgParameters, RiskPremia
from cantonal.esg.scenarios import LONGEST_TERM, BondPrices, Scenarios, forward_level, real_curve_of
from cantonal.market import Curve
from cantonal.memory import require_memory

_CELLS = 100_000
"""Scenario-steps worked on at a time."""
_COPIES = 6
"""How many times over a set is held while it is tested and written."""


def check_memory(scenarios: int, dates: int, columns: int) -> None:
    each = 8 * _COPIES * dates * columns
    require_memory(scenarios * each, f"a set of {scenarios} scenarios of {dates} dates", "use fewer", each)


def integral_noise_root(reversions: Floats, correlation: Floats, step: float) -> Floats:
    """A root of the covariance of the factors' integrals over a step, given their moves, at unit volatility."""
    explained = integral_of_B(reversions, step)
    covariance = integral_of_BB(reversions[:, None], reversions, step) - np.outer(explained, explained) / step
    values, vectors = np.linalg.eigh(correlation * covariance)
    return vectors * np.sqrt(np.maximum(values, 0.0)) @ vectors.T


def _mix(weights: Floats, sources: Floats) -> Floats:
    """einsum rather than BLAS, whose sums may depend on its number of threads."""
    return np.einsum("...d,dts->...ts", weights, sources)


def _cumulated(moves: Floats) -> Floats:
    total = np.zeros((len(moves) + 1, moves.shape[1]))
    np.cumsum(moves, axis=0, out=total[1:])
    return total


class _Chunk:
    """Some scenarios, `[date, scenario]`, with no initial curve: the logs of what should have a mean of 1."""

    def __init__(self, generator: Generator, draws: Draws, years: int, steps: int, premia: RiskPremia | None) -> None:
        self.generator = generator
        self.premia = premia
        self.step = 1 / steps
        self.dates = np.arange(years * steps + 1) / steps
        self.year = np.arange(years * steps) // steps
        self.moves = draws.moves(years, steps)
        roots = generator.correlation_roots()
        self.roots = np.pad(roots, ((0, 0), (0, 0), (0, 1)))
        switching = generator.assets.switching
        rates = generator.rates.gaussian
        self.regime = switching.chain(draws.uniforms(years * steps)) if switching else np.zeros((1, 1), dtype=np.int64)
        self.factors = np.zeros((len(rates.mean_reversions) + 1, len(RISKS) + 1))
        self.factors[:-1, [RATES, len(RISKS)]] = rates.directions
        self.factors[-1] = self.roots[0, REAL_RATE]
        reversions = np.append(rates.mean_reversions, generator.inflation.mean_reversion)
        root = integral_noise_root(reversions, self.factors @ self.factors.T, self.step)
        self.integral_noise = _mix(root, draws.normals(len(reversions), years * steps))

    def rates(self) -> tuple[Floats, Floats]:
        moves = _mix(self.factors[:-1], self.moves)
        if self.premia:
            moves += self.premia.rates * self.step * self.factors[:-1, RATES, None, None]
        return self.generator.rates.paths(moves, self.integral_noise[:-1], self.step)

    def inflation(self) -> tuple[Floats, Floats]:
        model = self.generator.inflation
        t = self.dates[:, None]
        factor, logs = model.real_rate.paths(_mix(self.factors[-1:], self.moves), self.integral_noise[-1:], self.step)
        shared = model.real_index_covariance(self.generator.correlations)
        sigma = model.index_volatility
        logs += _cumulated(_mix(sigma * self.roots[0, INFLATION], self.moves))
        logs += shared * integral_of_B(model.mean_reversion, t) - sigma**2 * t / 2
        return factor - shared * B(model.mean_reversion, t), logs

    def asset(self, risk: int, log_deflator: Floats) -> Floats:
        """The log of the total-return index."""
        asset = int(risk == PROPERTY)
        switching = self.generator.assets.switching
        sigma = self.generator.assets.in_years(self.year)[np.arange(len(self.year))[:, None], self.regime, asset]
        by_regime = _mix(self.roots[:, risk], self.moves)
        moves = np.take_along_axis(by_regime, self.regime[None], axis=0)[0] if switching else by_regime[0]
        logs = sigma * moves - sigma**2 * self.step / 2
        if self.premia and switching and asset < switching.drifts.shape[1]:
            return _cumulated(logs + switching.drifts[self.regime, asset] * self.step)
        if self.premia:
            logs += (self.premia.property if asset else self.premia.equity) * self.step
        return _cumulated(logs) - log_deflator


def _groups(sizes: Ints, steps: int) -> Iterator[range]:
    together = max(1, _CELLS // (steps * int(sizes.max())))
    return (range(first, min(first + together, len(sizes))) for first in range(0, len(sizes), together))


def simulate(
    generator: Generator,
    curve: Curve,
    horizon: int,
    parameters: EsgParameters | None = None,
    *,
    every_step: bool = False,
    real_world: bool = False,
) -> Scenarios:
    """Risk-neutral scenarios around `curve`, at year ends.

    `every_step` keeps each of the `steps_per_year` dates. `real_world` adds the risk premia to the same draws; the
    deflator is then the inverse of the cash account, and values nothing.
    """
    parameters = parameters or EsgParameters()
    if horizon < 1:
        raise InputError(f"scenarios need a horizon of a year or more, not {horizon}")
    count = parameters.scenarios
    rates = generator.rates
    real_rate = generator.inflation.real_rate
    steps = 12 if generator.assets.switching or rates.gaussian is not rates else parameters.steps_per_year
    kept = parameters.steps_per_year if every_step else 1
    dates = np.arange(horizon * kept + 1) / kept
    terms = np.arange(LONGEST_TERM + 1.0)
    every = steps // kept
    loadings = rates.loadings(terms)
    check_memory(count, len(dates), 8 + len(loadings))
    real_curve = real_curve_of(curve, generator.inflation.breakeven, horizon)
    deflator, equity, building, inflation = (np.empty((count, len(dates))) for _ in range(4))
    nominal = np.empty((count, len(dates), len(loadings)))
    real = np.empty((count, len(dates), 1))
    regime = np.empty((count, len(dates) - 1), dtype=np.int8) if generator.assets.switching else None
    sizes = batch_sizes(count, parameters.sampling)
    first = 0
    for batches in _groups(sizes, horizon * steps):
        draws = Draws(parameters.seed, batches, sizes, parameters.sampling)
        chunk = _Chunk(generator, draws, horizon, steps, parameters.risk_premia if real_world else None)
        rows = slice(first, first + draws.count)
        first = first + draws.count
        factors, logs = chunk.rates()
        real_factor, index = chunk.inflation()
        logs += np.log(curve.discount(chunk.dates))[:, None]
        index += np.log(real_curve.discount(chunk.dates))[:, None] - logs
        paths = logs, chunk.asset(EQUITY, logs), chunk.asset(PROPERTY, logs), index
        for whole, part in zip((deflator, equity, building, inflation), paths, strict=True):
            whole[rows] = np.exp(part[::every]).T
        nominal[rows] = factors[:, ::every].T
        real[rows] = real_factor[:, ::every].T
        if regime is not None:
            regime[rows] = chunk.regime[::every].T
    pair = np.arange(count) // (1 if parameters.sampling == "random" else 2)
    batched = parameters.sampling in ("orthogonal", "sobol")
    return Scenarios(
        curve=curve,
        real_curve=real_curve,
        deflator=deflator,
        equity=equity,
        property=building,
        inflation=inflation,
        nominal_bonds=BondPrices(forward_level(curve, dates) + rates.convexity(dates, terms), nominal, loadings),
        real_bonds=BondPrices(
            forward_level(real_curve, dates) + real_rate.convexity(dates, terms), real, real_rate.loadings(terms)
        ),
        batch=np.repeat(np.arange(len(sizes)), sizes) if batched else pair,
        pair=pair,
        regime=regime,
        steps_per_year=kept,
    )
