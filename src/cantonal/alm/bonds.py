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

from cantonal.alm.bond_terms import redemptions, schedule, year_of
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
