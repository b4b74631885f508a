"""Annuities (rentes). Those of a row are revalued alike, so the row follows one index and one schedule of instalments.

An instalment (arrérage) that falls within a year counts partly at its start and partly at its end, as exits do.
"""

from collections.abc import Iterable

from cantonal.alm.kernel.basics import in_year, lanes_of, points, unsigned
from cantonal.alm.kernel.crediting import ProfitAllocation, profit_rate
from cantonal.alm.kernel.layout import (
    AT_END,
    AT_START,
    GUARANTEED,
    GUARANTEED_MONEY,
    IN_PAYMENT,
    MONEY,
    PER_EURO,
    POLICIES,
    RESERVE_HELD,
    TABLE_FIELDS,
    Annuities,
    AnnuityState,
    Claims,
    Contracts,
    ContractStates,
    Record,
    Span,
    Year,
)
from cantonal.compiled import inlined, small_step, step
from cantonal.vectors import WIDTH, lanes, larger, prefetch, summed

_STREAMS_AHEAD = 8
"""The tables are too large for the processor's caches, so each is asked for a little before its turn."""


@inlined
def from_year(t: int, years: int) -> Iterable[int]:
    return lanes(t - t % WIDTH, years)


@small_step
def schedule_purchases(annuities: Annuities, state: AnnuityState, t: int) -> None:
    """Add the annuities that have just been bought to the schedules of their rows."""
    last = len(annuities.streams) - 1
    horizon = len(annuities.streams_from) - 1
    for number in range(annuities.streams_from[t], annuities.streams_from[t + 1]):
        stream = annuities.streams[number]
        if stream.price <= 0:
            continue
        row = unsigned(stream.row)
        schedule = state.schedule[row]
        table = annuities.tables[unsigned(stream.table)]
        bought = state.bought[number]
        bought[PER_EURO] = 1 / (stream.price * state.revaluation[row])
        amount = bought[MONEY] * bought[PER_EURO]
        guaranteed = bought[GUARANTEED_MONEY] / (stream.price * state.guaranteed_index[row])
        policies = bought[POLICIES]
        state.reserve[row] += bought[MONEY]
        coming = annuities.tables[unsigned(annuities.streams[min(number + _STREAMS_AHEAD, last)].table)]
        pays_at_start = stream.pays_at_start
        for later in from_year(t, table.shape[1]):
            prefetch(coming[AT_END], later)
            prefetch(coming[RESERVE_HELD], later)
            prefetch(coming[IN_PAYMENT], later)
            if pays_at_start:
                schedule[AT_START][later] += amount * table[AT_START][later]
                schedule[GUARANTEED + AT_START][later] += guaranteed * table[AT_START][later]
            schedule[AT_END][later] += amount * table[AT_END][later]
            schedule[GUARANTEED + AT_END][later] += guaranteed * table[AT_END][later]
            schedule[RESERVE_HELD][later] += amount * table[RESERVE_HELD][later]
            schedule[IN_PAYMENT][later] += policies * table[IN_PAYMENT][later]
        schedule[GUARANTEED + RESERVE_HELD, horizon] += guaranteed * table[RESERVE_HELD, horizon]


@small_step
def open_annuities(
    annuities: Annuities, states: ContractStates, group: Record, span: Span, year: Year, entry: Record
) -> float:
    """Pay the instalments of the start of the year. Returns the result on mortality and on the others, unrevalued."""
    state = states.annuities
    net = 1 - group.instalment_loading
    claims = group.claims_expense * year.expenses
    schedule = state.schedule
    t = year.t
    pays_at_start = group.pays_at_start
    gross = guaranteed = outlook = policies = 0.0
    for p in lanes_of(span):
        base = state.reserve[p]
        if pays_at_start:
            paid = state.revaluation[p] * schedule[:, AT_START, t][p]
            base -= paid
            gross += paid
            guaranteed += state.guaranteed_index[p] * schedule[:, GUARANTEED + AT_START, t][p]
        due = schedule[:, AT_END, t][p]
        held = schedule[:, RESERVE_HELD, t + 1][p]
        state.due[p] = due
        state.held[p] = held
        states.annuity_claims.base[p] = base
        outlook += base * (1 + annuities.technical_rate[p]) - state.revaluation[p] * (due * net * (1 + claims) + held)
        policies += schedule[:, IN_PAYMENT, t][p]
    entry.start_instalments += net * summed(gross)
    entry.start_other_loadings += (1 - net) * summed(gross)
    entry.start_expenses += claims * net * summed(gross)
    entry.start_discretionary += net * summed(gross - guaranteed)
    entry.end_expenses += group.per_policy * year.prices * summed(policies)
    entry.policies += summed(policies)
    return summed(outlook)


@small_step
def least_revaluation(group: Record, year: Year) -> float:
    return 1 + year.inflation if group.indexed else 0.0


@small_step
def revaluation_of(
    annuities: Annuities, claims: Claims, p: int, t: int, allocation: ProfitAllocation, least: float
) -> float:
    credited = in_year(annuities.terms.guarantee, t)[p] + profit_rate(claims.entitled[p], claims.aim[p], allocation)
    return larger((1 + credited) / (1 + annuities.technical_rate[p]), least)


@small_step
def value_instalments(
    annuities: Annuities, states: ContractStates, group: Record, span: Span, year: Year, allocation: ProfitAllocation
) -> None:
    """Just before the revaluation: the year's `Values.factors`."""
    factors = states.values.factors
    least = least_revaluation(group, year)
    paid = (1 - group.instalment_loading) * (1 + group.claims_expense * year.expenses)
    for p in lanes_of(span):
        index = states.annuities.revaluation[p]
        revalued = index * revaluation_of(annuities, states.annuity_claims, p, year.t, allocation, least)
        commission = year.commissions * annuities.terms.commission[p]
        running = year.deflator * (group.administration * year.expenses + commission)
        factors[:, AT_START, year.t][p] = index * (year.opening_deflator * paid - running)
        factors[:, AT_END, year.t][p] = revalued * year.deflator * paid
        factors[:, RESERVE_HELD, year.t][p] = index * running
        factors[:, IN_PAYMENT, year.t][p] = year.deflator * group.per_policy * year.prices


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
    least = least_revaluation(group, year)
    net = 1 - group.instalment_loading
    expense = group.claims_expense * year.expenses
    if states.values.wanted:
        value_instalments(annuities, states, group, span, year, allocation)
    gross = guaranteed = profit = mortality = reserves = 0.0
    for p in lanes_of(span):
        accrual = 1 + annuities.technical_rate[p]
        revaluation = revaluation_of(annuities, claims, p, year.t, allocation, least)
        index = state.revaluation[p] * revaluation
        state.revaluation[p] = index
        state.guaranteed_index[p] *= larger((1 + guarantees[p]) / accrual, least)
        paid = index * state.due[p]
        reserve = index * state.held[p]
        gross += paid
        guaranteed += state.guaranteed_index[p] * state.schedule[:, GUARANTEED + AT_END, year.t][p]
        profit += claims.base[p] * (accrual * revaluation - 1 - guarantees[p])
        mortality += claims.base[p] * accrual * revaluation - paid - reserve
        reserves += reserve
        state.reserve[p] = reserve
    entry.end_instalments += net * summed(gross)
    entry.end_other_loadings += (1 - net) * summed(gross)
    entry.end_expenses += expense * net * summed(gross)
    entry.end_discretionary += net * summed(gross - guaranteed)
    entry.profit_share += summed(profit)
    entry.mortality_result += summed(mortality)
    entry.reserve += summed(reserves)


@step
def value_annuities(contracts: Contracts, states: ContractStates) -> None:
    """Once a scenario has ended: add its factors up, and give each payout the value of the annuity that it bought."""
    values = states.values
    annuities = contracts.annuities
    years = values.factors.shape[2]
    for p in range(len(values.factors)):
        for field in range(TABLE_FIELDS):
            for t in points(0, years):
                values.factor_sums[p, field, t] += values.factors[p, field, t]
    unit_values = states.annuities.bought  # it has served, and is reset for the next scenario
    for t in range(len(annuities.streams_from) - 1):
        for number in points(annuities.streams_from[t], annuities.streams_from[t + 1]):
            table = annuities.tables[annuities.streams[number].table]
            factors = values.factors[annuities.streams[number].row]
            by_amount = by_policy = 0.0
            for later in from_year(t, years):
                by_amount += factors[AT_START][later] * table[AT_START][later]
                by_amount += factors[AT_END][later] * table[AT_END][later]
                by_amount += factors[RESERVE_HELD][later] * table[RESERVE_HELD][later]
                by_policy += factors[IN_PAYMENT][later] * table[IN_PAYMENT][later]
            unit_values[number, MONEY] = summed(by_amount) * unit_values[number, PER_EURO]
            unit_values[number, POLICIES] = summed(by_policy)
    for number in range(len(values.payouts)):
        stream = contracts.savings.payouts[number].stream
        if stream >= 0:
            bought = values.payouts[number]
            bought[0] += bought[1] * unit_values[stream, MONEY] + bought[2] * unit_values[stream, POLICIES]
