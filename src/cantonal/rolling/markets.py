"""The market and the scenarios a year later, on today's forward curves."""

from dataclasses import replace
from datetime import date

import numpy as np
import pandas as pd

from cantonal.esg import Scenarios
from cantonal.esg.scenarios import LONGEST_TERM
from cantonal.market import Curve, CurveSource, Market, regime_on, risk_free_curves
from cantonal.market.rules import example_weights, rule
from cantonal.rolling.plan import PlanYear


def a_year_after(day: date) -> date:
    return (pd.Timestamp(day) + pd.DateOffset(years=1)).date()


def _extrapolated(market: Market, day: date, year: PlanYear) -> tuple[Curve, Curve]:
    """The forward rates of the liquid years, extrapolated under the rules in force on `day`, with the same VA."""
    choices = year.curve.model_copy(update={"credit_risk_adjustment": None})
    last = max(choices.forward_weights or example_weights()) if market.regime == "2027" else rule("last_liquid_point")
    source = CurveSource(day, market.basic_curve.forward(1, int(last)), adjustment=market.volatility_adjustment)
    curves = risk_free_curves(source, choices)[regime_on(day)]
    return curves.basic, curves.adjusted


def rolled_market(market: Market, year: PlanYear) -> Market:
    """It is what a close would read from the table of its curve. Volatilities stay as they are quoted."""
    day = a_year_after(market.valuation_date)
    regime = regime_on(day)
    basic, adjusted = market.basic_curve.forward(1), market.curve.forward(1)
    if year.extrapolate or regime != market.regime:
        basic, adjusted = _extrapolated(market, day, year)
    regimes = risk_free_curves(CurveSource.finished(day, basic, adjusted), year.curve)
    swaps = market.inflation_swaps
    if len(swaps):
        breakeven = Curve(swaps["maturity"].to_numpy(float), swaps["rate"].to_numpy(float))
        swaps = swaps.assign(rate=breakeven.forward(1).spot(breakeven.maturities))
    curves = regimes[regime]
    return replace(
        market,
        valuation_date=day,
        basic_curve=curves.basic,
        curve=curves.adjusted,
        inflation_swaps=swaps,
        regime=regime,
        regimes=regimes,
    )


def rolled_scenarios(scenarios: Scenarios, curve: Curve) -> Scenarios:
    """The same draws, volatilities and spreads, around `curve` and the forward rates of inflation."""
    years = np.arange(1.0, scenarios.horizon + LONGEST_TERM + 1)
    nominal, real = (each.forward(1, len(years)).discount(years) for each in (scenarios.curve, scenarios.real_curve))
    prices = curve.discount(years) * real / nominal
    return scenarios.on_curve(curve).on_real_curve(Curve.yearly(prices ** (-1 / years) - 1))
