"""Bonds as yearly, risk-neutralised cash flows.

Each flow is moved to the next year end of the projection at the initial forward rate, which keeps its value. A bond's
flows are then all multiplied by one factor, so that discounting them on the risk-free curve gives its market value:
the spread is taken as the cost of default.
"""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from cantonal.alm.bond_terms import payments, redemptions, schedule, year_of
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
    """On the risk-free curve, as is the Macaulay `duration`. A floater's runs to its next yearly fixing."""
    duration: Floats


def contractual_flows(bonds: pd.DataFrame, curve: Curve, real_curve: Curve) -> BondFlows:
    ends = redemptions(bonds)
    plan = schedule(bonds, ends)
    nominal = bonds["nominal"].to_numpy(float)
    floating = bonds["coupon_type"].to_numpy() == "floating"
    indexed = (bonds["coupon_type"].to_numpy() == "inflation")[plan.bond]
    coupon = np.where(floating, bonds["margin"].to_numpy(float), bonds["coupon"].to_numpy(float))

    def discount(dates: Floats | Ints) -> Floats:
        factors = curve.discount(dates)
        factors[indexed] = real_curve.discount(dates[indexed])
        return factors

    flows = nominal[plan.bond] * (coupon[plan.bond] * plan.periods + (plan.is_last & ~floating[plan.bond]))
    values = flows * discount(plan.dates)
    value = plan.by_bond(values) + nominal * floating
    duration = np.where(floating, 1 + ends - year_of(ends), plan.by_bond(values * plan.dates) / value)
    return BondFlows(year_of(ends), plan.by_year(values / discount(plan.years)), nominal * floating, value, duration)


def actuarial_book_values(flows: Floats, book: Floats) -> Floats:
    """`[bond, t]` from t = 0: the flows still due, at the yield that gives today's book value."""
    count, years = flows.shape
    valid = (book > 0) & (flows.sum(axis=1) > 0)
    flows = np.where(valid[:, None], flows, np.arange(years) == 0)
    yearly = payments(np.full(count, float(years)), np.ones(count))
    rate = yearly.yields(flows.ravel(), np.where(valid, book, 1.0))
    path = np.zeros((count, years + 1))
    for t in reversed(range(1, years)):
        path[:, t] = (flows[:, t] + path[:, t + 1]) * np.exp(-rate)
    path[:, 0] = book
    return path


def straight_line_book_values(years: Ints, book: Floats, redemption: Floats, dates: int) -> Floats:
    elapsed = np.arange(dates) / years[:, None]
    return (elapsed < 1) * (book[:, None] + (redemption - book)[:, None] * elapsed)


def collapse(
    bonds: pd.DataFrame, curve: Curve, real_curve: Curve, actuarial: bool, by_maturity: bool = False
) -> Floats:
    """`[block, row, date]`, as `layout.Assets.bonds`. Within a block, bonds are only ever sold pro rata."""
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
    block = np.where(bonds["instrument"] == "loan", layout.LOANS, contract.years if by_maturity else layout.TRADED)
    flow_row = np.select(
        [kind == "inflation", kind == "floating"], [layout.INDEXED_FLOW, layout.FLOATING_FLOW], layout.FIXED_FLOW
    )
    book_row = np.select(
        [kind == "inflation", kind == "floating"], [layout.INDEXED_BOOK, layout.FLOATING_BOOK], layout.FIXED_BOOK
    )
    outstanding = np.arange(dates) < contract.years[:, None]
    blocks = np.zeros((block.max(initial=layout.TRADED) + 1, layout.BOND_ROWS, dates))
    np.add.at(blocks[:, :, 1:], (block, flow_row), flows)
    np.add.at(blocks, (block, book_row), path)
    np.add.at(blocks[:, layout.FLOATING_NOMINAL], block, (factor * contract.floating_nominal)[:, None] * outstanding)
    return blocks
