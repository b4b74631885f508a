"""What the market says at one date."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from datetime import date
from typing import Self

import pandas as pd
from numpy.typing import ArrayLike

from cantonal.display import Shown
from cantonal.errors import InputError
from cantonal.market.curve import Curve
from cantonal.market.extrapolation import Extrapolation
from cantonal.market.risk_free import CurveSource, RiskFree, adjustment_between, risk_free_curves
from cantonal.market.rules import Direction, Regime, rule
from cantonal.market.smith_wilson import adjustment_gap
from cantonal.messages import Message


@dataclass(frozen=True, eq=False, repr=False)
class Market(Shown):
    """The curves and quotes of a valuation date. The quote tables have the columns of the input files.

    `basic_curve` and `curve` may be replaced, for a stress: `under` and `shocked` carry the move along.
    """

    valuation_date: date
    basic_curve: Curve
    """Without the volatility adjustment."""
    curve: Curve
    """The curve that discounts the liabilities: with the volatility adjustment if the insurer uses it."""
    swaptions: pd.DataFrame = field(default_factory=pd.DataFrame)
    """Normal volatilities; at the money, unless a column `offset` gives the strike less the forward rate."""
    equity_options: pd.DataFrame = field(default_factory=pd.DataFrame)
    inflation_swaps: pd.DataFrame = field(default_factory=pd.DataFrame)
    inflation_caps: pd.DataFrame = field(default_factory=pd.DataFrame)
    caps: pd.DataFrame = field(default_factory=pd.DataFrame)
    regime: Regime = "2015"
    regimes: Mapping[Regime, RiskFree] = field(default_factory=dict)
    """The curves of each regime, as they were read. If empty, they are derived from `basic_curve` and `curve`."""

    @property
    def volatility_adjustment(self) -> float:
        """The VA in `curve`."""
        return adjustment_between(self.basic_curve, self.curve, self.regime == "2027")

    @property
    def estimates(self) -> tuple[str, ...]:
        """What stands in for the inputs that this regime's curves need and were not given."""
        return self._read_as(self.regime).estimates if self.regimes or self.regime == "2027" else ()

    @property
    def notes(self) -> list[Message]:
        """`estimates`, as the report gives them."""
        english = "The {regime} curve is an estimate: {text}."
        french = "La courbe {regime} est une estimation : {text}."
        return [Message(english, french, "estimate", regime=self.regime, text=text) for text in self.estimates]

    @property
    def estimated(self) -> bool:
        return bool(self.estimates)

    def under(self, regime: Regime) -> Self:
        """The same date, with the curves of `regime`."""
        if regime == self.regime:
            return self
        regimes = {each: self._read_as(each) for each in (self.regime, regime)}
        here = regimes[self.regime]
        there = regimes[regime]
        basic = _carry(there.basic, here.basic, self.basic_curve)
        adjusted = _carry(there.adjusted, here.adjusted, self.curve)
        if self.volatility_adjustment == 0 and (here.adjusted.rates != here.basic.rates).any():
            adjusted = basic
        return replace(self, regime=regime, regimes=regimes, basic_curve=basic, curve=adjusted)

    def shocked(self, direction: Direction) -> Curve:
        """`curve` after the regime's interest-rate shock."""
        return self._in_use().shocked(direction)

    def shifted(self, change: ArrayLike) -> Self:
        """With `change` added to the spot rates of both curves."""
        return replace(self, basic_curve=self.basic_curve.shifted(change), curve=self.curve.shifted(change))

    def with_volatility_adjustment(self, adjustment: float) -> Self:
        """With another VA, added by the regime's method. With 0, `curve` is the basic curve."""
        basic = self.basic_curve
        if adjustment == 0:
            return replace(self, curve=basic)
        method = self._extrapolation()
        if self.regime == "2015":
            gap = adjustment_gap(basic, adjustment, method.ufr, rule("last_liquid_point"))
        else:
            gap = method.curve(basic.maturities, adjustment).rates - method.curve(basic.maturities).rates
        return replace(self, curve=basic.shifted(gap))

    def _in_use(self) -> RiskFree:
        return RiskFree(self.basic_curve, self.curve, (), self._extrapolation() if self.regime == "2027" else None)

    def _read_as(self, regime: Regime) -> RiskFree:
        regimes = self.regimes
        if not regimes:
            source = CurveSource(self.valuation_date, self.basic_curve, adjustment=self.volatility_adjustment)
            regimes = risk_free_curves(source)
            regimes[self.regime] = replace(regimes[self.regime], basic=self.basic_curve, adjusted=self.curve)
        if regime not in regimes:
            raise InputError(
                Message(
                    "this curve has no regime {regime!r}: there is 2015, and 2027 for the euro",
                    "cette courbe n'a pas de régime {regime!r} : il y a 2015, et 2027 pour l'euro",
                    regime=regime,
                )
            )
        return regimes[regime]

    def _extrapolation(self) -> Extrapolation:
        method = self._read_as("2027").extrapolation
        assert method is not None
        return replace(method, liquid=_carry(method.liquid, self._read_as(self.regime).basic, self.basic_curve))

    def _facts(self) -> dict[str, str]:
        return {
            "Valuation date": self.valuation_date.isoformat(),
            "Regime": self.regime,
            "Ten-year rate": f"{float(self.curve.spot(10.0)):.3%}",
            "Volatility adjustment": f"{1e4 * self.volatility_adjustment:.0f} bp",
        }


def _carry(curve: Curve, before: Curve, after: Curve) -> Curve:
    """`curve`, moved as `before` was to give `after`."""
    return curve.shifted(after.spot(curve.maturities) - before.spot(curve.maturities))
