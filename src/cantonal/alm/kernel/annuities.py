"""Annuities (rentes). Those of a row are revalued alike, so the row follows one index and one schedule of instalments.

An instalment (arrérage) that falls within a year counts partly at its start and partly at its end, as exits do.
"""

from cantonal.alm.kernel.basics import in_year, larger, points, points_of
from cantonal.alm.kernel.crediting import ProfitAllocation, profit_rate
from cantonal.alm.kernel.layout import (
    AT_END,
    AT_START,
    GUARANTEED,
    IN_PAYMENT,
    RESERVE_HELD,
    TABLE_FIELDS,
    Annuities,
    AnnuityState,
    Contracts,
    ContractStates,
    Record,
    Span,
    Year,
)
from cantonal.compiled import small_step, step


@small_step
def schedule_purchases(annuities: Annuities, state: AnnuityState, t: int) -> None:
    """Add the annuities that have just been bought to the schedules of their rows."""
    for number in points(annuities.streams_from[t], annuities.streams_from[t + 1]):
        amount = state.bought[number, 0]
        guaranteed = state.bought[number, 1]
        policies = state.bought[number, 2]
        table = annuities.tables[annuities.streams[number].table]
        schedule = state.schedule[annuities.streams[number].row]
        for later in points(t, len(table)):
            at_start = table[later, AT_START]
            at_end = table[later, AT_END]
            reserve = table[later, RESERVE_HELD]
            in_payment = table[later, IN_PAYMENT]
            schedule[later, AT_START] += amount * at_start
            schedule[later, AT_END] += amount * at_end
            schedule[later, RESERVE_HELD] += amount * reserve
            schedule[later, IN_PAYMENT] += policies * in_payment
            schedule[later, GUARANTEED + AT_START] += guaranteed * at_start
            schedule[later, GUARANTEED + AT_END] += guaranteed * at_end
            schedule[later, GUARANTEED + RESERVE_HELD] += guaranteed * reserve


@small_step
def open_annuities(
    annuities: Annuities, states: ContractStates, group: Record, span: Span, year: Year, entry: Record
) -> float:
    """Pay the instalments of the start of the year. Returns the result on mortality and on the others, unrevalued."""
    state = states.annuities
    net = 1 - group.instalment_loading
    claims = group.claims_expense * year.expenses
    gross = guaranteed = outlook = policies = 0.0
    for p in points_of(span):
        due = state.schedule[p, year.t]
        paid = state.revaluation[p] * due[AT_START]
        base = state.reserve[p] - paid
        to_come = due[AT_END] * net * (1 + claims) + state.schedule[p, year.t + 1, RESERVE_HELD]
        states.annuity_claims.base[p] = base
        gross += paid
        guaranteed += state.guaranteed_index[p] * due[GUARANTEED + AT_START]
        outlook += base * (1 + annuities.technical_rate[p]) - state.revaluation[p] * to_come
        policies += due[IN_PAYMENT]
    entry.start_instalments += net * gross
    entry.start_other_loadings += (1 - net) * gross
    entry.start_expenses += claims * net * gross
    entry.start_discretionary += net * (gross - guaranteed)
    entry.end_expenses += group.per_policy * year.prices * policies
    entry.policies += policies
    return outlook


@small_step
def pay_annuities(
    annuities: Annuities,
    states: ContractStates,
    group: Record,
    span: Span,
    year: Year,
    allocation: ProfitAllocation,
    entry: Record,
) -> None:
    """Revalue, pay the instalments of the end of the year, and reset the reserve on the pricing table."""
    state = states.annuities
    claims = states.annuity_claims
    guarantees = in_year(annuities.terms.guarantee, year.t)
    least = 1 + year.inflation if group.indexed else 0.0
    net = 1 - group.instalment_loading
    expense = group.claims_expense * year.expenses
    gross = guaranteed = profit = mortality = reserves = 0.0
    for p in points_of(span):
        accrual = 1 + annuities.technical_rate[p]
        bonus = profit_rate(claims.entitled[p], claims.aim[p], allocation)
        revaluation = larger((1 + guarantees[p] + bonus) / accrual, least)
        index = state.revaluation[p] * revaluation
        if states.values.wanted:
            factors = states.values.factors[p, year.t]
            running = year.deflator * (
                group.administration * year.expenses + year.commissions * annuities.terms.commission[p]
            )
            factors[AT_START] = state.revaluation[p] * (year.opening_deflator * net * (1 + expense) - running)
            factors[AT_END] = index * year.deflator * net * (1 + expense)
            factors[RESERVE_HELD] = state.revaluation[p] * running
            factors[IN_PAYMENT] = year.deflator * group.per_policy * year.prices
        state.revaluation[p] = index
        state.guaranteed_index[p] *= larger((1 + guarantees[p]) / accrual, least)
        paid = index * state.schedule[p, year.t, AT_END]
        reserve = index * state.schedule[p, year.t + 1, RESERVE_HELD]
        gross += paid
        guaranteed += state.guaranteed_index[p] * state.schedule[p, year.t, GUARANTEED + AT_END]
        profit += claims.base[p] * (accrual * revaluation - 1 - guarantees[p])
        mortality += claims.base[p] * accrual * revaluation - paid - reserve
        reserves += reserve
        state.reserve[p] = reserve
    entry.end_instalments += net * gross
    entry.end_other_loadings += (1 - net) * gross
    entry.end_expenses += expense * net * gross
    entry.end_discretionary += net * (gross - guaranteed)
    entry.profit_share += profit
    entry.mortality_result += mortality
    entry.reserve += reserves


@step
def value_annuities(contracts: Contracts, states: ContractStates) -> None:
    """Once a scenario has ended: add its factors up, and give each payout the value of the annuity that it bought."""
    values = states.values
    annuities = contracts.annuities
    years = values.factors.shape[1]
    for p in range(len(values.factors)):
        for t in range(years):
            for field in range(TABLE_FIELDS):
                values.factor_sums[p, t, field] += values.factors[p, t, field]
    unit_values = states.annuities.bought  # it has served, and is reset for the next scenario
    for t in range(years - 1):
        for number in points(annuities.streams_from[t], annuities.streams_from[t + 1]):
            table = annuities.tables[annuities.streams[number].table]
            factors = values.factors[annuities.streams[number].row]
            by_amount = by_policy = 0.0
            for later in points(t, years):
                by_amount += factors[later, AT_START] * table[later, AT_START]
                by_amount += factors[later, AT_END] * table[later, AT_END]
                by_amount += factors[later, RESERVE_HELD] * table[later, RESERVE_HELD]
                by_policy += factors[later, IN_PAYMENT] * table[later, IN_PAYMENT]
            unit_values[number, 0] = by_amount
            unit_values[number, 2] = by_policy
    for number in range(len(values.payouts)):
        stream = contracts.savings.payouts[number].stream
        if stream >= 0:
            bought = values.payouts[number]
            bought[0] += bought[1] * unit_values[stream, 0] + bought[2] * unit_values[stream, 2]
