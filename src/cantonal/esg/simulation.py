"""Draws the scenarios.

With Gaussian rates a step of any length is exact. CIR++ and regimes step by months, and dd-lmm and bk2 by years.
"""

from collections.abc import Callable, Iterator
from functools import partial

import numpy as np
from scipy.special import ndtr

from cantonal.arrays import Floats, Ints
from cantonal.errors import InputError, ModelCheckError
from cantonal.esg.cir import CirPlusPlus
from cantonal.esg.correlations import EQUITY, INFLATION, PROPERTY, RATES, REAL_RATE, RISKS
from cantonal.esg.credit_simulation import credit_paths, draw_credit
from cantonal.esg.draws import JUMP_COUNTS, JUMP_SIZES, REAL_LEVEL, Draws, batch_sizes
from cantonal.esg.generator import Generator
from cantonal.esg.integrals import B, integral_of_B, integral_of_BB
from cantonal.esg.parameters import EsgParameters, RiskPremia
from cantonal.esg.rates import ShortRateModel
from cantonal.esg.scenarios import LONGEST_TERM, BondPrices, Scenarios, forward_level, real_curve_of
from cantonal.esg.yearly import Evolution, YearlyRates
from cantonal.market import Curve
from cantonal.memory import require_memory
from cantonal.messages import Message

_CELLS = 100_000
"""Scenario-steps worked on at a time."""
_COPIES = 6
"""How many times over a set is held while it is tested and written."""
_LONG_BOND = 30
_LOWEST_LOG = -600.0
"""Below this the log of a deflated bond nears the smallest number that the machine holds."""


def check_memory(scenarios: int, dates: int, columns: int) -> None:
    each = 8 * _COPIES * dates * columns
    work = (f"a set of {scenarios} scenarios of {dates} dates", f"un jeu de {scenarios} scénarios de {dates} dates")
    require_memory(scenarios * each, work, ("use fewer", "prenez-en moins"), each)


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
        self.draws = draws
        self.years = years
        self.step = 1 / steps
        self.dates = np.arange(years * steps + 1) / steps
        self.year = np.arange(years * steps) // steps
        self.moves = draws.moves(years, steps)
        roots = generator.correlation_roots()
        self.roots = np.pad(roots, ((0, 0), (0, 0), (0, 1)))
        switching = generator.assets.switching
        rates = generator.rates.gaussian
        self.regime = np.zeros((1, 1), dtype=np.int64)
        if switching:
            chain = switching.chain(draws.uniforms(years * steps + 1))
            self.regime = chain[:-1]
            self.switches = chain[1:] != chain[:-1]
        self.factors = np.zeros((len(rates.mean_reversions) + 1, len(RISKS) + 1))
        self.factors[:-1, [RATES, len(RISKS)]] = rates.directions
        self.factors[-1] = self.roots[0, REAL_RATE]
        reversions = np.append(rates.mean_reversions, generator.inflation.mean_reversion)
        root = integral_noise_root(reversions, self.factors @ self.factors.T, self.step)
        self.integral_noise = _mix(root, draws.normals(len(reversions), years * steps))

    def short_rates(self, model: ShortRateModel) -> tuple[Floats, Floats]:
        """The factors `[factor, date, scenario]`, and ln D(t) / P(0,t)."""
        moves = _mix(self.factors[:-1], self.moves)
        if self.premia:
            moves += self.premia.rates * self.step * self.factors[:-1, RATES, None, None]
        return model.paths(moves, self.integral_noise[:-1], self.step)

    def yearly_rates(self, curve: Curve, evolve: Evolution) -> tuple[Floats, Floats]:
        """Likewise, with a factor for each term. Between year ends ln D is linear, and there is no curve."""
        normals = self.moves[[RATES, len(RISKS)]].reshape(2, self.years, -1, self.draws.count).sum(axis=2)
        if self.premia:
            normals[0] += self.premia.rates
        with np.errstate(all="ignore"):
            deflator, prices = evolve(normals)
        if not np.isfinite(prices).all() or (deflator + prices[..., _LONG_BOND].T).min() < _LOWEST_LOG:
            raise ModelCheckError(
                Message(
                    "the rates explode, so that some scenarios' prices cannot be held: hold a larger shift in "
                    "esg.rates.fixed, or shorten the horizon",
                    "les taux explosent, au point que les prix de certains scénarios ne sont plus calculables : "
                    "fixez un décalage plus grand dans esg.rates.fixed, ou raccourcissez l'horizon",
                )
            )
        years = np.arange(self.years + 1.0)
        steps = len(self.year) // self.years
        gaps = deflator - np.log(curve.discount(years))[:, None]
        factors = np.subtract(forward_level(curve, years), prices, out=prices)
        factors[:, 0] = 0.0
        return factors.T, _cumulated(np.repeat(np.diff(gaps, axis=0) / steps, steps, axis=0))

    def inflation(self) -> tuple[Floats, Floats]:
        model = self.generator.inflation
        t = self.dates[:, None]
        factor, logs = model.real_rate.paths(_mix(self.factors[-1:], self.moves), self.integral_noise[-1:], self.step)
        shared = model.real_index_covariance(self.generator.correlations)
        sigma = model.index_volatility
        logs += _cumulated(_mix(sigma * self.roots[0, INFLATION], self.moves))
        logs += shared * integral_of_B(model.mean_reversion, t) - sigma**2 * t / 2
        factor -= shared * B(model.mean_reversion, t)
        if level := model.level:
            normals = self.draws.normals(3, len(self.year), use=REAL_LEVEL)
            signs = np.array([1.0, -1.0])
            noise = _mix(integral_noise_root(level.mean_reversions, np.outer(signs, signs), self.step), normals[1:])
            more, gained = level.paths(np.sqrt(self.step) * _mix(signs[:, None], normals[:1]), noise, self.step)
            return np.concatenate([factor, more]), logs + gained
        return factor, logs

    def _jumps(self) -> Floats | float:
        """What jumps add to the log of equity in each step, less the drift that makes up for them."""
        assets = self.generator.assets
        steps = len(self.year)
        if assets.merton:
            uniforms = self.draws.stratified_uniforms(steps, JUMP_COUNTS)
            return assets.merton.moves(uniforms, self.draws.normals(steps, use=JUMP_SIZES), self.step)
        if assets.switching and (jumps := assets.switching.jumps):
            sizes = jumps.sizes(ndtr(self.draws.normals(steps, use=JUMP_SIZES)))
            return np.where(self.switches, sizes, 0.0) - jumps.compensation(assets.switching.transitions)[self.regime]
        return 0.0

    def asset(self, risk: int, log_deflator: Floats) -> Floats:
        """The log of the total-return index."""
        asset = int(risk == PROPERTY)
        switching = self.generator.assets.switching
        sigma = self.generator.assets.in_years(self.year)[np.arange(len(self.year))[:, None], self.regime, asset]
        by_regime = _mix(self.roots[:, risk], self.moves)
        moves = np.take_along_axis(by_regime, self.regime[None], axis=0)[0] if switching else by_regime[0]
        logs = sigma * moves - sigma**2 * self.step / 2
        if risk == EQUITY:
            logs += self._jumps()
        if self.premia and switching and asset < switching.drifts.shape[1]:
            return _cumulated(logs + switching.drifts[self.regime, asset] * self.step)
        if self.premia:
            logs += (self.premia.property if asset else self.premia.equity) * self.step
        return _cumulated(logs) - log_deflator


def _groups(sizes: Ints, steps: int) -> Iterator[range]:
    together = max(1, _CELLS // (steps * int(sizes.max())))
    return (range(first, min(first + together, len(sizes))) for first in range(0, len(sizes), together))


def _nominal_paths(generator: Generator, horizon: int) -> Callable[[_Chunk], tuple[Floats, Floats]]:
    rates = generator.rates
    if isinstance(rates, YearlyRates):
        return partial(_Chunk.yearly_rates, curve=rates.curve, evolve=rates.evolution(horizon, LONGEST_TERM))
    return partial(_Chunk.short_rates, model=rates)


def _bonds(curve: Curve, dates: Floats, models: list[ShortRateModel], factors: Floats) -> BondPrices:
    """Those of a rate that is the sum of independent `models`. With none, each term has its own factor."""
    terms = np.arange(LONGEST_TERM + 1.0)
    level = forward_level(curve, dates) + sum(model.convexity(dates, terms) for model in models)
    return BondPrices(level, factors, np.vstack([model.loadings(terms) for model in models]) if models else None)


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
    deflator is then the inverse of the cash account, and values nothing. A rate model that steps by years has no bond
    prices between year ends: they are NaN.
    """
    parameters = parameters or EsgParameters()
    if horizon < 1:
        raise InputError(
            Message(
                "scenarios need a horizon of a year or more, not {horizon}",
                "les scénarios demandent un horizon d'un an au moins, et non {horizon}",
                horizon=horizon,
            )
        )
    count = parameters.scenarios
    rates = generator.rates
    nominal_models = [] if isinstance(rates, YearlyRates) else [rates]
    level = generator.inflation.level
    real_models: list[ShortRateModel] = [generator.inflation.real_rate, *([level] if level else [])]
    monthly = generator.assets.switching or isinstance(rates, CirPlusPlus)
    steps = 12 if monthly else parameters.steps_per_year
    kept = parameters.steps_per_year if every_step else 1
    dates = np.arange(horizon * kept + 1) / kept
    every = steps // kept
    width = len(rates.gaussian.mean_reversions) if nominal_models else LONGEST_TERM + 1
    credit = generator.credit
    check_memory(count, len(dates), 8 + width + 2 * len(credit.groups if credit else ()))
    nominal_paths = _nominal_paths(generator, horizon)
    real_curve = real_curve_of(curve, generator.inflation.breakeven, horizon)
    deflator, equity, building, inflation = (np.empty((count, len(dates))) for _ in range(4))
    nominal = np.full((count, len(dates), width), np.nan)
    real = np.empty((count, len(dates), 3 if level else 1))
    regime = np.empty((count, len(dates) - 1), dtype=np.int8) if generator.assets.switching else None
    sizes = batch_sizes(count, parameters.sampling)
    spreads = []
    first = 0
    for batches in _groups(sizes, horizon * steps):
        draws = Draws(parameters.seed, batches, sizes, parameters.sampling)
        chunk = _Chunk(generator, draws, horizon, steps, parameters.risk_premia if real_world else None)
        rows = slice(first, first + draws.count)
        first = first + draws.count
        factors, logs = nominal_paths(chunk)
        real_factor, index = chunk.inflation()
        logs += np.log(curve.discount(chunk.dates))[:, None]
        index += np.log(real_curve.discount(chunk.dates))[:, None] - logs
        paths = logs, chunk.asset(EQUITY, logs), chunk.asset(PROPERTY, logs), index
        for whole, part in zip((deflator, equity, building, inflation), paths, strict=True):
            whole[rows] = np.exp(part[::every]).T
        if nominal_models:
            nominal[rows] = factors[:, ::every].T
        else:
            nominal[rows, ::kept] = factors.T
        real[rows] = real_factor[:, ::every].T
        if regime is not None:
            regime[rows] = chunk.regime[::every].T
        if credit:
            root = generator.correlation_roots()[0]
            spreads.append(draw_credit(credit, root, chunk.moves, generator.assets.merton, draws, horizon, kept))
    pair = np.arange(count) // (1 if parameters.sampling == "random" else 2)
    batched = parameters.sampling in ("orthogonal", "sobol")
    return Scenarios(
        curve=curve,
        real_curve=real_curve,
        deflator=deflator,
        equity=equity,
        property=building,
        inflation=inflation,
        nominal_bonds=_bonds(curve, dates, nominal_models, nominal),
        real_bonds=_bonds(real_curve, dates, real_models, real),
        batch=np.repeat(np.arange(len(sizes)), sizes) if batched else pair,
        pair=pair,
        regime=regime,
        steps_per_year=kept,
        credit=credit_paths(credit, dates, spreads) if credit else (),
    )
