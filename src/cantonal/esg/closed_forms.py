"""Tests of the simulation against its own model: option prices, variances and correlations."""

from collections.abc import Iterator
from itertools import combinations

import numpy as np
import pandas as pd

from cantonal.arrays import Floats
from cantonal.esg.correlations import EQUITY, INFLATION, PROPERTY, RATES, REAL_RATE, RISKS
from cantonal.esg.evidence import evidence
from cantonal.esg.generator import Generator
from cantonal.esg.integrals import B
from cantonal.esg.martingales import bond_name, deflated_returns
from cantonal.esg.scenarios import Scenarios
from cantonal.esg.yearly import YearlyRates
from cantonal.market import Curve
from cantonal.market.options import forward_swaps

EXPIRIES = (1, 2, 3, 5, 7, 10, 15, 20, 30)
TENORS = (1, 10)
APPROXIMATE = 0.1
"""Allowed where a model has only an approximate formula: a share of a price, or of a correlation."""
SMILE_STRIKES = (0.7, 1.2)
"""Over the forward. Equity that jumps is tested there too."""
_STAND_IN_YEARS = 10
"""For so long, a yearly model's bonds move nearly as those of the Hull-White model that stands in for it."""
_OPTION_SPREAD = np.sqrt(np.pi - 1)
"""An at-the-money option's standard deviation over its price."""
_WORTHLESS = 1e-7
_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(8)


def swaption_payoffs(scenarios: Scenarios, expiry: Floats, tenor: Floats) -> Floats:
    """`[scenario, swaption]`: at-the-money payers of whole years, deflated."""
    bonds = scenarios.nominal_bonds
    columns = []
    for date, years, strike in zip(expiry, tenor, forward_swaps(scenarios.curve, expiry, tenor)[0], strict=True):
        t = int(date)
        prices = np.exp(bonds.logs(slice(t, t + 1), slice(1, int(years) + 1))[:, 0])
        columns.append(scenarios.deflator[:, t] * np.maximum(1 - prices[:, -1] - strike * prices.sum(axis=1), 0.0))
    return np.column_stack(columns)


def put_payoffs(scenarios: Scenarios, index: Floats, maturity: Floats, strike: Floats) -> Floats:
    """Puts rather than calls, whose long tail would blunt the test."""
    t = maturity.astype(int)
    return scenarios.deflator[:, t] * np.maximum(strike - index[:, t], 0.0)


def _options(
    scenarios: Scenarios, generator: Generator, t: Floats
) -> Iterator[tuple[str, Floats, Floats, bool, float]]:
    """The name, the deflated payoffs, the closed form, whether that is exact, and the most that a crash would pay."""
    curve = scenarios.curve
    rates = generator.rates
    rho = generator.correlations
    exact = rates.gaussian is rates
    for years in TENORS:
        tenor = np.full(len(t), float(years))
        price = rates.swaption(curve, t, tenor, forward_swaps(curve, t, tenor)[0])
        yield f"swaption {years}", swaption_payoffs(scenarios, t, tenor), price, not isinstance(rates, YearlyRates), 0.0
    jumps = generator.assets.jumps
    for strike in (1.0, *(SMILE_STRIKES if jumps else ())):
        name = "equity put" if strike == 1 else f"equity put at {strike:.0%}"
        puts = np.array([generator.assets.equity_put(rates.gaussian, rho.rates_equity, each, strike) for each in t])
        payoffs = put_payoffs(scenarios, scenarios.equity, t, strike / curve.discount(t))
        yield name, payoffs, puts, exact, strike if jumps else 0.0
    breakeven: Curve = generator.inflation.breakeven
    floors = pd.DataFrame({"maturity": t, "strike": breakeven.spot(t), "kind": "zero_coupon"})
    price = generator.inflation.option_prices(rates.gaussian, rho, curve, floors, -1)
    yield (
        "inflation floor",
        put_payoffs(scenarios, scenarios.inflation, t, 1 / breakeven.discount(t)),
        price,
        exact,
        0.0,
    )


def option_tests(scenarios: Scenarios, generator: Generator) -> Iterator[pd.DataFrame]:
    """Options, mostly at the money: the Monte Carlo price over the closed form."""
    t = np.array([each for each in EXPIRIES if each <= scenarios.horizon], dtype=float)
    for name, payoffs, price, exact, crash in _options(scenarios, generator, t):
        if (live := price > _WORTHLESS).any():
            ratios = payoffs[:, live] / price[live]
            allowance = 0.0 if exact else APPROXIMATE
            spread = np.maximum(ratios.std(axis=0), _OPTION_SPREAD).clip(np.sqrt(crash / price[live]))
            yield evidence(scenarios, "option", name, t[live].astype(int), ratios, 1.0, spread, allowance)


def _exposures(generator: Generator, horizon: int) -> dict[str, Floats]:
    """By asset, `[year, regime, instant, driver]`: how its log deflated return loads on each Brownian motion."""
    roots = np.pad(generator.correlation_roots(), ((0, 0), (0, 0), (0, 2)))[:, :, None, :]
    rates = generator.rates.gaussian
    inflation = generator.inflation
    instants = (_NODES + 1) / 2
    bond = np.zeros((len(instants), len(RISKS) + 2))
    bond[:, [RATES, len(RISKS)]] = -(rates.loadings(10 - instants).T * rates.volatilities) @ rates.directions
    volatilities = generator.assets.in_years(np.arange(horizon))[..., None, None]
    exposures = {
        "equity": volatilities[:, :, 0] * roots[:, EQUITY],
        "property": volatilities[:, :, 1] * roots[:, PROPERTY],
        bond_name(10): bond,
    }
    for term in (1, 10):
        real = inflation.real_rate_volatility * B(inflation.mean_reversion, term - instants)[:, None]
        exposures[bond_name(term, True)] = inflation.index_volatility * roots[:, INFLATION] - real * roots[:, REAL_RATE]
        if level := inflation.level:
            slow, fast = level.loadings(term - instants) * level.volatilities[:, None]
            exposures[bond_name(term, True)][..., -1] = fast - slow
    return {name: np.broadcast_to(each, (horizon, len(roots), *bond.shape)) for name, each in exposures.items()}


def _jump_cumulants(generator: Generator, horizon: int) -> tuple[Floats, Floats, Floats]:
    """By year, what jumps add to the log of equity: to its mean, to its variance and to its fourth cumulant."""
    jumps = generator.assets.jumps
    count = generator.assets.jump_rates(horizon)
    if jumps is None:
        return count, count, count
    return count * (jumps.moment(1) + 1 - jumps.growth()), count * jumps.moment(2), count * jumps.moment(4)


def jump_variance(generator: Generator, horizon: int) -> float:
    """What jumps add to the variance of equity's yearly return, on average."""
    jumps = generator.assets.jumps
    if jumps is None:
        return 0.0
    return float(generator.assets.jump_rates(horizon).mean() * (jumps.growth(2) - 2 * jumps.growth() + 1))


def covariance_tests(scenarios: Scenarios, generator: Generator) -> Iterator[pd.DataFrame]:
    """Variances and correlations of yearly log deflated returns, centred and scaled by what the model expects.

    Under a yearly rate model the bond has no known variance, and the swaptions test its volatility instead.
    """
    horizon = scenarios.horizon
    switching = generator.assets.switching
    laws = switching.laws(12 * horizon).reshape(horizon, 12, -1).mean(axis=1) if switching else np.ones((horizon, 1))
    exposures = _exposures(generator, horizon)
    stood_in = {bond_name(10)} if isinstance(generator.rates, YearlyRates) else set()
    jump_mean, jump_spread, jump_tail = _jump_cumulants(generator, horizon)
    scores = {}
    deviations = {}
    kurtosis = {}

    def covariance(one: str, other: str) -> Floats:
        return np.einsum("yr,i,yrid,yrid->y", laws, _WEIGHTS / 2, exposures[one], exposures[other])

    for name, returns, _ in deflated_returns(scenarios):
        if name in exposures and (variance := covariance(name, name)).min() > _WORTHLESS**2:
            mean = -variance / 2
            kurtosis[name] = 0.0
            if name == "equity":
                mean += jump_mean
                variance += jump_spread
                kurtosis[name] = float((jump_tail / variance**2).mean())
            deviations[name] = np.sqrt(variance)
            scores[name] = (np.log(returns) - mean) / deviations[name]
    allowance = 0.0 if generator.rates.gaussian is generator.rates and not switching else APPROXIMATE
    for name, score in scores.items():
        if name not in stood_in:
            squares = (score**2).mean(axis=1, keepdims=True)
            spread = max(np.sqrt(4 + 2 * kurtosis[name]) / np.sqrt(horizon), squares.std())
            yield evidence(scenarios, "variance", name, horizon, squares, 1.0, spread, 2 * allowance)
    for one, other in combinations(scores, 2):
        years = min(horizon, _STAND_IN_YEARS) if stood_in & {one, other} else horizon
        target = (covariance(one, other) / deviations[one] / deviations[other])[:years].mean()
        a, b = (scores[name][:, :years] / np.sqrt((scores[name][:, :years] ** 2).mean()) for name in (one, other))
        sample = (a * b).mean()
        influence = (a * b - sample * ((a * a + b * b) / 2 - 1)).mean(axis=1, keepdims=True)
        of_jumps = target * np.sqrt(kurtosis[one] + kurtosis[other]) / 2
        spread = np.hypot(1 - target**2, of_jumps) * np.sqrt(2 / years)  # a pair's two scenarios tell the same
        yield evidence(scenarios, "correlation", f"{one} / {other}", years, influence, target, spread, allowance)
