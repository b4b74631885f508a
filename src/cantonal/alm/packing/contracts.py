"""Lays a fund's model points out for the kernel."""

from dataclasses import dataclass

import numpy as np

from cantonal.alm.kernel import layout
from cantonal.alm.packing.annuities import pack_annuities
from cantonal.alm.packing.points import Assumptions, Entry, Points
from cantonal.alm.packing.savings import pack_savings
from cantonal.alm.portfolio import PRODUCTS
from cantonal.arrays import Floats, Ints


@dataclass(frozen=True, eq=False)
class PackedContracts:
    contracts: layout.Contracts
    savings: layout.SavingsState
    annuities: layout.AnnuityState
    entries: list[Entry]
    opening_reserves: Floats
    """By entry."""
    savings_rows: Ints
    """Where each packed point stands in the table of model points, as for `annuity_rows`."""
    annuity_rows: Ints
    annuity_reserve_computed: float
    """On the pricing table, for the annuities in payment."""


def pack_contracts(basis: Assumptions, points: Points) -> PackedContracts:
    """Within a group, accounts that end sooner come later, so those in force are always its first ones."""
    accounts = points.take(~points["in_payment"])
    accounts = accounts.take(np.lexsort((-accounts["end"], accounts["group"])))
    pensions = Points(points.columns, np.append(accounts.rows[accounts["retires"]], points.rows[points["in_payment"]]))
    own = [(name, line) for line, held in (("euro", accounts), ("annuity", pensions)) for name in _products(held)]
    own = own or [("none", "euro")]
    entries = own + [(name, "unit_linked") for name in _products(accounts)]
    savings, floors, state = pack_savings(basis, accounts, entries)
    annuities, annuity_state, computed = pack_annuities(basis, pensions, entries)
    opening = [
        points["unit_linked" if line == "unit_linked" else "reserve"][points["product"] == name].sum()
        * ((line == "annuity") == (name == "annuity"))
        for name, line in entries
    ]
    contracts = layout.Contracts(savings, floors, annuities, len(own))
    reserves = np.array(opening, dtype=float)
    return PackedContracts(contracts, state, annuity_state, entries, reserves, accounts.rows, pensions.rows, computed)


def _products(points: Points) -> list[str]:
    present = set(points["product"])
    return [name for name in PRODUCTS if name in present]
