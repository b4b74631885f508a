"""The standard formula's interest-rate shocks. Neither regime shocks the volatility adjustment."""

from dataclasses import replace

import numpy as np

from cantonal.market.curve import Curve
from cantonal.market.extrapolation import Extrapolation
from cantonal.market.rules import Direction, by_maturity, rule


def shock_2015(basic: Curve, adjusted: Curve, direction: Direction) -> Curve:
    """up = r + max(s r, 1%); down = r (1 - s) if r > 0. The move of the basic rate r is added to `adjusted`."""
    rates = basic.spot(adjusted.maturities)
    move = by_maturity("interest_shocks_2015", direction, adjusted.maturities) * rates
    if direction == "up":
        return adjusted.shifted(np.maximum(move, rule("interest_up_min_increase")))
    return adjusted.shifted(-np.maximum(move, 0.0))


def shock_2027(method: Extrapolation, adjusted: Curve, adjustment: float, direction: Direction) -> Curve:
    """r (1 +/- s) +/- b on the market's rates, then the extrapolation to a UFR moved by 15 bp, the VA and the floor."""
    sign = 1 if direction == "up" else -1
    liquid = method.liquid
    maturities = adjusted.maturities
    s, b = (by_maturity("interest_shocks_2027", f"{part}_{direction}", liquid.maturities) for part in "sb")
    moved = replace(
        method,
        liquid=liquid.shifted(sign * (s * liquid.rates + b)),
        ufr=method.ufr + sign * rule("interest_shock_ufr_shift"),
    )
    # As a move, so that it also suits a curve that `method` does not give back exactly: one published rounded, say.
    rates = adjusted.rates + moved.curve(maturities, adjustment).rates - method.curve(maturities, adjustment).rates
    if direction == "down":
        rates = np.maximum(rates, by_maturity("interest_shocks_2027", "floor_down", maturities))
    return Curve(maturities, rates)
