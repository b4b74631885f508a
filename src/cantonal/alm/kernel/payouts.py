"""The end of accounts, at the start of a year: retirement (liquidation), maturity (terme), or a stage of capital."""

from cantonal.alm.kernel.basics import unsigned
from cantonal.alm.kernel.floors import moneyness
from cantonal.alm.kernel.layout import (
    GUARANTEED_MONEY,
    MONEY,
    POLICIES,
    Contracts,
    ContractStates,
    Floors,
    Record,
    Records,
    SavingsState,
    Year,
)
from cantonal.compiled import small_step
from cantonal.vectors import larger


@small_step
def annuity_choice(
    floors: Floors, state: SavingsState, group: Record, payout: Record, price: float, rationality: float
) -> float:
    """The share that buys an annuity. Some choose what is best for them, and a small annuity is paid as capital."""
    p = unsigned(payout.row)
    share = payout.annuity_share
    account = state.reserve[p] + state.unit_linked[p]
    if group.guarantees and floors.annuitise_above[p] >= 0 and share < 1:
        best = 1.0 if moneyness(account, state.benefit_base[p]) >= floors.annuitise_above[p] else 0.0
        share += rationality * (best - share)
    too_small = share * account < group.small_annuity * state.policies[p] * price
    return 0.0 if price <= 0 or too_small else share


@small_step
def book_payouts(entry: Record, claims: float, converted: float, paid: float) -> None:
    entry.transfers += converted
    entry.retirements += paid
    entry.start_expenses += claims * paid


@small_step
def pay_out(
    contracts: Contracts, states: ContractStates, first: int, year: Year, rationality: float, entries: Records
) -> int:
    """The year's payouts from `first` on, as far as they are of one group. Returns the number of the next.

    Part of each account buys an annuity. The rest is paid as capital, topped up to its floor.
    """
    payouts = contracts.savings.payouts
    g = payouts[first].group
    group = contracts.savings.groups[g]
    state = states.savings
    bought = states.annuities.bought
    values = states.values.payouts
    guarantees = group.guarantees
    may_choose = guarantees or group.small_annuity > 0
    claims = group.claims_expense * year.expenses
    euros_converted = units_converted = euros_paid = units_paid = extras_paid = top_ups = 0.0
    number = first
    stop = contracts.savings.payouts_from[year.t + 1]
    while number < stop and payouts[unsigned(number)].group == g:
        payout = payouts[unsigned(number)]
        p = unsigned(payout.row)
        euro = payout.share * state.reserve[p]
        units = payout.share * state.unit_linked[p]
        extra = payout.share * state.discretionary[p]
        converted = money = policies = top_up = 0.0
        if payout.stream >= 0:
            stream = unsigned(payout.stream)
            converted = payout.annuity_share
            if may_choose:
                price = contracts.annuities.streams[stream].price
                converted = annuity_choice(contracts.floors, state, group, payout, price, rationality)
            money = converted * (euro + units)
            policies = converted * payout.policy_share * state.policies[p]
            bought[stream, MONEY] += money
            bought[stream, GUARANTEED_MONEY] += money - converted * extra
            bought[stream, POLICIES] += policies
        paid = (1 - converted) * payout.paid_at_once
        kept = 1 - payout.share * (converted + paid)
        if guarantees:
            if payout.is_retirement:
                shortfall = larger(payout.share * state.benefit_base[p] - euro - units, 0.0)
                top_up = (1 - converted) * contracts.floors.at_retirement[p] * shortfall
            state.benefit_base[p] *= 0.0 if payout.is_retirement else kept
        euros_converted += converted * euro
        units_converted += converted * units
        euros_paid += paid * euro
        units_paid += paid * units
        extras_paid += paid * extra
        top_ups += top_up
        state.reserve[p] *= kept
        state.unit_linked[p] *= kept
        state.discretionary[p] *= kept
        state.euro_payers[p] *= kept
        state.unit_payers[p] *= kept
        state.policies[p] *= 1 - payout.policy_share * (1.0 if payout.paid_at_once == 1 else converted)
        place = unsigned(number * states.values.wanted)  # a test would let the compiler round the steps in two ways
        values[place, 0] += year.opening_deflator * ((1 + claims) * paid * (euro + units) + top_up)
        values[place, 1] = money
        values[place, 2] = policies
        number += 1

    book_payouts(entries[group.entry], claims, euros_converted, euros_paid)
    book_payouts(entries[group.unit_linked_entry], claims, units_converted, units_paid)
    entries[group.entry].start_discretionary += extras_paid
    entries[group.unit_linked_entry].retirements += top_ups
    entries[group.unit_linked_entry].start_floor_cost += top_ups
    if group.annuity_entry >= 0:
        entries[group.annuity_entry].transfers -= euros_converted + units_converted
    return number
