"""Each model point's best estimate, from the values of the rows that it belongs to."""

import numpy as np

from cantonal.alm.kernel import layout
from cantonal.alm.packing.contracts import Membership
from cantonal.alm.packing.run_off import RunOff, share_of
from cantonal.alm.results.estimates import FundResult
from cantonal.alm.results.tally import Sums
from cantonal.arrays import Floats


def _of_members(membership: Membership, savings: layout.SavingsTables, sums: Sums) -> Floats:
    """In each year a member takes its share of its row's outgo: by its deaths, by its survivors, by its policies."""
    pools = membership.pools
    run_off = RunOff.of(membership.basis, pools.members)
    held = run_off.in_force * pools.amount
    at_start = np.repeat(savings.groups["at_start"], savings.last[0] - savings.first)[pools.row]
    shares = (
        (sums.on_death, held * run_off.death),
        (sums.on_survival, held * (1 - run_off.death)),
        (sums.by_policy, run_off.in_force * pools.policies * (1 - at_start * run_off.death)),
    )
    values = sum(
        (share_of(outgo, pools.add_up(weights))[:, pools.row] * weights).sum(axis=0) for outgo, weights in shares
    )
    return values + np.bincount(membership.payouts.member, sums.payouts, len(pools.members))


def _of_annuities(membership: Membership, sums: Sums) -> Floats:
    today = membership.annuities.in_payment
    tables = membership.annuities.annuities.tables
    return np.einsum("pf,ptf,ptf->p", today.weights, tables[today.shape], sums.annuity_factors[today.row])


def by_model_point(result: FundResult) -> Floats:
    """Each point's own flows, plus a share by reserve of its product's investment expenses, bonuses and correction."""
    membership = result.membership
    members = membership.pools.members
    annuitants = membership.annuities.in_payment.points
    columns = members.columns
    count = len(columns["product"])
    rows = np.concatenate([members.rows, annuitants.rows])
    own = np.concatenate(
        [
            _of_members(membership, result.fund.packed.contracts.savings, result.sums),
            _of_annuities(membership, result.sums),
        ]
    )
    values = np.bincount(rows, own / len(result.shareholder), count).astype(float)
    in_fund = np.bincount(rows, minlength=count) > 0
    products = np.array([product for product, _ in result.fund.packed.entries])
    totals = result.best_estimate.mean(axis=0)
    for number in np.unique(columns["product"][in_fund]):
        mine = in_fund & (columns["product"] == number)
        candidates = (columns[name][mine].astype(float) for name in ("reserve", "unit_linked", "policies"))
        weights = next((each for each in candidates if each.sum() > 0), np.ones(mine.sum()))
        left = totals[products == membership.basis.names[number]].sum() - values[mine].sum()
        values[mine] += left * weights / weights.sum()
    return values
