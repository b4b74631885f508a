"""Takes every group of a fund's contracts through each moment of the year."""

from typing import NamedTuple

from cantonal.alm.kernel.basics import points, total
from cantonal.alm.kernel.exits import glide, leave, leave_at_once, pay_premiums, retire
from cantonal.alm.kernel.floors import honour_floors, roll_benefit_base
from cantonal.alm.kernel.interest import (
    Aim,
    Grant,
    annuity_outlook,
    count_promises,
    credit_savings,
    pay_annuities,
    sum_claims,
)
from cantonal.alm.kernel.layout import (
    Annuities,
    AnnuityState,
    Floors,
    Record,
    Records,
    Savings,
    SavingsState,
)
from cantonal.arrays import Floats
from cantonal.compiled import step


class Year(NamedTuple):
    """The year that starts at t, on one scenario."""

    t: int
    opening_deflator: float
    deflator: float
    expenses: float
    """The index of expense rates; `prices` is that of costs in euros."""
    prices: float
    inflation: float
    target_rate: float
    expected_rate: float


@step
def open_year(
    savings: Savings,
    floors: Floors,
    state: SavingsState,
    annuities: Annuities,
    pensions: AnnuityState,
    rules: Record,
    year: Year,
    entries: Records,
) -> None:
    """Retirements, deaths, lapses, premiums and switches."""
    t, deflator, expenses = year.t, year.opening_deflator, year.expenses
    for g in range(len(savings.groups)):
        group, lo, hi, before = savings.groups[g], savings.first[g], savings.last[t + 1, g], savings.last[t, g]
        if t == 0:
            leave_at_once(savings, state, group, lo, before, expenses, entries)
        rationality = rules.rationality
        retire(
            savings, floors, state, annuities, pensions, group, hi, before, t, rationality, deflator, expenses, entries
        )
        if group.guarantees:
            honour_floors(savings, floors, state, lo, hi, t, rules, deflator, entries[group.unit_linked_entry])
        leave(savings, state, group, lo, hi, t, rules.largest_lapse_cut, deflator, expenses, entries)
        if group.premiums:
            pay_premiums(savings, state, group, lo, hi, t, deflator, expenses, entries)
        if group.glides:
            glide(savings, state, group, lo, hi, t, entries)


@step
def count_year(
    savings: Savings, state: SavingsState, annuities: Annuities, pensions: AnnuityState, year: Year, entries: Records
) -> tuple[float, float]:
    """Book what the year owes and costs before profit sharing.

    Returns the base weighted by profit shares, and the annuities' result on mortality and instalments.
    """
    shared = outlook = 0.0
    for g in range(len(savings.groups)):
        group, lo, hi = savings.groups[g], savings.first[g], savings.last[year.t + 1, g]
        base, weighted = count_promises(savings.terms, state.reserve, lo, hi, entries[group.entry])
        policies = total(state.policies, lo, hi) if group.per_policy > 0 else 0.0
        entries[group.entry].end_expenses += running_cost(group, year, base, policies)
        shared += weighted
    for g in range(len(annuities.groups)):
        group, lo, hi = annuities.groups[g], annuities.first[year.t, g], annuities.last[g]
        base, weighted = count_promises(annuities.terms, pensions.reserve, lo, hi, entries[group.entry])
        result, policies = annuity_outlook(annuities, pensions, group, lo, hi, year.t, year.expenses)
        entries[group.entry].end_expenses += running_cost(group, year, base, policies)
        shared += weighted
        outlook += result
    return shared, outlook


@step
def running_cost(group: Record, year: Year, base: float, policies: float) -> float:
    return group.administration * year.expenses * base + group.per_policy * year.prices * policies


@step
def aim_of(group: Record, year: Year, fund_yield: float, rules: Record) -> Aim:
    inflation = max(year.inflation, 0.0) if group.aims_at_inflation else 0.0
    return Aim(fund_yield, year.target_rate + group.target_spread, inflation, 1.0 if rules.credits_entitlement else 0.0)


@step
def count_claims(
    savings: Savings,
    state: SavingsState,
    annuities: Annuities,
    pensions: AnnuityState,
    rules: Record,
    year: Year,
    fund_yield: float,
) -> tuple[float, float, float]:
    """`sum_claims` over the whole fund."""
    entitlements = gaps = owns = 0.0
    for g in range(len(savings.groups)):
        aim, lo, hi = aim_of(savings.groups[g], year, fund_yield, rules), savings.first[g], savings.last[year.t + 1, g]
        entitlement, gap, own = sum_claims(savings.terms, state.reserve, lo, hi, aim)
        entitlements, gaps, owns = entitlements + entitlement, gaps + gap, owns + own
    for g in range(len(annuities.groups)):
        aim, lo, hi = (
            aim_of(annuities.groups[g], year, fund_yield, rules),
            annuities.first[year.t, g],
            annuities.last[g],
        )
        entitlement, gap, own = sum_claims(annuities.terms, pensions.reserve, lo, hi, aim)
        entitlements, gaps, owns = entitlements + entitlement, gaps + gap, owns + own
    return entitlements, gaps, owns


@step
def credit_year(
    savings: Savings,
    floors: Floors,
    state: SavingsState,
    annuities: Annuities,
    pensions: AnnuityState,
    rules: Record,
    year: Year,
    fund_yield: float,
    grant: Grant,
    unit_linked_growth: Floats,
    entries: Records,
) -> None:
    t, deflator, expenses = year.t, year.deflator, year.expenses
    for g in range(len(savings.groups)):
        group, lo, hi = savings.groups[g], savings.first[g], savings.last[t + 1, g]
        aim, cost = aim_of(group, year, fund_yield, rules), group.per_policy * year.prices
        expected, growth = year.expected_rate + group.target_spread, unit_linked_growth[group.mix]
        credit_savings(
            savings.terms, state, group, lo, hi, aim, grant, expected, growth, deflator, expenses, cost, entries
        )
        if group.guarantees:
            roll_benefit_base(floors, state, lo, hi, entries[group.unit_linked_entry])
    for g in range(len(annuities.groups)):
        group, lo, hi = annuities.groups[g], annuities.first[t, g], annuities.last[g]
        aim, cost, entry = aim_of(group, year, fund_yield, rules), group.per_policy * year.prices, entries[group.entry]
        pay_annuities(
            annuities, pensions, group, lo, hi, t, aim, grant, year.inflation, deflator, expenses, cost, entry
        )


@step
def pay_off(
    savings: Savings, state: SavingsState, annuities: Annuities, pensions: AnnuityState, year: Year, entries: Records
) -> None:
    """At the horizon every contract receives its reserve."""
    for g in range(len(savings.groups)):
        entry = entries[savings.groups[g].entry]
        for p in points(savings.first[g], savings.last[year.t + 1, g]):
            state.value[p] += year.deflator * (state.reserve[p] + state.unit_linked[p])
            entry.end_discretionary += state.discretionary[p]
    for g in range(len(annuities.groups)):
        entry = entries[annuities.groups[g].entry]
        for p in points(annuities.first[year.t, g], annuities.last[g]):
            pensions.value[p] += year.deflator * pensions.reserve[p]
            extra = pensions.amount[p] - pensions.guaranteed_amount[p]
            entry.end_discretionary += extra * annuities.reserve[year.t + 1, p]
    for e in range(len(entries)):
        entries[e].final_benefits += entries[e].reserve
