"""The risk-free curves of both regimes, from whatever the user has: a published curve, spot rates or swaps."""

from dataclasses import dataclass, replace
from datetime import date
from typing import Self

import numpy as np
import pandas as pd

from cantonal.errors import InputError
from cantonal.market.curve import YEARS, Curve
from cantonal.market.extrapolation import Extrapolation, bootstrap, volatility_adjustment
from cantonal.market.parameters import MarketParameters
from cantonal.market.rules import (
    Direction,
    Regime,
    example_weights,
    phased_alpha,
    regime_on,
    rule,
    ultimate_forward_rate,
)
from cantonal.market.shocks import shock_2015, shock_2027
from cantonal.market.smith_wilson import Instruments, adjustment_gap, from_spot_rates, smith_wilson
from cantonal.messages import Message


def adjustment_between(basic: Curve, adjusted: Curve, compounded: bool) -> float:
    """The VA: added to the spot rates under 2015, and compounded with them under 2027."""
    short = float(basic.spot(1.0))
    return round((float(adjusted.spot(1.0)) - short) / (1 + short if compounded else 1), 12)


@dataclass(frozen=True, eq=False)
class RiskFree:
    """The curves of one regime, without and with the volatility adjustment."""

    basic: Curve
    adjusted: Curve
    estimates: tuple[str, ...] = ()
    """What stands in for inputs that were not given."""
    extrapolation: Extrapolation | None = None
    """Under 2027, whose shocks extrapolate afresh."""

    @property
    def adjustment(self) -> float:
        """The VA."""
        return adjustment_between(self.basic, self.adjusted, self.extrapolation is not None)

    def shocked(self, direction: Direction) -> Curve:
        """`adjusted` after the regime's interest-rate shock."""
        if direction not in ("up", "down"):
            raise InputError(
                Message(
                    "an interest-rate shock goes up or down, not {direction!r}",
                    "un choc de taux est up ou down, et non {direction!r}",
                    direction=direction,
                )
            )
        if self.extrapolation is None:
            return shock_2015(self.basic, self.adjusted, direction)
        return shock_2027(self.extrapolation, self.adjusted, self.adjustment, direction)


@dataclass(frozen=True, eq=False)
class CurveSource:
    """What a curve file holds: `spot` rates, or `swaps`, or spot rates and the swaps beyond their liquid years."""

    day: date | None = None
    spot: Curve | None = None
    swaps: pd.Series | None = None
    """Par rates by maturity in whole years, increasing, before the credit risk adjustment."""
    adjusted: Curve | None = None
    """This and what follows come with EIOPA's file, or with a `finished` table."""
    adjustment: float | None = None
    ufr: float | None = None
    last_liquid_point: float | None = None
    credit_risk_adjustment: float | None = None

    @classmethod
    def finished(cls, day: date | None, basic: Curve, adjusted: Curve) -> Self:
        """Curves that are already extrapolated under the rules of their date, without and with the VA."""
        compounded = day is not None and regime_on(day) == "2027"
        return cls(day, basic, adjusted=adjusted, adjustment=adjustment_between(basic, adjusted, compounded))


def _first(*values: float | None) -> float:
    return next(value for value in values if value is not None)


@dataclass(frozen=True, eq=False)
class _Terms:
    """A source, with the parameters and the rules filling its gaps. Rates are net of the credit risk adjustment."""

    spot: Curve | None
    swaps: pd.Series
    adjusted: Curve | None
    adjustment: float
    ufr: float
    published_ufr: float
    """That of a finished curve; `ufr` differs from it when the user asks for another."""
    ufr_is_confirmed: bool
    last_liquid_point: float
    complete_under: Regime | None
    """The regime under which `spot` was extrapolated; None if it holds market rates alone."""


def _terms(source: CurveSource, parameters: MarketParameters) -> _Terms:
    spot = source.spot
    asked = parameters.credit_risk_adjustment
    if spot and not source.adjusted and source.swaps is None:
        spot = spot.shifted(-(asked or 0.0))
    swaps = pd.Series(dtype=float) if source.swaps is None else source.swaps
    complete = spot is not None and spot.maturities[-1] > rule("earliest_convergence_point")
    ufr = _first(parameters.ultimate_forward_rate, source.ufr, ultimate_forward_rate(source.day)[0])
    return _Terms(
        spot,
        swaps - _first(asked, source.credit_risk_adjustment, rule("credit_risk_adjustment")),
        source.adjusted,
        _first(source.adjustment, parameters.volatility_adjustment),
        ufr,
        _first(source.ufr, ufr),
        ultimate_forward_rate(source.day)[1] or (parameters.ultimate_forward_rate, source.ufr) != (None, None),
        _first(source.last_liquid_point, rule("last_liquid_point")),
        (regime_on(source.day) if source.day else "2015") if complete else None,
    )


def _extended(spot: Curve) -> Curve:
    maturities = np.union1d(spot.maturities, YEARS)
    return spot if len(maturities) == len(spot.maturities) else Curve(maturities, spot.spot(maturities))


def _to_ufr(published: Curve, terms: _Terms) -> Curve:
    """A published curve, moved beyond its liquid years as Smith-Wilson is by the change of UFR."""
    if terms.ufr == terms.published_ufr:
        return published
    liquid = Curve.yearly(published.spot(YEARS[: int(terms.last_liquid_point)]))
    new, old = (from_spot_rates(liquid, ufr).curve(published.maturities) for ufr in (terms.ufr, terms.published_ufr))
    return published.shifted(new.rates - old.rates)


def _curves_2015(terms: _Terms) -> RiskFree:
    spot = terms.spot
    liquid_point = terms.last_liquid_point
    estimates: tuple[str, ...] = ()
    if spot is None:
        swaps = terms.swaps[terms.swaps.index <= liquid_point]
        if swaps.empty:
            raise InputError(
                Message(
                    "a curve needs swaps of at most {liquid_point:g} years",
                    "une courbe demande des swaps de {liquid_point:g} ans au plus",
                    liquid_point=liquid_point,
                )
            )
        liquid_point = swaps.index.max()
        basic = smith_wilson(Instruments.par_swaps(swaps.index.to_numpy(float), swaps.to_numpy()), terms.ufr).curve()
    elif terms.complete_under == "2015":
        basic = _to_ufr(_extended(spot), terms)
        if terms.adjusted:
            return RiskFree(basic, _to_ufr(terms.adjusted, terms))
    elif terms.complete_under == "2027":
        basic = from_spot_rates(Curve.yearly(spot.spot(YEARS[: int(liquid_point)])), terms.ufr).curve()
        estimates = (
            Message(
                "the 2015 curve is Smith-Wilson through the liquid years of the 2027 curve, with the same VA",
                "la courbe 2015 est extrapolée par Smith-Wilson à partir des maturités liquides de la courbe 2027,"
                " avec la même correction pour volatilité",
            ),
        )
    else:
        liquid_point = min(liquid_point, np.ceil(spot.maturities[-1]))
        basic = from_spot_rates(spot, terms.ufr).curve(np.union1d(spot.maturities, YEARS))
    gap = adjustment_gap(basic, terms.adjustment, terms.ufr, liquid_point) if terms.adjustment else 0.0
    return RiskFree(basic, basic.shifted(gap), estimates)


def _market_rates(terms: _Terms) -> tuple[Curve, float, np.ndarray]:
    """Zero rates, the liquid maturity before the first smoothing point, and the maturities that have a quote."""
    point = rule("first_smoothing_point")
    usual = rule("liquid_point_before_smoothing")
    if terms.spot is None:
        quoted = terms.swaps.index.to_numpy(float)
        return bootstrap(quoted, terms.swaps.to_numpy()), max(quoted[quoted < point], default=0.0), quoted
    given = terms.spot.maturities
    before = usual if usual in given else max(given[given < point], default=0.0)
    if terms.complete_under is None and terms.swaps.empty:
        maturities = np.union1d(given, YEARS[: int(given[-1])])
        return Curve(maturities, terms.spot.spot(maturities)), before, given
    known = Curve.yearly(terms.spot.spot(YEARS[: int(point)]))
    long = terms.swaps[terms.swaps.index > point]
    return bootstrap(long.index.to_numpy(float), long.to_numpy(), known), before, np.append(point, long.index)


def _extrapolation(
    terms: _Terms, stand_in: Curve, day: date | None, parameters: MarketParameters
) -> tuple[Extrapolation, list[Message]]:
    liquid, before, quoted = _market_rates(terms)
    weights = parameters.forward_weights
    point = rule("first_smoothing_point")
    estimates = []
    if not weights:
        weights = example_weights()
        estimates.append(
            Message(
                "the weights of the last liquid forward rate are those of EIOPA's example",
                "les poids du dernier taux à terme liquide sont ceux de l'exemple de l'EIOPA",
            )
        )
    missing = ", ".join(str(k) for k, weight in weights.items() if weight and k not in quoted)
    if missing and quoted.max() > point and parameters.forward_weights:
        raise InputError(
            Message(
                "the last liquid forward rate has a weight at {missing} years, where there is no rate",
                "le dernier taux à terme liquide a un poids à {missing} ans, où il n'y a pas de taux",
                missing=missing,
            )
        )
    if missing:
        last = liquid.maturities[-1]
        more = YEARS[int(last) : max(weights)]
        prices = liquid.discount(last) * stand_in.discount(more) / stand_in.discount(last)
        liquid = Curve(np.append(liquid.maturities, more), np.append(liquid.rates, prices ** (-1 / more) - 1))
        estimates.append(
            Message(
                f"the curve's own forward rates stand in for the swaps of {missing} years",
                f"les taux à terme de la courbe tiennent lieu des swaps à {missing} ans",
            )
        )
    alpha = phased_alpha(day) if parameters.phase_in_extrapolation else rule("extrapolation_alpha")
    return Extrapolation(liquid, terms.ufr, alpha, weights, before), estimates


def _curves_2027(terms: _Terms, former: RiskFree, day: date | None, parameters: MarketParameters) -> RiskFree:
    given = _extended(terms.spot) if terms.spot and terms.complete_under == "2027" else None
    method, estimates = _extrapolation(terms, given or former.basic, day, parameters)
    if not terms.ufr_is_confirmed:
        estimates.append(
            Message(
                "the ultimate forward rate of {rate:.2%} is not confirmed for the valuation year",
                "le taux à terme ultime de {rate:.2%} n'est pas confirmé pour l'année de l'arrêté",
                rate=terms.ufr,
            )
        )
    adjustment = terms.adjustment
    if parameters.risk_corrected_spread is not None:
        adjustment = volatility_adjustment(
            parameters.risk_corrected_spread,
            parameters.credit_spread_sensitivity_ratio,
            parameters.country_spread or 0.0,
            parameters.country_debt_share or 0.0,
        )
    elif adjustment and parameters.use_volatility_adjustment:
        estimates.append(
            Message(
                "the VA of {points:.0f} bp is kept, for want of the risk-corrected spread",
                "la correction pour volatilité de {points:.0f} pb est conservée, faute du spread corrigé du risque",
                points=1e4 * adjustment,
            )
        )
    maturities = (given or former.basic).maturities
    basic = method.curve(maturities)
    if given and not parameters.phase_in_extrapolation and terms.ufr == terms.published_ufr:
        basic = given
    gap = method.curve(maturities, adjustment).rates - method.curve(maturities).rates
    return RiskFree(basic, basic.shifted(gap), tuple(estimates), method)


def risk_free_curves(source: CurveSource, parameters: MarketParameters | None = None) -> dict[Regime, RiskFree]:
    """The curves by regime. That of 2027 is left out for a currency whose liquid years are not the euro's.

    Spot rates that stop by 60 years are the market's, and are extrapolated. Those that run further are a finished
    curve, which its own regime keeps as it is.
    """
    parameters = parameters or MarketParameters()
    terms = _terms(source, parameters)
    curves: dict[Regime, RiskFree] = {"2015": _curves_2015(terms)}
    if terms.last_liquid_point == rule("first_smoothing_point"):
        curves["2027"] = _curves_2027(terms, curves["2015"], source.day, parameters)
    if parameters.use_volatility_adjustment:
        return curves
    return {regime: replace(each, adjusted=each.basic) for regime, each in curves.items()}
