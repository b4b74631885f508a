"""Each row's discounted outgo on accounts, from which its model points' values are told.

It is worked out beside the projection and changes nothing in it, so a run gives the same bits with it and without.
"""

from cantonal.alm.kernel.basics import in_year, lanes_of, values_of
from cantonal.alm.kernel.crediting import ProfitAllocation, euro_growth, gross_unit_growth
from cantonal.alm.kernel.decrements import policy_cost, staying
from cantonal.alm.kernel.layout import ContractStates, Record, SavingsTables, Span, Year
from cantonal.arrays import Floats
from cantonal.compiled import small_step


@small_step
def as_total(by_row: Floats, span: Span, total: int) -> None:
    """A set of accounts that are `alike` keeps its rates in its total alone."""
    rate = by_row[total]
    for p in lanes_of(span):
        by_row[p] = rate


@small_step
def value_exits(
    savings: SavingsTables, states: ContractStates, group: Record, span: Span, year: Year, cut: float
) -> None:
    """Just before the year's exits: what they cost but for their interest, the expense on policies, and premiums."""
    state = states.savings
    values = states.values
    death = savings.death[year.t]
    policy_death = savings.policy_death[year.t] if group.is_pooled else death
    fee = in_year(savings.exit_fee, year.t)
    premium = in_year(savings.premium, year.t)
    euro_share = in_year(savings.euro_share, year.t)
    on_death = values_of(values.on_death, group, year.t)
    on_survival = values_of(values.on_survival, group, year.t)
    by_policy = values_of(values.by_policy, group, year.t)
    late = 1 - group.at_start
    deflator = group.at_start * year.opening_deflator + late * year.deflator
    claims = group.claims_expense * year.expenses
    exit_cost = group.at_start * year.opening_deflator + deflator * claims
    premium_cost = deflator * (group.acquisition * year.expenses - 1)
    for p in lanes_of(span):
        q = death[p]
        kept = staying(savings, state, group, p, year.t, cut)
        euro_deaths = state.reserve[p] * q
        unit_deaths = state.unit_linked[p] * q
        euro_lapses = state.reserve[p] * (1 - q) * (1 - kept.euros)
        unit_lapses = state.unit_linked[p] * (1 - q) * (1 - kept.units)
        values.leavers.euro_deaths[p] = late * euro_deaths
        values.leavers.unit_deaths[p] = late * unit_deaths
        values.leavers.euro_lapses[p] = late * euro_lapses
        values.leavers.unit_lapses[p] = late * unit_lapses
        on_death[p] += exit_cost * (euro_deaths + unit_deaths)
        on_survival[p] += (exit_cost - deflator * (1 + claims) * fee[p]) * (euro_lapses + unit_lapses)
        if group.premiums:
            in_euros = state.euro_payers[p] * kept.euro_policies * euro_share[p]
            in_units = state.unit_payers[p] * kept.unit_policies * (1 - euro_share[p])
            on_survival[p] += premium_cost * (1 - q) * premium[p] * (in_euros + in_units)
        if group.per_policy > 0:
            policies = state.policies[p]
            left = (1 - policy_death[p]) * (kept.euro_policies if group.has_euros else kept.unit_policies)
            by_policy[p] += year.deflator * policy_cost(group, year, policies, policies * left)


@small_step
def value_year_end(
    savings: SavingsTables, states: ContractStates, group: Record, span: Span, year: Year, allocation: ProfitAllocation
) -> None:
    """Just before the crediting: what is paid to those who leave, and the year's levies and running expenses."""
    state = states.savings
    claims = states.savings_claims
    leavers = states.values.leavers
    on_death = values_of(states.values.on_death, group, year.t)
    on_survival = values_of(states.values.on_survival, group, year.t)
    administration = group.administration * year.expenses
    if group.has_euros:
        for p in lanes_of(span):
            growth, _, levy = euro_growth(savings.terms, claims, group, p, year.t, allocation)
            cost = levy + administration + year.commissions * savings.terms.commission[p]
            on_death[p] += year.deflator * leavers.euro_deaths[p] * (growth + cost)
            on_survival[p] += year.deflator * (leavers.euro_lapses[p] * (growth + cost) + state.reserve[p] * cost)
    if group.has_units:
        gross = gross_unit_growth(group, year)
        for p in lanes_of(span):
            growth = gross * (1 - savings.unit_charge[p])
            cost = administration + year.commissions * savings.unit_commission[p]
            on_death[p] += year.deflator * leavers.unit_deaths[p] * (growth + cost)
            on_survival[p] += year.deflator * (leavers.unit_lapses[p] * (growth + cost) + state.unit_linked[p] * cost)
