"""The end of accounts, at the start of a year: retirement (liquidation), maturity (terme), or a stage of capital."""

from cantonal.alm.kernel.basics import unsigned
from cantonal.alm.kernel.floors import moneyness
from cantonal.alm.kernel.layout import (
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
def pay_out(
    contracts: Contracts, states: ContractStates, number: int, year: Year, rationality: float, entries: Records
) -> None:
    """Part of the account buys an annuity. The rest is paid as capital, topped up to its floor."""
    payout = contracts.savings.payouts[number]
    group = contracts.savings.groups[unsigned(payout.group)]
    state = states.savings
    p = unsigned(payout.row)
    euro = payout.share * state.reserve[p]
    units = payout.share * state.unit_linked[p]
    extra = payout.share * state.discretionary[p]
    euro_entry = entries[unsigned(group.entry)]
    unit_entry = entries[unsigned(group.unit_linked_entry)]
    converted = amount = policies = 0.0
    if payout.stream >= 0:
        stream = unsigned(payout.stream)
        row = unsigned(contracts.annuities.streams[stream].row)
        price = contracts.annuities.streams[stream].price
        converted = annuity_choice(contracts.floors, state, group, payout, price, rationality)
        if converted > 0:
            pensions = states.annuities
            amount = converted * (euro + units) / (price * pensions.revaluation[row])
            policies = converted * payout.policy_share * state.policies[p]
            pensions.reserve[row] += converted * (euro + units)
            pensions.bought[stream, 0] += amount
            pensions.bought[stream, 1] += converted * (euro + units - extra) / (price * pensions.guaranteed_index[row])
            pensions.bought[stream, 2] += policies
            euro_entry.transfers += converted * euro
            unit_entry.transfers += converted * units
            entries[unsigned(group.annuity_entry)].transfers -= converted * (euro + units)
    top_up = 0.0
    if payout.is_retirement and group.guarantees:
        shortfall = larger(payout.share * state.benefit_base[p] - euro - units, 0.0)
        top_up = (1 - converted) * contracts.floors.at_retirement[p] * shortfall
    paid = (1 - converted) * payout.paid_at_once
    claims = group.claims_expense * year.expenses
    euro_entry.retirements += paid * euro
    euro_entry.start_discretionary += paid * extra
    euro_entry.start_expenses += claims * paid * euro
    unit_entry.retirements += paid * units + top_up
    unit_entry.start_floor_cost += top_up
    unit_entry.start_expenses += claims * paid * units
    kept = 1 - payout.share * (converted + paid)
    state.reserve[p] *= kept
    state.unit_linked[p] *= kept
    state.discretionary[p] *= kept
    state.euro_payers[p] *= kept
    state.unit_payers[p] *= kept
    if group.guarantees:
        state.benefit_base[p] *= 0.0 if payout.is_retirement else kept
    state.policies[p] *= 1 - payout.policy_share * (1.0 if payout.paid_at_once == 1 else converted)
    values = states.values.payouts
    place = unsigned(number * states.values.wanted)  # a test would let the compiler round the steps above in two ways
    values[place, 0] += year.opening_deflator * ((1 + claims) * paid * (euro + units) + top_up)
    values[place, 1] = amount
    values[place, 2] = policies
