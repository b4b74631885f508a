"""Takes every group of a fund's contracts through each moment of the year."""

from cantonal.alm.kernel.alike import grow_alike, open_alike
from cantonal.alm.kernel.annuities import open_annuities, pay_annuities, schedule_purchases
from cantonal.alm.kernel.basics import lanes_of, points_of, values_of
from cantonal.alm.kernel.crediting import (
    NO_BONUS,
    CreditingTarget,
    ProfitAllocation,
    book_guaranteed_interest,
    cost_of_common_rate,
    credit_euros,
    grow_units,
    lapse_on_last_rate,
    set_claims,
)
from cantonal.alm.kernel.decrements import (
    decrement_euros,
    decrement_payers,
    decrement_policies,
    decrement_units,
    mass_lapse,
)
from cantonal.alm.kernel.floors import honour_floors, roll_benefit_base
from cantonal.alm.kernel.layout import (
    GUARANTEED,
    RESERVE_HELD,
    Annuities,
    Contracts,
    ContractStates,
    Record,
    Records,
    SavingsTables,
    Span,
    Year,
)
from cantonal.alm.kernel.payouts import pay_out
from cantonal.alm.kernel.premiums import glide, invest_premiums, pay_premiums
from cantonal.alm.kernel.values import as_total, value_exits, value_year_end
from cantonal.compiled import small_step, step

# When a fund has all but run off, a release can dwarf the reserves left. Beyond this rate it is paid in cash.
LARGEST_BONUS_RATE = 0.25
ROWS_AT_A_TIME = 160
"""So many stay in the processor's nearest cache from one step of the year's opening to the next."""


@small_step
def in_force(savings: SavingsTables, g: int, t: int) -> Span:
    return Span(savings.first[g], savings.last[t + 1, g])


@small_step
def total_of(savings: SavingsTables, g: int, k: int) -> int:
    """The row that holds the total of span k, if its group g is `alike`."""
    return savings.first[g] + k - savings.groups[g].first_span


@small_step
def rows_of(annuities: Annuities, g: int) -> Span:
    return Span(annuities.first[g], annuities.last[g])


@step
def open_projection(contracts: Contracts, states: ContractStates, year: Year, entries: Records) -> None:
    """What happens on the valuation date alone."""
    savings = contracts.savings
    for e in range(contracts.fund_entries):
        entries[e].outstanding_claims = contracts.outstanding_claims[e]
    for g in range(len(savings.groups)):
        group = savings.groups[g]
        for k in range(group.first_span, group.last_span):
            mass_lapse(savings, states, group, in_force(savings, k, -1), year, entries)
        if group.has_last_rate:
            lapse_on_last_rate(savings, states.savings, group, in_force(savings, g, -1), year)


@small_step
def open_rows(
    contracts: Contracts, states: ContractStates, group: Record, span: Span, year: Year, rules: Record, entries: Records
) -> None:
    savings = contracts.savings
    cut = rules.largest_lapse_cut
    if group.has_euros:
        decrement_euros(savings, states, group, span, year, cut, entries[group.entry])
    if group.has_units:
        decrement_units(savings, states, group, span, year, cut, entries[group.unit_linked_entry])
    if group.has_policies:
        decrement_policies(savings, states, group, span, year, cut, entries)
    if group.premiums:
        decrement_payers(savings, states.savings, group, span, year.t, cut)
        pay_premiums(savings, states, group, span, year, entries)
    if group.glides:
        glide(savings, states.savings, group, span, year.t, entries)


@small_step
def set_bases(
    savings: SavingsTables, states: ContractStates, group: Record, span: Span, year: Year, entries: Records
) -> float:
    """Once the year's exits and premiums are known: guaranteed interest. Returns the base weighted by profit shares."""
    claims = states.savings_claims
    for p in lanes_of(span):
        claims.base[p] = states.savings.reserve[p] + states.leavers.euro_deaths[p] + states.leavers.euro_lapses[p]
    return book_guaranteed_interest(savings.terms, claims, group, span, year, entries[group.entry])


@small_step
def open_accounts(
    contracts: Contracts, states: ContractStates, g: int, year: Year, rules: Record, entries: Records
) -> float:
    """The exits, premiums and switches of one group. Returns what `set_bases` does."""
    savings = contracts.savings
    group = savings.groups[g]
    shared = 0.0
    for k in range(group.first_span, group.last_span):
        total = total_of(savings, g, k)
        lo, hi = in_force(savings, k, year.t)
        while lo < hi:
            span = Span(lo, hi if group.alike else min(lo - lo % ROWS_AT_A_TIME + ROWS_AT_A_TIME, hi))
            lo = span.hi
            if group.guarantees:
                honour_floors(contracts, states, group, span, year, rules, entries[group.unit_linked_entry])
            if states.values.wanted:
                if group.alike:
                    as_total(states.savings.dynamic_lapse, span, total)
                value_exits(savings, states, group, span, year, rules.largest_lapse_cut)
            if group.alike:
                open_alike(savings, states, group, span, total, year, rules.largest_lapse_cut, entries)
            else:
                open_rows(contracts, states, group, span, year, rules, entries)
                if group.has_euros:
                    shared += set_bases(savings, states, group, span, year, entries)
    if group.alike:
        shared += set_bases(savings, states, group, in_force(savings, g, year.t), year, entries)
    return shared


@step
def open_year(
    contracts: Contracts, states: ContractStates, year: Year, rules: Record, entries: Records
) -> tuple[float, float]:
    """Payouts, exits, premiums, switches and instalments; then what the year owes and costs before profit sharing.

    Returns the base weighted by profit shares, and the annuities' result on mortality and instalments.
    """
    savings = contracts.savings
    annuities = contracts.annuities
    shared = outlook = 0.0
    number = savings.payouts_from[year.t]
    while number < savings.payouts_from[year.t + 1]:
        number = pay_out(contracts, states, number, year, rules.rationality, entries)
    schedule_purchases(annuities, states.annuities, year.t)
    for g in range(len(savings.groups)):
        shared += open_accounts(contracts, states, g, year, rules, entries)
    for g in range(len(annuities.groups)):
        group = annuities.groups[g]
        span = rows_of(annuities, g)
        outlook += open_annuities(annuities, states, group, span, year, entries[group.entry])
        shared += book_guaranteed_interest(
            annuities.terms, states.annuity_claims, group, span, year, entries[group.entry]
        )
    return shared, outlook


@small_step
def crediting_target(group: Record, year: Year, fund_yield: float, rules: Record) -> CreditingTarget:
    inflation = max(year.inflation, 0.0) if group.aims_at_inflation else NO_BONUS
    return CreditingTarget(fund_yield, year.target_rate, inflation, 1.0 if rules.credits_entitlement else 0.0)


@step
def fund_entitlements(
    contracts: Contracts, states: ContractStates, year: Year, rules: Record, fund_yield: float
) -> tuple[float, float, float]:
    """`set_claims` over the contracts that participate."""
    savings = contracts.savings
    annuities = contracts.annuities
    entitlements = shortfalls = entitled = 0.0
    for g in range(len(savings.groups)):
        group = savings.groups[g]
        if group.has_euros and group.participates:
            target = crediting_target(group, year, fund_yield, rules)
            sums = set_claims(savings.terms, states.savings_claims, in_force(savings, g, year.t), year.t, target)
            entitlements += sums[0]
            shortfalls += sums[1]
            entitled += sums[2]
    for g in range(len(annuities.groups)):
        group = annuities.groups[g]
        if group.participates:
            target = crediting_target(group, year, fund_yield, rules)
            sums = set_claims(annuities.terms, states.annuity_claims, rows_of(annuities, g), year.t, target)
            entitlements += sums[0]
            shortfalls += sums[1]
            entitled += sums[2]
    return entitlements, shortfalls, entitled


@small_step
def fund_cost_of_common_rate(
    contracts: Contracts, states: ContractStates, t: int, common: float
) -> tuple[float, float]:
    savings = contracts.savings
    annuities = contracts.annuities
    cost = receiving = 0.0
    for g in range(len(savings.groups)):
        group = savings.groups[g]
        if group.has_euros and group.participates:
            sums = cost_of_common_rate(states.savings_claims, in_force(savings, g, t), common)
            cost += sums[0]
            receiving += sums[1]
    for g in range(len(annuities.groups)):
        if annuities.groups[g].participates:
            sums = cost_of_common_rate(states.annuity_claims, rows_of(annuities, g), common)
            cost += sums[0]
            receiving += sums[1]
    return cost, receiving


@step
def allot(
    contracts: Contracts, states: ContractStates, t: int, amount: float, entitled: float, shortfall: float
) -> tuple[ProfitAllocation, float]:
    """Entitlements come first. What is left of `amount` buys the highest common rate. Also returns the cash left over.

    The cost of that rate is convex and piecewise linear, so Newton's method ends on it in a few steps. Once it has
    passed that rate it only comes down, and money left over is then rounding.
    """
    if amount <= entitled:
        return ProfitAllocation(amount / entitled if amount > 0 else 0.0, NO_BONUS), 0.0
    tolerance = 1e-13 * amount
    common = 0.0
    if abs(amount - shortfall) <= tolerance:
        return ProfitAllocation(1.0, common), 0.0
    has_passed = False
    for _ in range(50):
        cost, receiving = fund_cost_of_common_rate(contracts, states, t, common)
        left = amount - entitled - cost
        if left >= 0 and has_passed:
            break
        has_passed = left < 0
        if left > 0 and common == LARGEST_BONUS_RATE:
            return ProfitAllocation(1.0, common), left
        better = min(common + left / receiving, LARGEST_BONUS_RATE) if receiving > 0 else LARGEST_BONUS_RATE
        if abs(left) <= tolerance or abs(better - common) <= 1e-16:
            break
        common = better
    return ProfitAllocation(1.0, common), 0.0


@small_step
def value_accounts(
    savings: SavingsTables, states: ContractStates, g: int, year: Year, allocation: ProfitAllocation
) -> None:
    group = savings.groups[g]
    for k in range(group.first_span, group.last_span):
        span = in_force(savings, k, year.t)
        if group.alike:
            as_total(states.savings_claims.aim, span, total_of(savings, g, k))
            as_total(states.savings_claims.entitled, span, total_of(savings, g, k))
        value_year_end(savings, states, group, span, year, allocation)


@step
def credit_year(
    contracts: Contracts, states: ContractStates, year: Year, allocation: ProfitAllocation, entries: Records
) -> None:
    savings = contracts.savings
    annuities = contracts.annuities
    nothing = ProfitAllocation(0.0, NO_BONUS)
    for g in range(len(savings.groups)):
        group = savings.groups[g]
        span = in_force(savings, g, year.t)
        if span.lo == span.hi:
            continue
        own = allocation if group.participates else nothing
        if states.values.wanted:
            value_accounts(savings, states, g, year, own)
        if group.has_euros:
            credit_euros(savings.terms, states, group, span, year, own, entries[group.entry])
        if group.has_units:
            grow_units(savings, states, group, span, year, entries[group.unit_linked_entry])
        if group.guarantees:
            roll_benefit_base(contracts.floors, states.savings, span, entries[group.unit_linked_entry])
        if group.alike:
            for k in range(group.first_span, group.last_span):
                grow_alike(savings, states, group, in_force(savings, k, year.t), total_of(savings, g, k), year, own)
        elif group.premiums and group.at_start < 1:
            invest_premiums(savings, states.savings, group, span, year.t, 1 - group.at_start)
    for g in range(len(annuities.groups)):
        group = annuities.groups[g]
        own = allocation if group.participates else nothing
        pay_annuities(annuities, states, group, rows_of(annuities, g), year, own, entries[group.entry])


@step
def pay_off(contracts: Contracts, states: ContractStates, year: Year, entries: Records) -> None:
    """At the horizon every contract receives its reserve."""
    savings = contracts.savings
    annuities = contracts.annuities
    state = states.savings
    pensions = states.annuities
    for g in range(len(savings.groups)):
        group = savings.groups[g]
        on_survival = values_of(states.values.on_survival, group, year.t)
        for k in range(group.first_span, group.last_span):
            for p in points_of(in_force(savings, k, year.t)):
                on_survival[p] += year.deflator * (state.reserve[p] + state.unit_linked[p])
                entries[group.entry].end_discretionary += state.discretionary[p]
    for g in range(len(annuities.groups)):
        entry = entries[annuities.groups[g].entry]
        for p in points_of(rows_of(annuities, g)):
            guaranteed = pensions.guaranteed_index[p] * pensions.schedule[p, GUARANTEED + RESERVE_HELD, year.t + 1]
            entry.end_discretionary += pensions.reserve[p] - guaranteed
            if states.values.wanted:
                states.values.factors[p, RESERVE_HELD, year.t + 1] = year.deflator * pensions.revaluation[p]
    for e in range(len(entries)):
        entries[e].final_benefits += entries[e].reserve
