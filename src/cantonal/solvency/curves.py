"""The curve on which a regime values the liabilities, and its shocks."""

from dataclasses import dataclass

import numpy as np

from cantonal.arrays import Floats
from cantonal.esg import Scenarios
from cantonal.market import Curve, Market
from cantonal.solvency.regime import Regime


@dataclass(frozen=True, eq=False)
class Curves:
    basic: Curve
    """Discounts the risk margin."""
    valuation: Curve
    up: Curve
    down: Curve
    less_liquid: Curve | None = None
    """After the fall in the illiquidity premium, in a regime that has one."""


def _illiquidity_premium(regime: Regime, years: Floats, given: float | None) -> Floats:
    """The share for with-profits contracts, which the whole book takes."""
    if "illiquidity_premium" not in regime.values:
        return np.zeros(len(years))
    premium = regime["illiquidity_premium"] if given is None else given
    fading = np.interp(
        years, [regime["illiquidity_premium_full_until"], regime["illiquidity_premium_nil_from"]], [1, 0]
    )
    return regime["illiquidity_premium_share_with_profits"] * premium * fading


def regime_curves(regime: Regime, market: Market, illiquidity_premium: float | None = None) -> Curves:
    """The law's curves are the market's own. A trial regime has no volatility adjustment: it scales the basic rates,
    where they are positive, and adds its illiquidity premium unshocked."""
    if regime.interest_shocks.empty:
        return Curves(market.basic_curve, market.curve, market.shocked("up"), market.shocked("down"))
    basic = market.basic_curve
    shocks = regime.interest_shocks
    premium = _illiquidity_premium(regime, basic.maturities, illiquidity_premium)
    up, down = (
        np.interp(basic.maturities, shocks["maturity"], shocks[name]) * np.maximum(basic.rates, 0)
        for name in ("up", "down")
    )
    less_liquid = basic.shifted(premium * (1 - regime["illiquidity_premium_fall"])) if premium.any() else None
    return Curves(
        basic, basic.shifted(premium), basic.shifted(premium + up), basic.shifted(premium - down), less_liquid
    )


def moved(scenarios: Scenarios, old: Curve, new: Curve) -> Scenarios:
    """The same draws, with their discount factors changed in the proportion of `new` to `old`."""
    years = np.union1d(scenarios.curve.maturities, new.maturities)
    ratio = new.discount(years) / old.discount(years)
    if np.all(ratio == 1):
        return scenarios
    return scenarios.on_curve(Curve(years, (scenarios.curve.discount(years) * ratio) ** (-1 / years) - 1))
