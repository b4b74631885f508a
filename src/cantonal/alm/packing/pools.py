"""Pools the accounts that are credited alike and lapse alike into a few rows. It is exact.

On any scenario, such accounts grow and lapse by the same factors. They differ only by their amounts, and by their
deaths and payouts, which do not depend on the scenario. A row therefore adds up one kind of amount (euros, units, or
the premiums paid into either), and dies at the rate of its members weighted by what each still holds.

A glide path, a floor, given cash flows, a rule on small annuities or a capital paid in stages does not fit that mould.
Such a model point is a row of its own, as every point is when pooling is off. Rows on a glide path are still grouped
by their terms and lapses: see `kernel/alike.py`.
"""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from cantonal.alm.packing.lapses import LapseRates
from cantonal.alm.packing.points import Assumptions, Points, labels, runs
from cantonal.arrays import Floats, Ints

WHOLE, EUROS, UNITS, EURO_PREMIUMS, UNIT_PREMIUMS = range(5)
"""What a member brings to its row: the whole model point, or one of its amounts."""

_EURO_TERMS = (
    "guaranteed_rate",
    "guarantee_end",
    "loading",
    "profit_share",
    "commission",
    "target_spread",
    "last_rate",
)
_UNIT_TERMS = ("unit_charge", "unit_linked_commission")
FEWEST_ALIKE = 48
"""Fewer rows gain nothing from being a set of their own: see `kernel/alike.py`."""


@dataclass(frozen=True, eq=False)
class Pools:
    """The members, row by row; and the rows, group by group and set by set, those that end sooner coming later."""

    members: Points
    amount: Floats
    """What each member brings: 1 for a whole model point."""
    policies: Floats
    """A model point's policies go with its euros, or with its units if it has no euros."""
    row: Ints
    starts: Ints
    """Each row's first member."""
    part: Ints
    """By row, as are the fields that follow."""
    has_euros: NDArray[np.bool_]
    group: Ints
    alike: Ints
    """The label of the row's set of `kernel/alike.py`, or 0."""
    end: Ints

    @cached_property
    def rows(self) -> Points:
        """A model point that stands for each row, in all but its amounts, its deaths and its payouts."""
        return self.members.take(self.starts)

    def add_up(self, by_member: Floats) -> Floats:
        """By row."""
        return np.bincount(self.row, by_member, len(self.starts)).astype(float)


def _members(accounts: Points, pooling: bool) -> tuple[Ints, Ints, Floats, Floats, NDArray[np.bool_]]:
    """For each member: its model point, its part, its amount, its policies, and whether it holds euros."""
    premiums = accounts["policies"] * accounts["premium"]
    euro_premiums = premiums * accounts["premium_euro_share"]
    unit_premiums = (premiums - euro_premiums) * accounts["pays_into_units"]
    has_units = (accounts["unit_linked"] > 0) | (unit_premiums > 0)
    has_euros = (accounts["reserve"] > 0) | (euro_premiums > 0) | accounts["glides"] | accounts["flexed"] | ~has_units
    special = accounts["glides"] | accounts["guarantees"] | accounts["flexed"]
    special |= accounts["retires"] & ((accounts["small_annuity"] > 0) | (accounts["capital_years"] > 1))
    linear = ~special & pooling
    policies = accounts.floats("policies")
    nobody = np.zeros(len(accounts))
    parts = {
        WHOLE: (~linear, nobody + 1, policies),
        EUROS: (linear & has_euros, accounts.floats("reserve"), policies),
        UNITS: (linear & has_units, accounts.floats("unit_linked"), policies * ~has_euros),
        EURO_PREMIUMS: (linear & (euro_premiums > 0), euro_premiums, nobody),
        UNIT_PREMIUMS: (linear & (unit_premiums > 0), unit_premiums, nobody),
    }
    point = np.concatenate([np.flatnonzero(chosen) for chosen, _, _ in parts.values()])
    part = np.repeat(list(parts), [chosen.sum() for chosen, _, _ in parts.values()])
    amount = np.concatenate([amounts[chosen] for chosen, amounts, _ in parts.values()])
    counted = np.concatenate([counts[chosen] for chosen, _, counts in parts.values()])
    return (
        point,
        part,
        amount,
        counted,
        np.where(part == WHOLE, has_euros[point], np.isin(part, (EUROS, EURO_PREMIUMS))),
    )


def _lapse_paths(basis: Assumptions, accounts: Points) -> Ints:
    keys = np.zeros((3, len(accounts)), dtype=np.int64)
    for number in np.unique(accounts["product"]):
        mine = accounts["product"] == number
        keys[:, mine] = LapseRates(basis, number).path(accounts.take(mine))
    return labels(accounts["product"], *keys, accounts["lapse_factor"], accounts["mass_lapse"], accounts["apart"])[0]


def _alike(basis: Assumptions, rows: Points, *keys: Ints) -> Ints:
    """A label from 1 for each large set of rows on a glide path that have the same `keys`; 0 for the other rows."""
    label = labels(*keys)[0]
    is_large = np.bincount(label)[label] >= FEWEST_ALIKE
    may_be = rows["glides"] & ~rows["guarantees"] & basis.parameters.pooling
    return np.where(may_be & is_large, label + 1, 0)


def pool(basis: Assumptions, accounts: Points) -> Pools:
    point, part, amount, policies, has_euros = _members(accounts, basis.parameters.pooling)

    def label_of(names: tuple[str, ...]) -> NDArray[Any]:
        return labels(*(accounts[name] for name in names))[0][point]

    members = accounts.take(point)
    euro_terms = label_of(_EURO_TERMS)
    unit_terms = label_of(_UNIT_TERMS)
    own_terms = np.where(part == WHOLE, point, np.where(has_euros, euro_terms, unit_terms))
    lapses = _lapse_paths(basis, accounts)[point]
    row, first = labels(part, lapses, own_terms, members["retires"])
    flags = (members[name][first] for name in ("retires", "glides", "guarantees", "flexed"))
    keys = (members["product"][first], part[first], has_euros[first], *flags)
    kind = np.ravel_multi_index(keys, (len(basis.names), 5, 2, 2, 2, 2, 2))
    alike = _alike(basis, members.take(first), kind, lapses[first], euro_terms[first], unit_terms[first])
    group = 2 * kind + (alike > 0)
    end = np.zeros(len(first), dtype=np.int64)
    np.maximum.at(end, row, members["end"])
    end_of_set = np.zeros(alike.max(initial=0) + 1, dtype=np.int64)
    np.maximum.at(end_of_set, alike, end)
    rows_in_order = np.lexsort((-end, alike, -end_of_set[alike], group))
    place = np.argsort(rows_in_order)[row]
    order = np.argsort(place, kind="stable")
    return Pools(
        members.take(order),
        amount[order],
        policies[order],
        place[order],
        runs(place[order])[0],
        part[first][rows_in_order],
        has_euros[first][rows_in_order],
        group[rows_in_order],
        alike[rows_in_order],
        end[rows_in_order],
    )
