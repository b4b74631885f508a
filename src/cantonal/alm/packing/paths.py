"""What the kernel needs of a chunk of scenarios: prices, returns, and the rates that steer the fund."""

from typing import Any

import numpy as np

from cantonal.alm.brought_forward import PastRates
from cantonal.alm.kernel.layout import MarketPaths
from cantonal.alm.parameters import Crediting, ProjectionParameters, RateRule
from cantonal.arrays import Floats
from cantonal.errors import InputError
from cantonal.esg import Scenarios
from cantonal.messages import Message

SHORTEST_CURVE = 10
"""The target-rate rules read rates up to this term."""
_NO_PAST = PastRates()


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
            Message(
                "a product's unit_equity, {equity:g}, and unit_property, {buildings:g}, add up to more than 1",
                "unit_equity, {equity:g}, et unit_property, {buildings:g}, d'un produit totalisent plus de 1",
                equity=equity,
                buildings=buildings,
            )
        )
    return equity, buildings, 1 - equity - buildings


def _growth(index: Floats) -> Floats:
    return np.hstack([np.ones((len(index), 1)), index[:, 1:] / index[:, :-1]])


def zero_rate(prices: Floats, term: int) -> Floats:
    return prices[..., term] ** (-1 / term) - 1


def _trailing_mean(values: Floats, years: int, past: tuple[float, ...]) -> Floats:
    """`past[k]` is the value of k years before the valuation. One that is not known is that of the year after it."""
    longer = np.hstack([np.zeros((len(values), years - 1)), values])
    for ago in range(1, years):
        is_known = ago < len(past) and not np.isnan(past[ago])
        longer[:, years - 1 - ago] = past[ago] if is_known else longer[:, years - ago]
    return sum((longer[:, years - 1 - back : -back] for back in range(1, years)), values) / years


def competitor_rates(prices: Floats, equity_growth: Floats, past: PastRates) -> Floats:
    """`[scenario, t]`: 30% of the year's equity return, and 70% of the eight-year rate."""
    mixed = 0.3 * (equity_growth - 1) + 0.7 * zero_rate(prices, 8)
    is_known = past.competitor and not np.isnan(past.competitor[0])
    mixed[:, 0] = past.competitor[0] if is_known else zero_rate(prices[:, 0], 8)
    return mixed


def target_rates(rule: RateRule, prices: Floats, equity_growth: Floats, past: PastRates = _NO_PAST) -> Floats:
    """`[scenario, t]`: the rate aimed at for the year that ends at t."""
    short = zero_rate(prices, 1)
    long = zero_rate(prices, 10)
    if rule.rule == "ten_year_average":
        rates = [rule.coefficient * _trailing_mean(long, 2, past.ten_year) + rule.spread]
    elif rule.rule == "ten_year":
        rates = [long]
    elif rule.rule == "competitor":
        mixed = competitor_rates(prices, equity_growth, past)
        rates = [_trailing_mean(mixed, 5, past.competitor), _trailing_mean(long, 5, past.ten_year), short]
    else:
        rates = [0.8 * short, 0.9 * long, _trailing_mean(long, 5, past.ten_year)]
    return np.maximum(np.max(rates, axis=0), 0.0)


def _expected_rates(crediting: Crediting, prices: Floats, equity_growth: Floats, past: PastRates) -> Floats:
    if crediting.target.expected == "ten_year":
        return zero_rate(prices, 10)
    rule = crediting.expected_rate
    if crediting.target.expected == "target":
        rule = rule.model_copy(update={"rule": crediting.target.rule})
    return target_rates(rule, prices, equity_growth, past)


def liability_durations(outgo: Floats, prices: Floats) -> Floats:
    """`[scenario, t]`: the duration of the fixed flows `outgo[date]` still due, on each scenario's curve at t."""
    terms = np.arange(1, prices.shape[2])
    due = np.pad(outgo, (0, len(terms)))[np.arange(prices.shape[1])[:, None] + terms]
    value = np.einsum("stm,tm->st", prices[..., 1:], due)
    weighted = np.einsum("stm,tm->st", prices[..., 1:], due * terms)
    return np.divide(weighted, value, out=np.zeros_like(value), where=value > 0)


def build_paths(
    scenarios: Scenarios, parameters: ProjectionParameters, terms: int, real_terms: int, past: PastRates = _NO_PAST
) -> MarketPaths:
    dates = slice(parameters.horizon + 1)
    prices = np.ascontiguousarray(scenarios.nominal_bonds.prices(terms)[:, dates])
    indices = {"equity": _growth(scenarios.equity[:, dates]), "property": _growth(scenarios.property[:, dates])}
    term, part = divmod(parameters.unit_linked.bond_duration, 1)
    bonds = np.ones(prices.shape[:2])
    bonds[:, 1:] = sum(
        w * prices[:, 1:, m - 1] / prices[:, :-1, m] for m, w in ((int(term), 1 - part), (int(term) + 1, part))
    )
    target = target_rates(parameters.crediting.target, prices, indices["equity"], past)
    risky = np.empty((*prices.shape[:2], len(scenarios.credit), terms + 1))
    kept = np.empty(risky.shape[:3])
    for place, group in enumerate(scenarios.credit):
        np.multiply(prices, group.prices.prices(terms)[:, dates], out=risky[:, :, place])
        kept[..., place] = _growth(group.left[:, dates])
    return MarketPaths(
        deflator=scenarios.deflator[:, dates].copy(),
        inflation=scenarios.inflation[:, dates].copy(),
        prices=prices,
        real_prices=np.ascontiguousarray(scenarios.real_bonds.prices(real_terms)[:, dates]),
        growth=np.stack([indices["equity"], indices["property"], bonds], axis=2),
        target_rate=target,
        expected_rate=_expected_rates(parameters.crediting, prices, indices["equity"], past),
        wanted_duration=np.zeros(prices.shape[:2]),
        hedge_payoffs=np.zeros(prices.shape[:2]),
        risky_prices=risky,
        kept=kept,
    )
