"""The closed formulas of the standard formula. Amounts are numbers, or arrays by year for the risk margin."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from cantonal.arrays import Floats
from cantonal.market import Curve
from cantonal.solvency.regime import Correlations, Regime

Amounts = Any
"""A float, or an array of them."""

MARKET_RISKS = ("interest", "equity", "property", "spread", "concentration", "currency", "illiquidity")
LIFE_RISKS = ("mortality", "longevity", "disability", "lapse", "expense", "revision", "catastrophe")
LAPSES = ("lapse_up", "lapse_down", "lapse_mass")


def aggregate(correlations: Correlations, charges: Mapping[str, Amounts]) -> Amounts:
    """sqrt(sum_ij Corr_ij SCR_i SCR_j)."""
    cross = sum(rho * charges[i] * charges[j] for (i, j), rho in correlations.items() if i in charges and j in charges)
    return np.sqrt(sum(charge**2 for charge in charges.values()) + 2 * cross)


def combine_types(first: float, second: float, correlation: float) -> float:
    """Type 1 with type 2, for equity (Art. 168) and for counterparty default (Art. 189)."""
    return float(aggregate({("1", "2"): correlation}, {"1": first, "2": second}))


def symmetric_adjustment(regime: Regime, index_over_average: float) -> float:
    """Art. 172: (CI / AI - 1 - 8%) / 2, within the regime's limits."""
    raw = regime["symmetric_adjustment_scale"] * (index_over_average - 1 - regime["symmetric_adjustment_offset"])
    return within_corridor(regime, raw)


def within_corridor(regime: Regime, adjustment: float) -> float:
    limit = regime["symmetric_adjustment_limit"]
    return min(max(adjustment, -limit), limit) + 0.0


def basic_operational(regime: Regime, premiums: float, previous_premiums: float, provisions: float) -> float:
    """Art. 204: the greater of the charges on premiums and on provisions, both without unit-linked business."""
    growth = max(0.0, premiums - regime["op_premium_growth_threshold"] * previous_premiums)
    return max(regime["op_premiums"] * (premiums + growth), regime["op_provisions"] * max(0.0, provisions))


def operational(regime: Regime, bscr: Amounts, basic: Amounts, unit_linked_expenses: Amounts) -> Amounts:
    """Art. 204: min(30% BSCR, basic charge) + 25% of the unit-linked expenses."""
    return np.minimum(regime["op_bscr_cap"] * bscr, basic) + regime["op_unit_linked_expenses"] * unit_linked_expenses


def provisions_adjustment(bscr: Amounts, net_bscr: Amounts, fdb: Amounts) -> Amounts:
    """Art. 206: -max(0, min(BSCR - net BSCR, FDB))."""
    return 0.0 - np.maximum(0.0, np.minimum(bscr - net_bscr, fdb))


def cost_of_capital(regime: Regime, requirements: Floats, basic_curve: Curve) -> Floats:
    """Art. 37, year by year from t = 0: CoC max(lambda^t, floor) SCR(t) / (1 + r_(t+1))^(t+1)."""
    t = np.arange(len(requirements))
    weights = np.maximum(regime["risk_margin_lambda"] ** t, regime["risk_margin_lambda_floor"])
    return regime["cost_of_capital"] * weights * requirements * basic_curve.discount(t + 1)


def linear_minimum(
    regime: Regime, guaranteed: float, discretionary: float, unit_linked: float, other: float, capital_at_risk: float
) -> float:
    """Art. 251, on amounts that are already floored at zero. The trial regimes put a floor under with-profits."""
    with_profits = regime["mcr_guaranteed"] * guaranteed + regime["mcr_discretionary"] * discretionary
    if "mcr_with_profits_floor" in regime.values:
        with_profits = max(with_profits, regime["mcr_with_profits_floor"] * guaranteed)
    return (
        with_profits
        + regime["mcr_unit_linked"] * unit_linked
        + regime["mcr_other_life"] * other
        + regime["mcr_capital_at_risk"] * capital_at_risk
    )


def minimum_requirement(regime: Regime, linear: float, scr: float) -> dict[str, float]:
    """Art. 248: the linear MCR within its corridor, and no less than the absolute floor."""
    floor = regime["mcr_floor_of_scr"] * scr
    cap = regime["mcr_cap_of_scr"] * scr
    combined = min(max(linear, floor), cap)
    absolute = regime["mcr_absolute_floor_eur"]
    steps = {"linear": linear, "floor": floor, "cap": cap, "combined": combined, "absolute_floor": absolute}
    return {f"mcr_{name}": value for name, value in steps.items()} | {"mcr": max(combined, absolute)}
