"""The Monte Carlo valuation on whole arrays `[month, path]`: a second implementation, which the kernel must follow."""

from dataclasses import dataclass

import numpy as np

from cantonal.arrays import Floats
from cantonal.behaviour import Behaviour, Case, Contract, Paths
from cantonal.behaviour.contract import MONTH, MONTHS, by_month
from cantonal.behaviour.valuation import ContractValue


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


def plain_value(case: Case) -> ContractValue:
    """Phi = D_K p_K L + sum_k D_k (d_k death benefit + p_k (surrenders + withdrawals - premiums))."""
    contract = case.contract
    lives = case.lives
    end = case.contract.months
    held = run_accounts(contract, case.paths, case.behaviour, case.account, case.base, case.invested)
    alive = lives.alive[: end + 1]
    deaths = lives.deaths[:end]
    deflator = case.paths.deflator[: end + 1]
    weight = deflator[1:] * held.in_force[:-1]
    final_weight = np.outer(alive[-1], deflator[-1] * held.in_force[-1])

    top_up = contract.death_floor * np.maximum(held.base - held.account, 0.0)
    free = held.freely_withdrawn
    surrender = free + (held.account - free) * (1 - contract.monthly("exit_fee"))[:, None]
    withdrawn = free + held.withdrawn
    to_living = held.surrendering * surrender + (1 - held.surrendering) * (withdrawn - held.premiums)
    share = _lump_sum_share(case, held)
    floor = contract.accumulation_floor * np.maximum(held.final_base - held.final_account, 0.0)
    lump_sum = share * (held.final_account + floor)
    annuitised = (1 - share) * held.final_account
    annuity = lives.annuity_ratio[:, None] * annuitised
    death_floor = _sum_over_months(deaths, weight * top_up)
    total = death_floor + _sum_over_months(deaths, weight * held.account)
    total += _sum_over_months(alive[1:], weight * to_living) + final_weight * (lump_sum + annuity)

    tax = np.zeros_like(total)
    if (taxpayer := case.taxpayer) is not None:
        on_exits = held.surrendering * taxpayer.on_exit(surrender, held.account, held.invested[:-1])
        on_exits += (1 - held.surrendering) * taxpayer.on_exit(withdrawn, held.account, held.invested[:-1])
        tax += _sum_over_months(alive[1:], weight * on_exits)
        tax += _sum_over_months(deaths, weight * taxpayer.on_death(held.account + top_up, held.invested[:-1]))
        on_lump_sum = taxpayer.on_lump_sum(lump_sum, share * held.invested[-1], end)
        tax += final_weight * (on_lump_sum + taxpayer.annuity_rate(end) * annuity)

    gain = held.in_force[:-1] * held.opening * (deflator[1:] * held.growth - deflator[:-1])
    return ContractValue(
        total=total - tax,
        death_floor=death_floor,
        accumulation_floor=final_weight * share * floor,
        guaranteed_table=final_weight * annuitised * lives.table_gain[:, None],
        tax=tax,
        market_gain=_sum_over_months(alive[:-1], gain),
        exhausted=np.logical_or.reduce((held.account <= 0) & (held.in_force[:-1] > 0)),
    )


def _sum_over_months(by_life: Floats, by_path: Floats) -> Floats:
    return by_life.T @ by_path


def _lump_sum_share(case: Case, held: Accounts) -> Floats | float:
    if not case.contract.lump_sum:
        return 0.0
    if case.behaviour.lump_sum != "best":
        return case.behaviour.lump_sum
    gain = case.contract.lump_sum_gain(held.final_account / held.final_base, case.lives.annuity_ratio[:, None])
    return 1.0 * (gain > 0)
