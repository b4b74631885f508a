"""One policy's account along financial paths, under a given behaviour. Mortality comes in later, as weights."""

from dataclasses import dataclass
from typing import Literal

import numpy as np

from cantonal.arrays import Floats
from cantonal.behaviour.contract import MONTH, MONTHS, Contract, by_month, require_within
from cantonal.behaviour.economy import Paths
from cantonal.behaviour.policy import Policy


@dataclass(frozen=True, eq=False)
class Behaviour:
    """What savers do. An array has one value for each month's end; nobody leaves or pays on the day of retirement."""

    lump_sum: float | Literal["best"] = 0.5
    """The share of the account taken as a lump sum at retirement, or whichever of 0 and 1 is worth more."""
    lapses: float | Floats = 0.0
    """The share of savers who surrender in a month."""
    withdrawals: float = 0.0
    """The share of the account withdrawn on each anniversary. The base is cut in proportion."""
    free_withdrawals: bool = False
    """A withdrawal within the year's roll-up cuts the base by its amount, and only the excess in proportion."""
    premiums: float | Floats = 0.0
    """Net premiums, in euros a month. They are added to the account and to the base."""
    policy: Policy | None = None
    """Savers also surrender wherever this says, and make its free withdrawals."""
    annuity_ratio: float | None = None
    """What the annuity bought with 1 is worth to savers who make the "best" choice; by default its true worth."""

    def __post_init__(self) -> None:
        require_within("lump_sum", 0 if self.lump_sum == "best" else self.lump_sum, 0, 1)
        require_within("lapses", self.lapses, 0, 1)
        require_within("withdrawals", self.withdrawals, 0, 1)
        require_within("premiums", self.premiums, 0, np.inf)


@dataclass(frozen=True, eq=False)
class Accounts:
    """`[month, path]`, for a saver who is alive throughout. Amounts are those of one policy in force."""

    in_force: Floats
    """The share of policies in force during the month. Its last row, one more than the others have, is of those that
    reach retirement."""
    account: Floats
    """At the month's end, before any flow."""
    base: Floats
    """Likewise, and before any anniversary."""
    invested: Floats
    """Net premiums not yet withdrawn, on which no tax is due. One more row, for retirement."""
    surrendering: Floats
    """The share of the policies in force that are surrendered at the month's end."""
    withdrawn: Floats
    """By the others."""
    premiums: Floats
    """Paid by the others."""
    opening: Floats
    """The account at the month's start."""
    growth: Floats
    final_account: Floats
    final_base: Floats
    freely_withdrawn: Floats
    """By every policy in force, as the policy of the behaviour says, before any exit."""


def run_accounts(
    contract: Contract, paths: Paths, behaviour: Behaviour, account: float, base: float, invested: float
) -> Accounts:
    """Each month: growth and fees, closure if the account is empty, the anniversary, exits, and the premium."""
    months = contract.months
    growth = paths.growth(contract.monthly("risky_share"))
    net = growth * np.exp(-MONTH * contract.monthly("account_fee"))[:, None]
    fee = MONTH * contract.base_fee * (1 + net) / 2  # a fee taken during the month misses half its growth
    lapses = 1 - (1 - by_month("lapses", behaviour.lapses, months)) * (1 - contract.monthly("forced_exits"))
    premiums = by_month("premiums", behaviour.premiums, months) * (np.arange(months) < months - 1)
    opening, closing, bases, surrendering, withdrawn, taken = np.zeros((6, months, paths.count))
    best_withdrawals = behaviour.policy and behaviour.policy.withdrawals
    in_force = np.ones((months + 1, paths.count))
    cost = np.full((months + 1, paths.count), float(invested))
    now = np.full(paths.count, float(account))
    now_base = np.full(paths.count, float(base))
    for month in range(months):
        opening[month] = now
        bases[month] = now_base
        now = closing[month] = np.maximum(now * net[month] - fee[month] * now_base, 0.0)
        anniversary = (month + 1) % MONTHS == 0
        if anniversary:
            now_base = contract.stepped_up(now, now_base)
        cost[month + 1] = cost[month] + premiums[month]
        if month < months - 1:
            if anniversary and best_withdrawals and contract.free_withdrawals:
                share = best_withdrawals.share(month + 1, paths.regime[month + 1], now / bases[month])
                taken[month] = share * np.minimum(contract.roll_up * bases[month], now)
                cost[month + 1] -= cost[month] * taken[month] / np.maximum(now, 1e-200)
                now = now - taken[month]
                now_base = now_base - taken[month]
            surrendering[month] = lapses[month]
            if behaviour.policy is not None:
                leaves = behaviour.policy.surrenders(month + 1, paths.regime[month + 1], now / now_base)
                surrendering[month, leaves] = 1.0
            if anniversary and behaviour.withdrawals:
                free = behaviour.free_withdrawals * (contract.roll_up * bases[month] - taken[month])
                withdrawn[month] = behaviour.withdrawals * now
                now_base = base_after_withdrawal(now_base, now, withdrawn[month], free)
                now = now - withdrawn[month]
                cost[month + 1] -= behaviour.withdrawals * (cost[month + 1] - premiums[month])
        in_force[month + 1] = in_force[month] * (1 - surrendering[month])
        if contract.base_fee > 0:
            in_force[month + 1] *= now > 0
        if premiums[month]:
            now = now + premiums[month]
            now_base = now_base + premiums[month]
    flows = surrendering, withdrawn, premiums[:, None]
    return Accounts(in_force, closing, bases, cost, *flows, opening, growth, now, now_base, taken)


def base_after_withdrawal(base: Floats, account: Floats, amount: Floats, free: Floats) -> Floats:
    """With F the part of W that is free: (G - F) (1 - (W - F) / (A - F)). An emptied account leaves no base."""
    free = np.minimum(free, amount)
    kept = np.divide(account - amount, account - free, out=np.zeros_like(account), where=account > amount)
    return np.maximum((base - free) * kept, 1e-200)  # not quite 0, so that moneyness stays defined
