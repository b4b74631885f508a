"""Each model point's best estimate, from the values of the rows that it belongs to."""

import numpy as np

from cantonal.alm.cells import AMOUNTS
from cantonal.alm.kernel import layout
from cantonal.alm.packing.contracts import Membership
from cantonal.alm.packing.points import labels
from cantonal.alm.packing.pools import WHOLE
from cantonal.alm.packing.run_off import MemberRunOff, share_of
from cantonal.alm.results.estimates import FundResult
from cantonal.alm.results.tally import Sums
from cantonal.arrays import Floats

_AMOUNT_OF_PART = np.array(
    [AMOUNTS.index(name) for name in ("whole", "reserve", "unit_linked", "euro_premiums", "unit_premiums")]
)
"""In the order of the parts of `packing/pools.py`."""
_POLICIES = AMOUNTS.index("policies")
_AMOUNT_OF_FIELD = [AMOUNTS.index(name) for name in ("annuity", "annuity", "reserve", "policies")]


def _add_accounts(values: Floats, membership: Membership, savings: layout.SavingsTables, sums: Sums) -> None:
    """In each year a member takes its share of its row's outgo: by its deaths, by its survivors, by its policies."""
    pools = membership.pools
    run_off = MemberRunOff.of(membership.basis, pools)
    at_start = savings.groups["at_start"].max(where=savings.groups["is_pooled"], initial=0)  # the same in every pool
    dying = run_off.in_force * run_off.death

    def share(outgo: Floats, weights: Floats, table: Floats) -> Floats:
        for_each_unit = share_of(outgo, run_off.by_row(weights, table)).T
        shared = weights * np.einsum("mt,mt->m", for_each_unit[pools.row], table[run_off.cohort])
        return np.where(pools.part[pools.row] == WHOLE, outgo[0, pools.row], shared)

    by_amount = share(sums.on_death, pools.amount, dying)
    by_amount += share(sums.on_survival, pools.amount, run_off.in_force - dying)
    by_amount += np.bincount(membership.payouts.member, sums.payouts, len(pools.members))
    by_policy = share(sums.by_policy, pools.policies, run_off.in_force - at_start * dying)
    np.add.at(values, (_AMOUNT_OF_PART[pools.part[pools.row]], pools.members.rows), by_amount)
    np.add.at(values[_POLICIES], pools.members.rows, by_policy)


def _add_annuities(values: Floats, membership: Membership, sums: Sums) -> None:
    today = membership.annuities.in_payment
    pair, first = labels(today.shape, today.row)
    tables = membership.annuities.annuities.tables[today.shape[first]]
    by_field = today.weights * np.einsum("pft,pft->pf", tables, sums.annuity_factors[today.row[first]])[pair]
    for amount, each in zip(_AMOUNT_OF_FIELD, by_field.T, strict=True):
        values[amount, today.points.rows] += each


def by_model_point(result: FundResult) -> Floats:
    """`[amount, point]`, for the `AMOUNTS` of `cells.py`.

    Each point has its own flows, plus a share by reserve of its product's investment expenses, bonuses and correction.
    """
    membership = result.membership
    columns = membership.pools.members.columns
    values = np.zeros((len(AMOUNTS), len(columns["product"])))
    _add_accounts(values, membership, result.fund.packed.contracts.savings, result.sums)
    _add_annuities(values, membership, result.sums)
    values /= len(result.shareholder)
    rows = np.union1d(membership.pools.members.rows, membership.annuities.in_payment.points.rows)
    products = np.array([product for product, _ in result.fund.packed.entries])
    totals = result.best_estimate.mean(axis=0)
    for number in np.unique(columns["product"][rows]):
        mine = rows[columns["product"][rows] == number]
        key = next((name for name in ("reserve", "unit_linked") if columns[name][mine].sum() > 0), "policies")
        weights = columns[key][mine] + 1e-300
        left = totals[products == membership.basis.names[number]].sum() - values[:, mine].sum()
        values[AMOUNTS.index(key), mine] += left * (weights / weights.sum())
    return values
