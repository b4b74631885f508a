"""Calibrates the models to the market, and simulates them exactly."""

from dataclasses import dataclass
from typing import Literal

import numpy as np
from pydantic import Field

from cantonal.esg.hull_white import HullWhite, decay, fit_hull_white
from cantonal.esg.scenarios import LONGEST_TERM, BondPrices, Scenarios, forward_level
from cantonal.market import Curve, Market
from cantonal.settings import Settings


class RateParameters(Settings):
    model: Literal["hull-white"] = "hull-white"
    """The short-rate model."""


class EsgParameters(Settings):
    """The economic scenario generator."""

    scenarios: int = Field(1000, ge=1, le=100_000)
    """How many scenarios to draw."""
    seed: int = Field(1, ge=0)
    """The seed of the draws."""
    rates: RateParameters = RateParameters()
    """Interest rates."""
    property_volatility: float = Field(0.08, ge=0, le=1)
    """The yearly volatility of property, which has no quoted options."""


@dataclass(frozen=True, eq=False)
class Generator:
    """Calibrated models."""

    rates: HullWhite
    rmse_bp: float
    equity_volatility: float
    property_volatility: float
    inflation: Curve
    """Zero-coupon inflation swap rates."""


def calibrate(market: Market, parameters: EsgParameters) -> Generator:
    """Fit the models to the quotes, on the curve without volatility adjustment."""
    rates, rmse_bp = fit_hull_white(market.basic_curve, market.swaptions)
    maturity = market.equity_options["maturity"].to_numpy(float)
    variance = market.equity_options["volatility"].to_numpy() ** 2 * maturity - rates.variance(maturity)
    swaps = market.inflation_swaps.sort_values("maturity")
    inflation = Curve(swaps["maturity"].to_numpy(float), swaps["rate"].to_numpy(float))
    equity = float(np.sqrt(variance.sum() / maturity.sum()))
    return Generator(rates, rmse_bp, equity, parameters.property_volatility, inflation)


def simulate(generator: Generator, curve: Curve, horizon: int, parameters: EsgParameters) -> Scenarios:
    """Risk-neutral antithetic paths around `curve`. All states are Gaussian, so a yearly step is exact."""
    count, a, sigma = parameters.scenarios, generator.rates.a, generator.rates.sigma
    half = np.random.default_rng(parameters.seed).standard_normal(((count + 1) // 2, horizon, 4))
    draws = np.stack([half, -half], axis=1).reshape(-1, horizon, 4)[:count]
    cross = sigma**2 * (decay(a, 1) - decay(2 * a, 1)) / a
    covariance = np.array([[sigma**2 * decay(2 * a, 1), cross], [cross, generator.rates.variance(1)]])
    noise = draws[..., :2] @ np.linalg.cholesky(covariance).T
    x, integral = np.zeros((2, count, horizon + 1))
    for step in range(horizon):
        integral[:, step + 1] = integral[:, step] + x[:, step] * decay(a, 1) + noise[:, step, 1]
        x[:, step + 1] = x[:, step] * np.exp(-a) + noise[:, step, 0]
    t, m, variance = np.arange(horizon + 1), np.arange(LONGEST_TERM + 1), generator.rates.variance
    deflator = curve.discount(t) * np.exp(-variance(t) / 2 - integral)
    brownian = np.pad(draws[..., 2:].cumsum(axis=1), ((0, 0), (1, 0), (0, 0)))
    equity, building = generator.equity_volatility, generator.property_volatility
    mixed = 0.5 * brownian[..., 0] + np.sqrt(0.75) * brownian[..., 1]
    years = np.arange(1.0, horizon + LONGEST_TERM + 1)
    real = Curve.yearly((1 + curve.spot(years)) / (1 + generator.inflation.spot(years)) - 1)
    convexity = (variance(m) - variance(t[:, None] + m) + variance(t)[:, None]) / 2
    return Scenarios(
        curve=curve,
        real_curve=real,
        deflator=deflator,
        equity=np.exp(equity * brownian[..., 0] - equity**2 * t / 2) / deflator,
        property=np.exp(building * mixed - building**2 * t / 2) / deflator,
        inflation=np.tile(1 / generator.inflation.discount(t), (count, 1)),
        nominal_bonds=BondPrices(forward_level(curve, horizon) + convexity, x[..., None], decay(a, m)[None]),
        real_bonds=BondPrices(forward_level(real, horizon) + convexity, x[..., None], decay(a, m)[None]),
        batch=np.arange(count) // 2,
    )
