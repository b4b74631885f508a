"""What a close expects of the passing of time, read from its own run-off. Nothing is projected again."""

import numpy as np

from cantonal.arrays import Floats
from cantonal.market import Curve
from cantonal.solvency import SolvencyParameters
from cantonal.solvency.formulas import cost_of_capital
from cantonal.solvency.regime import Regime, load_regime
from cantonal.tables.market import load_market
from cantonal.tables.projection import CASH_FLOWS
from cantonal.tables.solvency import RUN_OFF
from cantonal.workspace.stage import Outputs


def risk_margins(regime: Regime, requirements: Floats, basic_curve: Curve) -> Floats:
    """At each year end from t = 0: the cost of the `requirements` still to come, on the forward curve."""
    margins = []
    for year in range(len(requirements)):
        margins.append(cost_of_capital(regime, requirements[year:], basic_curve.forward(year)).sum())
    return np.array([*margins, 0.0])


def _change_after(years: float, at_year_ends: Floats) -> float:
    return float(np.interp(years, np.arange(len(at_year_ends)), at_year_ends) - at_year_ends[0])


def expected_changes(close: Outputs, years: float) -> dict[str, float]:
    """In best estimate, own funds and SCR after `years`, with no new business, no dividend and no surprise.

    The assets that back the best estimate earn what it unwinds, and pay what it releases. Those beyond it earn the
    forward rate, and the risk margin runs off: both go to the own funds, after tax. The SCR is held.
    """
    figures = close.figures_of("solvency")
    market = load_market(close)
    best_estimates = close.read(CASH_FLOWS).groupby("year")["best_estimate"].sum().to_numpy()
    margins = risk_margins(load_regime(figures["regime"]), close.read(RUN_OFF)["scr"].to_numpy(), market.basic_curve)
    surplus = figures["excess_of_assets"] + figures["deferred_tax"] + figures["risk_margin"]
    interest = surplus * (1 / float(market.curve.discount(years)) - 1)
    release = -_change_after(years, margins)
    # Without a net deferred tax liability, a gain first makes up losses for which no asset was booked.
    tax_rate = close.parameters("solvency", SolvencyParameters).tax.rate if figures["deferred_tax"] > 0 else 0.0
    return {
        "best_estimate": _change_after(years, best_estimates),
        "own_funds": (interest + release) * (1 - tax_rate),
        "scr": 0.0,
    }
