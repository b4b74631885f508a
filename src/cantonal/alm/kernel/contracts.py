"""Takes every group of a fund's contracts through each moment of the year."""

from cantonal.alm.kernel.basics import points_of, total
from cantonal.alm.kernel.crediting import (
    CreditingTarget,
    ProfitAllocation,
    Rates,
    annuity_outlook,
    book_guaranteed_interest,
    credit_savings,
    pay_annuities,
    sum_entitlements,
)
from cantonal.alm.kernel.decrements import apply_decrements, glide, mass_lapse, pay_premiums, retire
from cantonal.alm.kernel.floors import honour_floors, roll_benefit_base
from cantonal.alm.kernel.layout import Annuities, Contracts, ContractStates, Record, Records, SavingsTables, Span, Year
from cantonal.compiled import step


@step
def in_force(savings: SavingsTables, g: int, t: int) -> Span:
    return Span(savings.first[g], savings.last[t + 1, g])


@step
def in_payment(annuities: Annuities, g: int, t: int) -> Span:
    return Span(annuities.first[t, g], annuities.last[g])


@step
def open_year(contracts: Contracts, states: ContractStates, year: Year, rules: Record, entries: Records) -> None:
    """Retirements, deaths, lapses, premiums and switches."""
    savings = contracts.savings
    state = states.savings
    for g in range(len(savings.groups)):
        group = savings.groups[g]
        staying = in_force(savings, g, year.t)
        last_year = in_force(savings, g, year.t - 1)
        if year.t == 0:
            mass_lapse(savings, state, group, last_year, year, entries)
        retire(contracts, states, group, Span(staying.hi, last_year.hi), year, rules, entries)
        if group.guarantees:
            honour_floors(contracts, state, staying, year, rules, entries[group.unit_linked_entry])
        apply_decrements(savings, state, group, staying, year, rules, entries)
        if group.premiums:
            pay_premiums(savings, state, group, staying, year, entries)
        if group.glides:
            glide(savings, state, group, staying, year, entries)


@step
def book_guarantees(contracts: Contracts, states: ContractStates, year: Year, entries: Records) -> tuple[float, float]:
    """Book what the year owes and costs before profit sharing.

    Returns the base weighted by profit shares, and the annuities' result on mortality and instalments.
    """
    savings, _, annuities, _ = contracts
    shared = outlook = 0.0
    for g in range(len(savings.groups)):
        group = savings.groups[g]
        span = in_force(savings, g, year.t)
        base, weighted = book_guaranteed_interest(savings.terms, states.savings.reserve, span, entries[group.entry])
        policies = total(states.savings.policies, span.lo, span.hi) if group.per_policy > 0 else 0.0
        entries[group.entry].end_expenses += running_cost(group, year, base, policies)
        shared += weighted
    for g in range(len(annuities.groups)):
        group = annuities.groups[g]
        span = in_payment(annuities, g, year.t)
        base, weighted = book_guaranteed_interest(annuities.terms, states.annuities.reserve, span, entries[group.entry])
        result, policies = annuity_outlook(annuities, states.annuities, group, span, year)
        entries[group.entry].end_expenses += running_cost(group, year, base, policies)
        shared += weighted
        outlook += result
    return shared, outlook


@step
def running_cost(group: Record, year: Year, base: float, policies: float) -> float:
    """Administration expenses (frais de gestion)."""
    return group.administration * year.expenses * base + group.per_policy * year.prices * policies


@step
def crediting_target(group: Record, year: Year, fund_yield: float, rules: Record) -> CreditingTarget:
    inflation = max(year.inflation, 0.0) if group.aims_at_inflation else 0.0
    binding = 1.0 if rules.credits_entitlement else 0.0
    return CreditingTarget(fund_yield, year.target_rate + group.target_spread, inflation, binding)


@step
def fund_entitlements(
    contracts: Contracts, states: ContractStates, year: Year, rules: Record, fund_yield: float
) -> tuple[float, float, float]:
    """`sum_entitlements` over the whole fund."""
    savings, _, annuities, _ = contracts
    entitlements = shortfalls = entitled = 0.0
    for g in range(len(savings.groups)):
        target = crediting_target(savings.groups[g], year, fund_yield, rules)
        sums = sum_entitlements(savings.terms, states.savings.reserve, in_force(savings, g, year.t), target)
        entitlements += sums[0]
        shortfalls += sums[1]
        entitled += sums[2]
    for g in range(len(annuities.groups)):
        target = crediting_target(annuities.groups[g], year, fund_yield, rules)
        sums = sum_entitlements(annuities.terms, states.annuities.reserve, in_payment(annuities, g, year.t), target)
        entitlements += sums[0]
        shortfalls += sums[1]
        entitled += sums[2]
    return entitlements, shortfalls, entitled


@step
def credit_year(
    contracts: Contracts,
    states: ContractStates,
    year: Year,
    rules: Record,
    fund_yield: float,
    allocation: ProfitAllocation,
    entries: Records,
) -> None:
    savings, floors, annuities, _ = contracts
    for g in range(len(savings.groups)):
        group = savings.groups[g]
        span = in_force(savings, g, year.t)
        rates = Rates(crediting_target(group, year, fund_yield, rules), allocation)
        credit_savings(savings.terms, states.savings, group, span, year, rates, entries)
        if group.guarantees:
            roll_benefit_base(floors, states.savings, span, entries[group.unit_linked_entry])
    for g in range(len(annuities.groups)):
        group = annuities.groups[g]
        span = in_payment(annuities, g, year.t)
        rates = Rates(crediting_target(group, year, fund_yield, rules), allocation)
        pay_annuities(annuities, states.annuities, group, span, year, rates, entries[group.entry])


@step
def pay_off(contracts: Contracts, states: ContractStates, year: Year, entries: Records) -> None:
    """At the horizon every contract receives its reserve."""
    savings, _, annuities, _ = contracts
    state, pensions = states
    for g in range(len(savings.groups)):
        entry = entries[savings.groups[g].entry]
        for p in points_of(in_force(savings, g, year.t)):
            state.value[p] += year.deflator * (state.reserve[p] + state.unit_linked[p])
            entry.end_discretionary += state.discretionary[p]
    for g in range(len(annuities.groups)):
        entry = entries[annuities.groups[g].entry]
        for p in points_of(in_payment(annuities, g, year.t)):
            pensions.value[p] += year.deflator * pensions.reserve[p]
            extra = pensions.amount[p] - pensions.guaranteed_amount[p]
            entry.end_discretionary += extra * annuities.reserve[year.t + 1, p]
    for e in range(len(entries)):
        entries[e].final_benefits += entries[e].reserve
