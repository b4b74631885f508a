"""Lays a fund's model points out for the kernel."""

from dataclasses import dataclass, replace

import numpy as np

from cantonal.alm.kernel import layout
from cantonal.alm.packing.annuities import PackedAnnuities, pack_annuities
from cantonal.alm.packing.points import Assumptions, Entry, Points
from cantonal.alm.packing.pools import Pools, pool
from cantonal.alm.packing.run_off import MemberRunOff, Payouts, payouts, share_of
from cantonal.alm.packing.savings import pack_floors, pack_savings
from cantonal.arrays import Floats


@dataclass(frozen=True, eq=False)
class PackedContracts:
    contracts: layout.Contracts
    savings: layout.SavingsState
    annuities: layout.AnnuityState
    entries: list[Entry]
    opening_reserves: Floats
    """By entry."""

    @property
    def rows(self) -> int:
        return len(self.savings.policies) + len(self.annuities.reserve)


@dataclass(frozen=True, eq=False)
class Membership:
    """Where the model points stand among the rows. The kernel has no need of it."""

    basis: Assumptions
    pools: Pools
    payouts: Payouts
    annuities: PackedAnnuities


def pack_contracts(
    basis: Assumptions, points: Points, outstanding_claims: float = 0.0
) -> tuple[PackedContracts, Membership]:
    accounts = points.take(~points["in_payment"])
    pensions = points.take(points["in_payment"] | points["retires"])

    def lines(held: Points, line: str) -> list[Entry]:
        return [(basis.names[number], line) for number in np.unique(held["product"])]

    own = lines(accounts, "euro") + lines(pensions, "annuity") or [("none", "euro")]
    entries = own + lines(accounts, "unit_linked")
    pools = pool(basis, accounts)
    run_off = MemberRunOff.of(basis, pools)
    paid = payouts(pools, run_off)
    annuities = pack_annuities(basis, points.take(points["in_payment"]), pools.members, paid, entries)
    savings, state = pack_savings(basis, pools, run_off, paid, entries)
    reserves = _opening_reserves(basis, points, entries)
    participates = np.array([name == "none" or basis.products[name].participating for name, _ in own], dtype=float)
    weights = reserves[: len(own)] if reserves[: len(own)].sum() > 0 else np.ones(len(own))
    contracts = layout.Contracts(
        savings,
        pack_floors(basis, pools.rows),
        annuities.annuities,
        len(own),
        participates if participates.any() else np.ones(len(own)),
        outstanding_claims * share_of(weights, weights.sum()),
    )
    packed = PackedContracts(contracts, state, annuities.state, entries, reserves)
    return packed, Membership(basis, pools, paid, annuities)


def _opening_reserves(basis: Assumptions, points: Points, entries: list[Entry]) -> Floats:
    amounts = {
        "euro": points["reserve"] * ~points["in_payment"],
        "annuity": points["reserve"] * points["in_payment"],
        "unit_linked": points["unit_linked"],
    }
    totals = {line: np.bincount(points["product"], values, len(basis.names)) for line, values in amounts.items()}
    return np.array(
        [totals[line][basis.names.index(name)] if name in basis.products else 0.0 for name, line in entries],
        dtype=float,
    )


def with_one_stressed(
    base: PackedContracts, stressed: PackedContracts, where: Membership, label: int
) -> PackedContracts:
    """`base`, but for the model points of one label of `Assumptions.apart`, which are as in `stressed`.

    Both must have been packed under a stress that is the same for every point, so that they have the same rows.
    """
    rows = where.pools.rows["apart"] == label

    def mixed(old: layout.Record, new: layout.Record, chosen: Floats, *names: str) -> layout.Record:
        return old._replace(**{name: np.where(chosen, getattr(new, name), getattr(old, name)) for name in names})

    old, new = base.contracts, stressed.contracts
    savings = mixed(old.savings, new.savings, rows, "death", "policy_death", "lapse_factor", "mass_lapse")
    paid = old.savings.payouts.copy()
    paid[rows[paid["row"]]] = new.savings.payouts[rows[paid["row"]]]
    groups = old.savings.groups.copy()
    groups["plain"] &= new.savings.groups["plain"]
    shapes = (where.annuities.shape_labels == label)[:, None, None]
    annuity_rows = (where.annuities.row_labels == label)[:, None, None]
    return replace(
        base,
        contracts=old._replace(
            savings=savings._replace(payouts=paid, groups=groups),
            annuities=mixed(old.annuities, new.annuities, shapes, "tables"),
        ),
        savings=mixed(base.savings, stressed.savings, rows, "euro_payers", "unit_payers"),
        annuities=mixed(base.annuities, stressed.annuities, annuity_rows, "schedule"),
    )
