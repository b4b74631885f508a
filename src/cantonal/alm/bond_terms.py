"""What each bond pays and when; its yield and its duration.

Coupons are counted back from the redemption, so the first is paid in full: values include accrued interest.
"""

from dataclasses import dataclass
from typing import Literal

import numpy as np
import pandas as pd

from cantonal.arrays import Bools, Floats, Ints
from cantonal.market import Curve

CallRule = Literal["lower_yield", "call", "maturity"]
_YIELD_BOUNDS = (-5.0, 50.0)
"""Beyond these, discounting over a century would overflow."""
_LONGEST_DURATION = 100.0


@dataclass(frozen=True, eq=False)
class Payments:
    """Those of all the bonds, one after another."""

    count: int
    """Of bonds."""
    bond: Ints
    dates: Floats
    """In years from the valuation date."""
    periods: Floats
    """The part of a year for which each coupon is paid."""
    is_last: Bools

    @property
    def years(self) -> Ints:
        """The year of the projection in which each falls, from 1."""
        return year_of(self.dates)

    def by_bond(self, amounts: Floats) -> Floats:
        return np.bincount(self.bond, amounts, self.count).astype(float)

    def by_year(self, amounts: Floats) -> Floats:
        """`[bond, year]` from year 1."""
        width = int(self.years.max(initial=1))
        sums = np.bincount(self.bond * width + self.years - 1, amounts, self.count * width)
        return sums.astype(float).reshape(self.count, width)

    def yields(self, flows: Floats, prices: Floats) -> Floats:
        """The continuous rate at which each bond's `flows` are worth its price, by Newton's method on its logarithm."""
        rate = np.zeros(self.count)
        for _ in range(50):  # that logarithm is convex and falling
            values = flows * np.exp(-rate[self.bond] * self.dates)
            worth = self.by_bond(values)
            change = np.log(worth / prices) * worth / self.by_bond(values * self.dates)
            rate = np.clip(rate + change, *_YIELD_BOUNDS)
            if not (np.abs(change) >= 1e-14).any():
                break
        return rate


def year_of(dates: Floats) -> Ints:
    return np.maximum(np.ceil(dates - 1e-9), 1).astype(np.int64)


def payments(ends: Floats, frequency: Floats) -> Payments:
    counts = year_of(ends * frequency)
    bond = np.repeat(np.arange(len(ends)), counts)
    to_come = np.cumsum(counts)[bond] - 1 - np.arange(len(bond))
    periods = 1 / frequency[bond]
    return Payments(len(ends), bond, np.maximum(ends[bond] - to_come * periods, 1e-9), periods, to_come == 0)


def schedule(bonds: pd.DataFrame, ends: Floats | None = None) -> Payments:
    """Up to `ends`, by default the bonds' `redemptions`."""
    return payments(redemptions(bonds) if ends is None else ends, bonds["frequency"].to_numpy(float))


def _prices(bonds: pd.DataFrame, column: str = "market_value") -> Floats:
    return np.maximum(bonds[column].to_numpy(float) / bonds["nominal"].to_numpy(float), 1e-9)


def _unit_flows(bonds: pd.DataFrame, plan: Payments, curve: Curve | None) -> Floats:
    """For a nominal of 1. On a curve, a floater pays its forward coupons; without one, it keeps today's."""
    rates = bonds["coupon"].to_numpy(float)[plan.bond]
    if curve is not None:
        starts = np.maximum(plan.dates - 1, 0)
        forwards = curve.discount(starts) / curve.discount(starts + 1) - 1 + bonds["margin"].to_numpy(float)[plan.bond]
        rates = np.where((bonds["coupon_type"] == "floating").to_numpy()[plan.bond], np.maximum(forwards, 0), rates)
    return rates * plan.periods + plan.is_last


def redemptions(bonds: pd.DataFrame, rule: CallRule = "lower_yield") -> Floats:
    """The years that each bond runs: its column `redemption` if that is settled, or else by the `rule` on calls."""
    if "redemption" in bonds:
        return bonds["redemption"].to_numpy(float)
    ends = bonds["maturity"].to_numpy(float).copy()
    calls = bonds["call_date"].to_numpy(float)
    called = calls < ends if rule != "maturity" else np.zeros(len(ends), bool)
    if rule == "lower_yield" and called.any():
        own = bonds[called]
        plans = (schedule(own, dates[called]) for dates in (calls, ends))
        to_call, to_maturity = (plan.yields(_unit_flows(own, plan, None), _prices(own)) for plan in plans)
        called[called] = to_call < to_maturity
    return np.where(called, calls, ends)


def with_redemptions(bonds: pd.DataFrame, rule: CallRule) -> pd.DataFrame:
    """Settle, at today's prices, the date to which each callable runs. No shock moves it then."""
    return bonds.assign(redemption=redemptions(bonds, rule)) if bonds["call_date"].notna().any() else bonds


def yield_and_duration(
    bonds: pd.DataFrame, curve: Curve, column: str = "market_value", ends: Floats | None = None
) -> tuple[Floats, Floats]:
    """The yearly yield at the value in `column`, and the modified duration at that yield."""
    plan = schedule(bonds, ends)
    flows = _unit_flows(bonds, plan, curve)
    rate = np.clip(plan.yields(flows, _prices(bonds, column)), -1, 2)
    values = flows * np.exp(-rate[plan.bond] * plan.dates)
    return np.expm1(rate), plan.by_bond(values * plan.dates) / plan.by_bond(values) * np.exp(-rate)


def spread_durations(bonds: pd.DataFrame, curve: Curve) -> Floats:
    """The given duration, or the modified duration at the bond's own yield.

    A floater's is always worked out, as that of a fixed bond paying its forward coupons (Art. 176).
    """
    given = bonds["duration"].to_numpy(float)
    return np.where((bonds["coupon_type"] == "floating") | np.isnan(given), yield_and_duration(bonds, curve)[1], given)


def if_not_called(bonds: pd.DataFrame, curve: Curve) -> tuple[Floats, Floats]:
    """The duration to final maturity, or a perpetuity's; and the fall in value that takes the clean price to par.

    Beyond that fall the call no longer pays. It is infinite for a bond that is not expected to be called.
    """
    durations = np.zeros(len(bonds))
    falls = np.full(len(bonds), np.inf)
    called = (bonds["perpetual"] | (redemptions(bonds) < bonds["maturity"])).to_numpy()
    own = bonds[called]
    plan = schedule(own)
    first = np.unique(plan.bond, return_index=True)[1]
    coupons = (_unit_flows(own, plan, curve) - plan.is_last)[first] / plan.periods[first]
    accrued = coupons * np.maximum(plan.periods - plan.dates, 0)[first]
    perpetuity = np.minimum((_prices(own) - accrued) / np.maximum(coupons, 1e-9), _LONGEST_DURATION)
    dated = yield_and_duration(own, curve, ends=own["maturity"].to_numpy(float))[1]
    durations[called] = np.where(own["perpetual"], perpetuity, dated)
    falls[called] = 1 - (1 + accrued) / _prices(own)
    return durations, falls
