"""Bonds as yearly, risk-neutralised cash flows.

Coupons are yearly and fall on the anniversaries of the maturity. Each flow is moved to the next year end of the
projection at the initial forward rate, which keeps its value. A bond's flows are then all multiplied by one factor,
so that discounting them on the risk-free curve gives its market value: the spread is taken as the cost of default.
"""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from cantonal.alm.kernel import layout
from cantonal.arrays import Floats, Ints
from cantonal.market import Curve


@dataclass(frozen=True, eq=False)
class BondFlows:
    """Contractual flows `[bond, year]` from year 1. Indexed bonds are in opening euros."""

    years: Ints
    flows: Floats
    """For a floater, the margin alone."""
    floating_nominal: Floats
    value: Floats
    """On the risk-free curve."""


def contractual_flows(bonds: pd.DataFrame, curve: Curve, real_curve: Curve) -> BondFlows:
    maturity, nominal, kind = (bonds[name].to_numpy() for name in ("maturity", "nominal", "coupon_type"))
    floating, indexed = kind == "floating", (kind == "inflation")[:, None]
    years = np.maximum(np.ceil(maturity - 1e-9), 1).astype(np.int64)
    ends = np.arange(1, years.max(initial=1) + 1)
    coupon = np.where(floating, bonds["margin"].to_numpy(), bonds["coupon"].to_numpy())
    flows = nominal[:, None] * (
        coupon[:, None] * (ends <= years[:, None]) + ((ends == years[:, None]) & ~floating[:, None])
    )
    dates = ends - (years - maturity)[:, None]
    values = flows * (
        np.where(indexed, real_curve.discount(dates), curve.discount(dates)) if indexed.any() else curve.discount(dates)
    )
    at_year_ends = values / np.where(indexed, real_curve.discount(ends), curve.discount(ends))
    return BondFlows(years, at_year_ends, nominal * floating, values.sum(axis=1) + nominal * floating)


def actuarial_book_values(flows: Floats, book: Floats) -> Floats:
    """`[bond, t]` from t = 0: the flows still due, at the yield that gives today's book value."""
    ends, rate = np.arange(1, flows.shape[1] + 1), np.zeros(len(flows))
    sound = (book > 0) & (flows.sum(axis=1) > 0)
    flows, target = np.where(sound[:, None], flows, ends == 1), np.log(np.where(sound, book, 1.0))
    for _ in range(50):  # Newton on the logarithm of the price, which is convex and falling
        values = flows * np.exp(-rate[:, None] * ends)
        change = (np.log(values.sum(axis=1)) - target) * values.sum(axis=1) / (values @ ends)
        rate += change
        if np.abs(change).max(initial=0) < 1e-14:
            break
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
    contract, kind = contractual_flows(bonds, curve, real_curve), bonds["coupon_type"].to_numpy()
    market, book = bonds["market_value"].to_numpy(float), bonds["book_value"].to_numpy(float)
    factor = np.divide(market, contract.value, out=np.zeros(len(bonds)), where=contract.value != 0)
    flows, dates = contract.flows * factor[:, None], contract.flows.shape[1] + 1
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
        rows[flow_row, 1:], rows[book_row] = flows[kind == name].sum(axis=0), path[kind == name].sum(axis=0)
    outstanding = np.arange(dates) < contract.years[:, None]
    rows[layout.FLOATING_NOMINAL] = ((factor * contract.floating_nominal)[:, None] * outstanding).sum(axis=0)
    return rows
