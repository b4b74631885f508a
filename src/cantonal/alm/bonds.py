"""Bonds as yearly, risk-neutralised cash flows.

Each flow is moved to the next year end of the projection at the initial forward rate, which keeps its value. A bond's
flows are then all multiplied by one factor, so that discounting them on the risk-free curve gives its market value:
the spread is taken as the cost of default. With credit risk, the flows of a risky group are discounted at its spreads
too, and the factor carries only what sets a bond apart from its group.
"""

from collections.abc import Collection, Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from cantonal.alm.bond_terms import payments, redemptions, schedule, year_of
from cantonal.alm.kernel import layout
from cantonal.alm.portfolio import credit_step
from cantonal.arrays import Floats, Ints
from cantonal.esg.credit_parameters import GRADES
from cantonal.esg.scenarios import CreditPaths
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


def credit_groups(bonds: pd.DataFrame, members: Sequence[Collection[tuple[str, str]]]) -> Ints:
    """The place of each bond's group, given their issuer types and ratings; -1 for a bond that is in none."""
    if not members:
        return np.full(len(bonds), -1)
    places = {member: place for place, group in enumerate(members) for member in group}
    kinds = zip(bonds["issuer_type"], np.array(GRADES)[credit_step(bonds["rating"])], strict=True)
    groups = np.array([places.get(kind, -1) for kind in kinds], dtype=np.int64)
    return np.where(bonds["coupon_type"].isin(["floating", "inflation"]), -1, groups)


def model_values(bonds: pd.DataFrame, contract: BondFlows, curve: Curve, credit: Sequence[CreditPaths]) -> Floats:
    """What the promised flows are worth before a bond's own factor: at its group's spreads, if it has a group."""
    groups = credit_groups(bonds, [group.members for group in credit])
    years = np.arange(1, contract.flows.shape[1] + 1)
    values = contract.value.copy()
    for place, group in enumerate(credit):
        own = groups == place
        values[own] = (contract.flows[own] * curve.discount(years) * group.curve.discount(years)).sum(axis=1)
    return values


@dataclass(frozen=True, eq=False)
class BondLines:
    """Each bond as the projection holds it."""

    contract: BondFlows
    factor: Floats
    book_values: Floats
    """`[bond, t]` from t = 0."""
    block: Ints


def bond_lines(
    bonds: pd.DataFrame,
    curve: Curve,
    real_curve: Curve,
    actuarial: bool,
    by_maturity: bool,
    credit: Sequence[CreditPaths] = (),
) -> BondLines:
    contract = contractual_flows(bonds, curve, real_curve)
    value = model_values(bonds, contract, curve, credit)
    book = bonds["book_value"].to_numpy(float)
    factor = np.divide(bonds["market_value"].to_numpy(float), value, out=np.zeros(len(bonds)), where=value != 0)
    dates = contract.flows.shape[1] + 1
    path = straight_line_book_values(contract.years, book, factor * bonds["nominal"].to_numpy(), dates)
    if actuarial:
        known = bonds["coupon_type"].to_numpy() != "floating"
        path[known] = actuarial_book_values((contract.flows * factor[:, None])[known], book[known])
    block = np.where(bonds["instrument"] == "loan", layout.LOANS, contract.years if by_maturity else layout.TRADED)
    return BondLines(contract, factor, path, block)


def collapse(
    bonds: pd.DataFrame,
    curve: Curve,
    real_curve: Curve,
    actuarial: bool,
    by_maturity: bool = False,
    credit: Sequence[CreditPaths] = (),
) -> Floats:
    """`[block, row, date]`, as `layout.Assets.bonds`. Within a block, bonds are only ever sold pro rata."""
    lines = bond_lines(bonds, curve, real_curve, actuarial, by_maturity, credit)
    contract = lines.contract
    kind = bonds["coupon_type"].to_numpy()
    groups = credit_groups(bonds, [group.members for group in credit])
    flow_row = np.select(
        [kind == "inflation", kind == "floating", groups >= 0],
        [layout.INDEXED_FLOW, layout.FLOATING_FLOW, layout.BOND_ROWS + 2 * groups],
        layout.FIXED_FLOW,
    )
    dates = contract.flows.shape[1] + 1
    outstanding = np.arange(dates) < contract.years[:, None]
    floating = (lines.factor * contract.floating_nominal)[:, None] * outstanding
    blocks = np.zeros((lines.block.max(initial=layout.TRADED) + 1, layout.BOND_ROWS + 2 * len(credit), dates))
    np.add.at(blocks[:, :, 1:], (lines.block, flow_row), contract.flows * lines.factor[:, None])
    np.add.at(blocks, (lines.block, flow_row + 1), lines.book_values)
    np.add.at(blocks[:, layout.FLOATING_NOMINAL], lines.block, floating)
    return blocks
