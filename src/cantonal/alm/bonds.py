"""Bonds as yearly, risk-neutralised cash flows.

Coupons are yearly and fall on the anniversaries of the maturity. Each flow is moved to the next year end of the
projection at the initial forward rate, which keeps its value. A bond's flows are then all multiplied by one factor,
so that discounting them on the risk-free curve gives its market value: the spread is taken as the cost of default.
"""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from cantonal.alm.kernel import layout
from cantonal.arrays import Bools, Floats, Ints
from cantonal.market import Curve

_YIELD_BOUNDS = (-5.0, 50.0)
"""Beyond these, discounting over a century would overflow."""


@dataclass(frozen=True, eq=False)
class BondFlows:
    """Contractual flows `[bond, year]` from year 1. Indexed bonds are in opening euros."""

    years: Ints
    flows: Floats
    """For a floater, the margin alone."""
    floating_nominal: Floats
    value: Floats
    """On the risk-free curve."""


@dataclass(frozen=True, eq=False)
class BondSchedule:
    """What each bond pays for a nominal of 1, `[bond, year]` from year 1."""

    years: Ints
    """The year of the projection in which each bond matures."""
    dates: Floats
    """When the year's payment falls, in years from the valuation date."""
    outstanding: Bools
    """Whether a coupon falls in the year."""
    matures: Bools


def schedule(bonds: pd.DataFrame) -> BondSchedule:
    maturity = bonds["maturity"].to_numpy(float)
    years = np.maximum(np.ceil(maturity - 1e-9), 1).astype(np.int64)
    ends = np.arange(1, years.max(initial=1) + 1)
    return BondSchedule(years, ends - (years - maturity)[:, None], ends <= years[:, None], ends == years[:, None])


def continuous_yield(flows: Floats, dates: Floats, prices: Floats) -> Floats:
    """The rate at which each row of `flows` is worth its price, by Newton's method on the price's logarithm."""
    rate = np.zeros(len(flows))
    for _ in range(50):  # that logarithm is convex and falling
        values = flows * np.exp(-rate[:, None] * dates)
        change = np.log(values.sum(axis=1) / prices) * values.sum(axis=1) / (values * dates).sum(axis=1)
        rate = np.clip(rate + change, *_YIELD_BOUNDS)
        if np.abs(change).max(initial=0) < 1e-14:
            break
    return rate


def spread_durations(bonds: pd.DataFrame, curve: Curve) -> Floats:
    """The given duration, or the modified duration at the bond's own yield.

    A floater's is always worked out, as that of a fixed bond paying its forward coupons (Art. 176).
    """
    plan = schedule(bonds)
    floating = (bonds["coupon_type"] == "floating").to_numpy()
    dates = np.maximum(plan.dates * plan.outstanding, 1e-9)
    starts = np.maximum(dates - 1, 0)
    forwards = curve.discount(starts) / curve.discount(starts + 1) - 1 + bonds["margin"].to_numpy(float)[:, None]
    coupons = np.where(floating[:, None], np.maximum(forwards, 0), bonds["coupon"].to_numpy(float)[:, None])
    flows = coupons * plan.outstanding + plan.matures
    prices = np.maximum(bonds["market_value"].to_numpy(float) / bonds["nominal"].to_numpy(float), 1e-9)
    rate = np.clip(continuous_yield(flows, dates, prices), -1, 2)
    values = flows * np.exp(-rate[:, None] * dates)
    macaulay = (values * dates).sum(axis=1) / values.sum(axis=1)
    given = bonds["duration"].to_numpy(float)
    return np.where(floating | np.isnan(given), macaulay * np.exp(-rate), given)


def contractual_flows(bonds: pd.DataFrame, curve: Curve, real_curve: Curve) -> BondFlows:
    plan = schedule(bonds)
    nominal = bonds["nominal"].to_numpy()
    floating = bonds["coupon_type"].to_numpy() == "floating"
    indexed = (bonds["coupon_type"].to_numpy() == "inflation")[:, None]
    coupon = np.where(floating, bonds["margin"].to_numpy(), bonds["coupon"].to_numpy())
    flows = nominal[:, None] * (coupon[:, None] * plan.outstanding + (plan.matures & ~floating[:, None]))
    years = plan.years
    dates = plan.dates
    ends = np.arange(1, dates.shape[1] + 1)
    values = flows * (
        np.where(indexed, real_curve.discount(dates), curve.discount(dates)) if indexed.any() else curve.discount(dates)
    )
    at_year_ends = values / np.where(indexed, real_curve.discount(ends), curve.discount(ends))
    return BondFlows(years, at_year_ends, nominal * floating, values.sum(axis=1) + nominal * floating)


def actuarial_book_values(flows: Floats, book: Floats) -> Floats:
    """`[bond, t]` from t = 0: the flows still due, at the yield that gives today's book value."""
    ends = np.arange(1.0, flows.shape[1] + 1)
    valid = (book > 0) & (flows.sum(axis=1) > 0)
    flows = np.where(valid[:, None], flows, ends == 1)
    rate = continuous_yield(flows, ends, np.where(valid, book, 1.0))
    path = np.zeros((len(flows), len(ends) + 1))
    for t in reversed(range(1, len(ends))):
        path[:, t] = (flows[:, t] + path[:, t + 1]) * np.exp(-rate)
    path[:, 0] = book
    return path


def straight_line_book_values(years: Ints, book: Floats, redemption: Floats, dates: int) -> Floats:
    elapsed = np.arange(dates) / years[:, None]
    return (elapsed < 1) * (book[:, None] + (redemption - book)[:, None] * elapsed)


def collapse(bonds: pd.DataFrame, curve: Curve, real_curve: Curve, actuarial: bool) -> Floats:
    """The rows of `layout.BOND_ROWS` by date, for bonds that are only ever sold pro rata."""
    contract = contractual_flows(bonds, curve, real_curve)
    kind = bonds["coupon_type"].to_numpy()
    market = bonds["market_value"].to_numpy(float)
    book = bonds["book_value"].to_numpy(float)
    factor = np.divide(market, contract.value, out=np.zeros(len(bonds)), where=contract.value != 0)
    flows = contract.flows * factor[:, None]
    dates = contract.flows.shape[1] + 1
    path = straight_line_book_values(contract.years, book, factor * bonds["nominal"].to_numpy(), dates)
    if actuarial:
        known = kind != "floating"
        path[known] = actuarial_book_values(flows[known], book[known])
    rows = np.zeros((layout.BOND_ROWS, dates))
    for name, flow_row, book_row in (
        ("fixed", layout.FIXED_FLOW, layout.FIXED_BOOK),
        ("inflation", layout.INDEXED_FLOW, layout.INDEXED_BOOK),
        ("floating", layout.FLOATING_FLOW, layout.FLOATING_BOOK),
    ):
        rows[flow_row, 1:] = flows[kind == name].sum(axis=0)
        rows[book_row] = path[kind == name].sum(axis=0)
    outstanding = np.arange(dates) < contract.years[:, None]
    rows[layout.FLOATING_NOMINAL] = ((factor * contract.floating_nominal)[:, None] * outstanding).sum(axis=0)
    return rows
