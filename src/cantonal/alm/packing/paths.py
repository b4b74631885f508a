"""What the kernel needs of a chunk of scenarios: prices, returns, and the rates that steer the fund."""

from typing import Any

import numpy as np

from cantonal.alm.kernel.layout import MarketPaths
from cantonal.alm.parameters import Crediting, ProjectionParameters, RateRule
from cantonal.arrays import Floats
from cantonal.errors import InputError
from cantonal.esg import Scenarios

SHORTEST_CURVE = 10
"""The target-rate rules read rates up to this term."""


def unit_mix(parameters: ProjectionParameters, product: Any, on_path: bool) -> tuple[float, float, float]:
    """The shares of equity, property and bonds in a product's units, on a glide path or off it."""
    if on_path:
        return parameters.glide.equity_share, 1 - parameters.glide.equity_share, 0.0
    own_equity = getattr(product, "unit_equity", None)
    own_property = getattr(product, "unit_property", None)
    equity = parameters.unit_linked.equity if own_equity is None else own_equity
    buildings = parameters.unit_linked.property if own_property is None else own_property
    if equity + buildings > 1 + 1e-12:
        raise InputError(
            f"a product's unit_equity, {equity:g}, and unit_property, {buildings:g}, add up to more than 1"
        )
    return equity, buildings, 1 - equity - buildings


def _growth(index: Floats) -> Floats:
    return np.hstack([np.ones((len(index), 1)), index[:, 1:] / index[:, :-1]])


def _zero_rate(prices: Floats, term: int) -> Floats:
    return prices[..., term] ** (-1 / term) - 1


def _trailing_mean(values: Floats, years: int) -> Floats:
    """Dates before the valuation take its value."""
    dates = np.arange(values.shape[1])
    return sum((values[:, np.maximum(dates - back, 0)] for back in range(1, years)), values) / years


def target_rates(rule: RateRule, prices: Floats, equity_growth: Floats) -> Floats:
    """`[scenario, t]`: the rate aimed at for the year that ends at t."""
    short = _zero_rate(prices, 1)
    long = _zero_rate(prices, 10)
    if rule.rule == "ten_year_average":
        rates = [rule.coefficient * _trailing_mean(long, 2) + rule.spread]
    elif rule.rule == "ten_year":
        rates = [long]
    elif rule.rule == "competitor":
        mixed = 0.3 * (equity_growth - 1) + 0.7 * _zero_rate(prices, 8)
        mixed[:, 0] = _zero_rate(prices[:, 0], 8)  # no equity return is known for the years before
        rates = [_trailing_mean(mixed, 5), _trailing_mean(long, 5), short]
    else:
        rates = [0.8 * short, 0.9 * long, _trailing_mean(long, 5)]
    return np.maximum(np.max(rates, axis=0), 0.0)


def _expected_rates(crediting: Crediting, prices: Floats, equity_growth: Floats) -> Floats:
    if crediting.target.expected == "ten_year":
        return _zero_rate(prices, 10)
    rule = crediting.expected_rate
    if crediting.target.expected == "target":
        rule = rule.model_copy(update={"rule": crediting.target.rule})
    return target_rates(rule, prices, equity_growth)


def liability_durations(outgo: Floats, prices: Floats) -> Floats:
    """`[scenario, t]`: the duration of the fixed flows `outgo[date]` still due, on each scenario's curve at t."""
    terms = np.arange(1, prices.shape[2])
    due = np.pad(outgo, (0, len(terms)))[np.arange(prices.shape[1])[:, None] + terms]
    value = np.einsum("stm,tm->st", prices[..., 1:], due)
    weighted = np.einsum("stm,tm->st", prices[..., 1:], due * terms)
    return np.divide(weighted, value, out=np.zeros_like(value), where=value > 0)


def build_paths(scenarios: Scenarios, parameters: ProjectionParameters, terms: int, real_terms: int) -> MarketPaths:
    dates = slice(parameters.horizon + 1)
    prices = np.ascontiguousarray(scenarios.nominal_bonds.prices(terms)[:, dates])
    indices = {"equity": _growth(scenarios.equity[:, dates]), "property": _growth(scenarios.property[:, dates])}
    term, part = divmod(parameters.unit_linked.bond_duration, 1)
    bonds = np.ones(prices.shape[:2])
    bonds[:, 1:] = sum(
        w * prices[:, 1:, m - 1] / prices[:, :-1, m] for m, w in ((int(term), 1 - part), (int(term) + 1, part))
    )
    target = target_rates(parameters.crediting.target, prices, indices["equity"])
    return MarketPaths(
        deflator=scenarios.deflator[:, dates].copy(),
        inflation=scenarios.inflation[:, dates].copy(),
        prices=prices,
        real_prices=np.ascontiguousarray(scenarios.real_bonds.prices(real_terms)[:, dates]),
        growth=np.stack([indices["equity"], indices["property"], bonds], axis=2),
        target_rate=target,
        expected_rate=_expected_rates(parameters.crediting, prices, indices["equity"]),
        wanted_duration=np.zeros(prices.shape[:2]),
        hedge_payoffs=np.zeros(prices.shape[:2]),
    )
