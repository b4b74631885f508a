"""Lays a fund's bonds out for the kernel: their scaled flows, and their book values year by year."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from cantonal.alm.bond_terms import payments
from cantonal.alm.bonds import BondFlows, contractual_flows, credit_groups, model_values
from cantonal.alm.kernel import layout
from cantonal.arrays import Floats, Ints
from cantonal.esg.scenarios import CreditPaths
from cantonal.market import Curve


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
