"""Martingale tests. They need no model, so they serve a vendor's set as they do ours."""

from collections.abc import Iterator, Sequence

import numpy as np
import pandas as pd

from cantonal.arrays import Floats
from cantonal.esg.evidence import evidence
from cantonal.esg.scenarios import BondPrices, Scenarios

BOND_TERMS = (1, 5, 10, 20)
INDEXED_TERMS = (1, 10)
RISKY_TERMS = (5, 10)


def _growth(values: Floats, years: int = 1) -> Floats:
    return values[:, years:] / values[:, :-years]


def bond_name(term: int, indexed: bool = False) -> str:
    return f"indexed bond {term}" if indexed else f"bond {term}"


def _tested(bonds: BondPrices, terms: Sequence[int]) -> list[int]:
    """For each of `terms`, the nearest that the set itself gives: an interpolated price tells nothing of the set."""
    given = np.array(bonds.quoted or terms)
    return sorted({int(given[np.abs(given - term).argmin()]) for term in terms})


def _bond_returns(bonds: BondPrices, deflator: Floats, term: int) -> tuple[Floats, int]:
    """The deflated returns of a bond bought at each date, and the years for which it is held.

    It is sold as soon as the set gives its price again: a year later, unless terms are missing.
    """
    left = max(each for each in (0, *(bonds.quoted or range(term))) if each < term)
    years = term - left
    return _growth(deflator, years) * bonds.price(left)[:, years:] / bonds.price(term)[:, :-years], years


def deflated_returns(scenarios: Scenarios, indexed_bonds: bool = True) -> Iterator[tuple[str, Floats, int]]:
    """By asset: `[scenario, date]`, its return times the deflator's, whose mean must be 1; and the years it spans."""
    discount = _growth(scenarios.deflator)
    yield "equity", discount * _growth(scenarios.equity), 1
    yield "property", discount * _growth(scenarios.property), 1
    for term in _tested(scenarios.nominal_bonds, BOND_TERMS):
        yield bond_name(term), *_bond_returns(scenarios.nominal_bonds, scenarios.deflator, term)
    if indexed_bonds:
        real = scenarios.deflator * scenarios.inflation
        for term in _tested(scenarios.real_bonds, INDEXED_TERMS):
            yield bond_name(term, True), *_bond_returns(scenarios.real_bonds, real, term)
    for group in scenarios.credit:
        for term in _tested(group.prices, RISKY_TERMS):
            yield f"spread {group.name} {term}", *_bond_returns(group.prices, group.left, term)


def _deflated_prices(scenarios: Scenarios, indexed_bonds: bool) -> Iterator[tuple[str, Floats]]:
    """By asset, `[scenario, t]`: its deflated price over its price today."""
    t = scenarios.dates()
    deflator = scenarios.deflator
    yield "deflator", deflator / scenarios.curve.discount(t)
    for term in _tested(scenarios.nominal_bonds, BOND_TERMS):
        yield bond_name(term), deflator * scenarios.nominal_bonds.price(term) / scenarios.curve.discount(t + term)
    yield "equity", deflator * scenarios.equity
    yield "property", deflator * scenarios.property
    real = deflator * scenarios.inflation
    today = scenarios.real_curve
    yield "inflation", real / today.discount(t)
    if indexed_bonds:
        (term,) = _tested(scenarios.real_bonds, INDEXED_TERMS[-1:])
        yield bond_name(term, True), real * scenarios.real_bonds.price(term) / today.discount(t + term)
    for group in scenarios.credit:
        for term in (0, *_tested(group.prices, RISKY_TERMS)):
            alone = group.left * group.prices.price(term) / group.curve.discount(t + term)
            risk_free = deflator * scenarios.nominal_bonds.price(term) / scenarios.curve.discount(t + term)
            yield f"spread {group.name} {term}", alone
            yield f"risky bond {group.name} {term}", alone * risk_free


def martingale_tests(
    scenarios: Scenarios, drift_tolerance: float, indexed_bonds: bool, jump_variance: float = 0.0
) -> Iterator[pd.DataFrame]:
    """Each asset's deflated price at each year; then its drift, the mean of its deflated returns over all years.

    The drift is the sharp test. Yearly returns are hardly skewed, and there are as many as scenarios times years.
    `jump_variance` is what jumps add to that of equity's yearly return. A small set may have drawn none, and pairs,
    which share their jumps, do not offset them.
    """
    of_jumps = {"equity": 2 * jump_variance}
    years = np.arange(1, scenarios.horizon + 1)
    for name, ratios in _deflated_prices(scenarios, indexed_bonds):
        lognormal = np.sqrt(np.expm1(np.minimum(np.log(ratios[:, 1:]).var(axis=0), 50)))
        lognormal = np.maximum(lognormal, np.sqrt(of_jumps.get(name, 0.0) * years))
        yield evidence(scenarios, "martingale", name, years, ratios[:, 1:], 1.0, lognormal, drift_tolerance * years)
    for name, returns, held in deflated_returns(scenarios, indexed_bonds):
        if held > scenarios.horizon:
            continue
        paired = np.log(returns).var() / np.sqrt(held * scenarios.horizon)  # what antithetic pairs would leave
        paired = max(paired, np.sqrt(of_jumps.get(name, 0.0) / scenarios.horizon))
        drift = (returns.mean(axis=1, keepdims=True) - 1) / held
        yield evidence(scenarios, "drift", name, scenarios.horizon, drift, 0.0, paired, drift_tolerance)
