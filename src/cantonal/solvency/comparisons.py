"""The side runs of a close. Each keeps the assets' observed market values and the draws."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from cantonal.alm import Stress
from cantonal.market import Market
from cantonal.solvency.assessment import Assessment
from cantonal.solvency.charges import Losses
from cantonal.solvency.curves import moved
from cantonal.solvency.losses import EQUITY, asset_shocks, interest_shocks, measure
from cantonal.solvency.standard_formula import assess
from cantonal.solvency.valuation import Shock

_BRIDGED = ("best_estimate", "risk_margin", "own_funds", "scr", "solvency_ratio")
_RISK_MARGIN_RULES = ("cost_of_capital", "risk_margin_lambda", "risk_margin_lambda_floor")


@dataclass(frozen=True, eq=False)
class RegimeComparison:
    old: Assessment
    new: Assessment
    bridge: pd.DataFrame
    """The figures under 2015, then after each `step` in turn: curve, shocks, correlation, risk_margin."""


@dataclass(frozen=True, eq=False)
class SideRuns:
    """What a close shows beside its assessment. What was not asked for, or does not apply, is None."""

    future_premium_profits: dict[str, float]
    unadjusted: Assessment | None
    """Without the volatility adjustment."""
    regimes: RegimeComparison | None
    credit_spread_sensitivity: float | None


def _again(assessment: Assessment, market: Market, regime: str) -> Assessment:
    books = assessment.valuation
    return assess(
        books.portfolio,
        market,
        moved(books.scenarios, assessment.curves.valuation, market.curve),
        books.mortality,
        assessment.projection_parameters,
        assessment.parameters.changed({"regime": regime}),
        behaviour=books.behaviour,
    )


def without_volatility_adjustment(assessment: Assessment) -> Assessment:
    """The whole assessment again on the basic curve. Without an adjustment to take off, it is the same one."""
    if assessment.volatility_adjustment == 0:
        return assessment
    return _again(assessment, assessment.market.with_volatility_adjustment(0.0), assessment.regime.name)


def _with_old_shocks(old: Assessment, new: Assessment) -> Losses:
    """The losses on the new curve, had rates and equities moved as they do under the old rules."""
    shocks = list(interest_shocks(new.valuation, old.curves))
    if not old.holdings["fall"][old.holdings["kind"] == "equity"].equals(
        new.holdings["fall"][new.holdings["kind"] == "equity"]
    ):
        shocks += asset_shocks(new.valuation, old.holdings, EQUITY)
    return new.losses.updated(measure(new.valuation, shocks))


def compare_regimes(assessment: Assessment) -> RegimeComparison:
    """2015 and 2027 side by side. A cause's share of the change depends on its place in the order of the steps."""
    old, new = (
        assessment if assessment.regime.name == name else _again(assessment, assessment.market, name)
        for name in ("2015", "2027")
    )
    old_margin = {**new.regime.values, **{name: old.regime[name] for name in _RISK_MARGIN_RULES}}
    steps = {
        "2015": old,
        "curve": replace(new, regime=old.regime, losses=_with_old_shocks(old, new)),
        "shocks": replace(new, regime=replace(new.regime, values=old_margin, correlations=old.regime.correlations)),
        "correlation": replace(new, regime=replace(new.regime, values=old_margin)),
        "risk_margin": new,
    }
    rows = [{"step": step} | {name: each.details[name] for name in _BRIDGED} for step, each in steps.items()]
    return RegimeComparison(old, new, pd.DataFrame(rows))


def credit_spread_sensitivity(assessment: Assessment) -> float | None:
    """Art. 51a: the fall in fixed-income assets over that in the best estimate, within 0 and 1.

    Both are measured over the volatility adjustment in use, so there is no ratio without one. Unit-linked assets are
    left out. The ratio is 1 if the best estimate does not fall.
    """
    adjustment = assessment.volatility_adjustment
    books = assessment.valuation
    curves = assessment.curves
    if adjustment <= 0:
        return None
    held = assessment.holdings.query("source != 'unit_linked' and shock == 'spread'")
    assets = float((held["market_value"] * -np.expm1(-adjustment * held["duration"])).sum())
    basic = books.rerun(
        Shock("basic curve", books.funds, scenarios=moved(books.scenarios, curves.valuation, curves.basic))
    )
    liabilities = basic.best_estimate - books.unshocked.best_estimate
    return min(max(assets / liabilities, 0.0), 1.0) if liabilities > 0 else 1.0


def profits_in_future_premiums(assessment: Assessment) -> dict[str, float]:
    """Art. 260: the rise in the best estimate if no premium is ever paid again, for `life` and `unit_linked` business.

    A loss in one fund's line of business offsets no profit in another's.
    """
    books = assessment.valuation
    paying = assessment.provisions["fund"][assessment.provisions["premiums"] > 0].unique()
    changes = measure(books, [Shock("no premiums", list(paying), stress=Stress(premium_stop=1.0))]).table
    linked = changes["unit_linked_change"]
    return {
        "life": float((changes["best_estimate_change"] - linked).clip(lower=0).sum()),
        "unit_linked": float(linked.clip(lower=0).sum()),
    }


def side_runs(assessment: Assessment) -> SideRuns:
    """Those that the assessment's parameters ask for, and those that the templates and the 2027 regime always need."""
    parameters = assessment.parameters
    regimes = compare_regimes(assessment) if parameters.compare_regimes else None
    latest = regimes.new if regimes else assessment
    unadjusted = parameters.rerun_without_volatility_adjustment or assessment.volatility_adjustment == 0
    return SideRuns(
        profits_in_future_premiums(assessment),
        without_volatility_adjustment(assessment) if unadjusted else None,
        regimes,
        credit_spread_sensitivity(latest) if latest.regime.name == "2027" else None,
    )
