"""Martingale tests. They need no model, so they serve a vendor's set as they do ours."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from cantonal.arrays import Floats
from cantonal.esg.evidence import evidence
from cantonal.esg.scenarios import Scenarios

BOND_TERMS = (1, 5, 10, 20)
INDEXED_TERMS = (1, 10)


def _growth(values: Floats) -> Floats:
    return values[:, 1:] / values[:, :-1]


def bond_name(term: int, indexed: bool = False) -> str:
    return f"{'indexed ' * indexed}bond {term}"


def deflated_returns(scenarios: Scenarios, indexed_bonds: bool = True) -> Iterator[tuple[str, Floats]]:
    """By asset, `[scenario, year]`: its return over the year times the deflator's, whose mean must be 1."""
    discount = _growth(scenarios.deflator)
    yield "equity", discount * _growth(scenarios.equity)
    yield "property", discount * _growth(scenarios.property)
    for term in BOND_TERMS:
        bonds = scenarios.nominal_bonds
        yield bond_name(term), discount * bonds.price(term - 1)[:, 1:] / bonds.price(term)[:, :-1]
    for term in INDEXED_TERMS if indexed_bonds else ():
        bonds = scenarios.real_bonds
        real = discount * _growth(scenarios.inflation)
        yield bond_name(term, True), real * bonds.price(term - 1)[:, 1:] / bonds.price(term)[:, :-1]


def _deflated_prices(scenarios: Scenarios, indexed_bonds: bool) -> Iterator[tuple[str, Floats]]:
    """By asset, `[scenario, t]`: its deflated price over its price today."""
    t = scenarios.dates()
    deflator = scenarios.deflator
    yield "deflator", deflator / scenarios.curve.discount(t)
    for term in BOND_TERMS:
        yield bond_name(term), deflator * scenarios.nominal_bonds.price(term) / scenarios.curve.discount(t + term)
    yield "equity", deflator * scenarios.equity
    yield "property", deflator * scenarios.property
    real = deflator * scenarios.inflation
    today = scenarios.real_curve
    yield "inflation", real / today.discount(t)
    for term in INDEXED_TERMS[1:] if indexed_bonds else ():
        yield bond_name(term, True), real * scenarios.real_bonds.price(term) / today.discount(t + term)


def martingale_tests(scenarios: Scenarios, drift_tolerance: float, indexed_bonds: bool) -> Iterator[pd.DataFrame]:
    """Each asset's deflated price at each year; then its drift, the mean of its deflated returns over all years.

    The drift is the sharp test. Yearly returns are hardly skewed, and there are as many as scenarios times years.
    """
    years = np.arange(1, scenarios.horizon + 1)
    for name, ratios in _deflated_prices(scenarios, indexed_bonds):
        lognormal = np.sqrt(np.expm1(np.minimum(np.log(ratios[:, 1:]).var(axis=0), 50)))
        yield evidence(scenarios, "martingale", name, years, ratios[:, 1:], 1.0, lognormal, drift_tolerance * years)
    for name, returns in deflated_returns(scenarios, indexed_bonds):
        paired = np.log(returns).var() / np.sqrt(scenarios.horizon)  # what antithetic pairs would leave
        drift = returns.mean(axis=1, keepdims=True) - 1
        yield evidence(scenarios, "drift", name, scenarios.horizon, drift, 0.0, paired, drift_tolerance)
