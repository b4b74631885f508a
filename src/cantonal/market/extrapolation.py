"""The curve of 2027: market rates up to the first smoothing point S, then forwards that tend to the UFR.

With z the continuous zero rates, f(a,b) the forward rate between a and b, and L the liquid maturity before S:

    LLFR = w_S f(L,S) + sum over k > S of w_k f(S,k)
    F(h) = omega + (LLFR - omega) (1 - exp(-alpha h)) / (alpha h)
    z(S+h) = (S z(S) + h F(h)) / (S + h)
"""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
from scipy.optimize import brentq

from cantonal.arrays import Floats
from cantonal.errors import InputError
from cantonal.market.curve import Curve
from cantonal.market.rules import rule
from cantonal.messages import Message


def bootstrap(maturities: Floats, rates: Floats, known: Curve | None = None) -> Curve:
    """Yearly spot rates from par swaps, with a constant forward rate between their maturities.

    The swaps carry on from the last year of `known`, if it is given.
    """
    prices = known.discount(np.arange(known.maturities[-1] + 1)) if known else np.ones(1)
    for maturity, rate in zip(maturities, rates, strict=True):
        steps = np.arange(1, maturity - len(prices) + 2)
        try:
            forward = brentq(_par_gap, -0.5, 1.0, args=(prices, steps, rate), xtol=1e-15)
        except ValueError:
            raise InputError(
                Message(
                    "no forward rate gives the swap rate of {rate:g} at {maturity:g} years",
                    "aucun taux à terme ne redonne le taux de swap de {rate:g} à {maturity:g} ans",
                    rate=rate,
                    maturity=maturity,
                )
            ) from None
        prices = np.append(prices, prices[-1] * (1 + forward) ** -steps)
    return Curve.yearly(prices[1:] ** (-1 / np.arange(1, len(prices))) - 1)


def _par_gap(forward: float, prices: Floats, steps: Floats, rate: float) -> float:
    more = prices[-1] * (1 + forward) ** -steps
    return float(rate * (prices[1:].sum() + more.sum()) + more[-1] - 1)


@dataclass(frozen=True, eq=False)
class Extrapolation:
    """`liquid` holds the market's rates, those beyond the first smoothing point included; `before` is L."""

    liquid: Curve
    ufr: float
    alpha: float
    weights: Mapping[int, float]
    before: float

    def last_liquid_forward(self) -> float:
        point = rule("first_smoothing_point")

        def forward(start: float, end: float) -> float:
            return float(np.log(self.liquid.discount(start) / self.liquid.discount(end)) / (end - start))

        return sum(w * forward(self.before if k == point else point, k) for k, w in self.weights.items())

    def curve(self, maturities: Floats, adjustment: float = 0.0) -> Curve:
        """ln(1 + VA) is added to the forward rates up to S, and so to the LLFR with the weight w_S."""
        point = rule("first_smoothing_point")
        omega = np.log1p(self.ufr)
        added = np.log1p(adjustment)
        last = self.last_liquid_forward() + self.weights.get(int(point), 0.0) * added
        market = np.minimum(maturities, point)
        beyond = maturities - market
        extrapolated = omega * beyond - (last - omega) * np.expm1(-self.alpha * beyond) / self.alpha
        total = -np.log(self.liquid.discount(market)) + added * market + extrapolated
        return Curve(maturities, np.expm1(total / maturities))


def volatility_adjustment(
    spread: float, sensitivity_ratio: float, country_spread: float = 0.0, debt_share: float = 0.0
) -> float:
    """The insurer's own VA, to a whole basis point, from EIOPA's risk-corrected spreads RCS.

    VA = 0.85 CSSR (RCS + max(0, RCS_country - 1.3 RCS) clamp((RCS_country * debt share - 0.006) / 0.003, 0, 1))
    """
    strain = (country_spread * debt_share - rule("va_macro_threshold")) / rule("va_macro_width")
    macro = max(0.0, country_spread - rule("va_macro_multiplier") * spread) * min(max(strain, 0.0), 1.0)
    points = round(1e4 * rule("va_application_ratio_2027") * sensitivity_ratio * (spread + macro), 9)
    return float(np.copysign(np.floor(abs(points) + 0.5), points)) / 1e4  # halves go away from zero
