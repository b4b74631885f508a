"""How the members of each row die and are paid out. None of it depends on the scenario."""

from dataclasses import dataclass

import numpy as np
from scipy.sparse import csr_array

from cantonal.alm.kernel import layout
from cantonal.alm.packing.points import Assumptions, Points, labels, runs
from cantonal.alm.packing.pools import Pools
from cantonal.arrays import Floats, Ints


def share_of(part: Floats, whole: Floats) -> Floats:
    return np.divide(part, whole, out=np.zeros(np.broadcast_shapes(part.shape, whole.shape)), where=whole > 0)


def sexes(is_woman: Floats) -> np.ndarray:
    return np.where(is_woman, "F", "M")


def death_rates(basis: Assumptions, points: Points) -> tuple[Floats, Ints]:
    """`[year, life]`, and the life of each point. Given cash flows hold their own deaths."""
    names = ("product", "is_woman", "age", "mortality_factor", "first_year_deaths", "flexed")
    life, first = labels(*(points[name] for name in names))
    lives = points.take(first)
    rates = np.zeros((basis.parameters.horizon, len(lives)))
    for number in np.unique(lives["product"]):
        mine = lives["product"] == number
        table = basis.life_table(number)
        rates[:, mine] = table.cohort_rates(
            sexes(lives["is_woman"][mine]), lives["age"][mine], basis.first_year, len(rates)
        )
    return lives.stressed(rates) * ~lives["flexed"], life


@dataclass(frozen=True, eq=False)
class MemberRunOff:
    """The tables are `[cohort, year]`. A cohort holds the members that have the same deaths and the same term."""

    pools: Pools
    cohort: Ints
    """Each member's."""
    death: Floats
    alive: Floats
    """The probability of being alive at the start of the year."""
    in_force: Floats
    """The same, for a contract whose term has not come. A row whose capital is paid in stages keeps its members."""

    @classmethod
    def of(cls, basis: Assumptions, pools: Pools) -> "MemberRunOff":
        """A maturity that falls within a year is paid partly at its start and partly at its end."""
        rates, life = death_rates(basis, pools.members)
        last_term = np.minimum(pools.members["term"] + pools.members["capital_years"] - 1, len(rates))
        cohort, first = labels(life, last_term)
        death = rates.T[life[first]]
        alive = np.ones(death.shape)
        np.cumprod(1 - death[:, :-1], axis=1, out=alive[:, 1:])
        return cls(pools, cohort, death, alive, alive * np.clip(last_term[first, None] - np.arange(len(rates)), 0, 1))

    def by_row(self, weights: Floats, table: Floats) -> Floats:
        """`[year, row]`: the sum of the members' `weights` times the `table` of their cohorts."""
        starts = np.append(self.pools.starts, len(weights))
        return (csr_array((weights, self.cohort, starts), shape=(len(starts) - 1, len(table))) @ table).T

    def row_death(self, weights: Floats) -> Floats:
        """`[year, row]`: the members' rate, weighted by what each still holds."""
        return share_of(self.by_row(weights, self.in_force * self.death), self.by_row(weights, self.in_force))


@dataclass(frozen=True, eq=False)
class Payouts:
    """In the order of their years."""

    records: layout.Records
    member: Ints
    year: Ints


def payouts(pools: Pools, run_off: MemberRunOff) -> Payouts:
    """One for each member and year in which its account is paid, in part or in full. `stream` is left at -1."""
    members = pools.members
    horizon = run_off.death.shape[1]
    first_year = np.floor(members["term"]).astype(np.int64)
    count = np.where(
        members["term"] < horizon, np.ceil(members["term"]).astype(np.int64) - first_year + members["capital_years"], 0
    )
    member = np.repeat(np.arange(len(members)), count)
    stage = np.arange(len(member)) - np.repeat(np.cumsum(count) - count, count)
    order = np.lexsort((pools.row[member], first_year[member] + stage))
    order = order[(first_year[member] + stage)[order] < horizon]
    member = member[order]
    stage = stage[order]
    paid = members.take(member)
    year = first_year[member] + stage
    row = pools.row[member]
    stages_left = np.maximum(paid["capital_years"] - stage, 1)
    # The part of the contract that this payout concerns: all of it, but for a maturity between two year ends.
    late = paid["term"] % 1
    alive = run_off.alive[run_off.cohort[member], year] * np.where(late > 0, np.where(stage == 0, 1 - late, late), 1.0)
    records = np.zeros(len(member), layout.PAYOUT)
    records["row"] = row
    records["stream"] = -1
    records["is_retirement"] = paid["retires"] & (stage == 0)
    records["annuity_share"] = paid["annuity_share"] * records["is_retirement"]
    records["paid_at_once"] = 1 / stages_left
    for field, weights in (("share", pools.amount), ("policy_share", pools.policies)):
        staying = run_off.by_row(weights, run_off.in_force)[year, row] * (paid["capital_years"] == 1)
        leaving = alive * weights[member]
        records[field] = share_of(leaving, staying + _from_here_on(leaving, year * len(pools.starts) + row))
    return Payouts(records, member, year)


def _from_here_on(values: Floats, sorted_labels: Ints) -> Floats:
    """Each value plus those that follow it under the same label."""
    starts, stops = runs(sorted_labels)
    left = np.repeat(stops, stops - starts) - np.arange(len(values)) - 1
    sums = values.copy()
    step = 1
    while step <= left.max(initial=0):  # by doubling: a running total over all labels would lose the small ones
        chosen = np.flatnonzero(left >= step)
        sums[chosen] = sums[chosen] + sums[chosen + step]
        step *= 2
    return sums
