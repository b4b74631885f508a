"""The end of a year for the contracts: what they are owed, and the crediting of what the fund has allotted."""

from math import isnan
from typing import NamedTuple

from cantonal.alm.kernel.basics import clip, in_year, lanes_of, points_of
from cantonal.alm.kernel.layout import (
    Claims,
    ContractStates,
    ContractTerms,
    Record,
    SavingsState,
    SavingsTables,
    Span,
    Year,
)
from cantonal.compiled import small_step, step
from cantonal.vectors import choose, larger, smaller, summed

NO_BONUS = -1e3
"""A `ProfitAllocation.common` at which no contract receives more than its entitlement."""


class CreditingTarget(NamedTuple):
    """The year's rates, as one group of contracts sees them."""

    fund_yield: float
    rate: float
    """The target rate (taux cible)."""
    inflation: float
    """The revaluation that annuities aim at; `NO_BONUS` for none."""
    binding: float
    """1 if the contractual share of income is credited at once, even beyond the target; otherwise 0."""


class ProfitAllocation(NamedTuple):
    """How the year's profit sharing (participation aux bénéfices) is allotted.

    A contract receives the greater of its guarantee, with its entitlement, and one common rate.
    """

    entitled_share: float
    """The share that is met of each contract's entitlement within the target."""
    common: float
    """The common rate less the target rate."""


@small_step
def profit_rate(entitled: float, aim: float, allocation: ProfitAllocation) -> float:
    """The rate credited on top of the guarantee."""
    return larger(allocation.entitled_share * entitled, aim + allocation.common)


class LapseSlopes(NamedTuple):
    """The supervisor's law, read once for a whole loop."""

    rise_start: float
    rise_slope: float
    largest_rise: float
    fall_start: float
    fall_slope: float
    largest_fall: float


@small_step
def lapse_slopes(law: Record) -> LapseSlopes:
    rise = law.largest_rise / (law.rise_start - law.rise_full)
    fall = law.largest_fall / (law.fall_full - law.fall_start)
    return LapseSlopes(law.rise_start, rise, law.largest_rise, law.fall_start, fall, law.largest_fall)


@small_step
def dynamic_lapse(spread: float, law: LapseSlopes) -> float:
    """Rachats conjoncturels: piecewise linear in the credited rate less the expected rate."""
    rise = (law.rise_start - spread) * law.rise_slope
    fall = (spread - law.fall_start) * law.fall_slope
    return clip(rise, 0.0, law.largest_rise) - clip(fall, 0.0, law.largest_fall)


@step
def lapse_on_last_rate(savings: SavingsTables, state: SavingsState, group: Record, span: Span, year: Year) -> None:
    """The first year's dynamic lapses, from the rate credited before the valuation date."""
    law = lapse_slopes(group)
    for p in points_of(span):
        if not isnan(savings.last_rate[p]):
            credited = larger(savings.last_rate[p], savings.terms.guarantee[0, p])
            state.dynamic_lapse[p] = dynamic_lapse(credited - year.last_expected_rate - group.expected_spread, law)


@small_step
def book_guaranteed_interest(
    terms: ContractTerms, claims: Claims, group: Record, span: Span, year: Year, entry: Record
) -> float:
    """Book the base, its guaranteed interest (intérêts techniques), its loadings (chargements) and its running costs.

    Returns the base times the profit shares.
    """
    guarantee = in_year(terms.guarantee, year.t)
    base = interest = loadings = commissions = shared = 0.0
    for p in lanes_of(span):
        reserve = claims.base[p]
        base += reserve
        interest += reserve * guarantee[p]
        loadings += reserve * terms.loading[p]
        commissions += reserve * terms.commission[p]
        shared += reserve * terms.profit_share[p]
    entry.base += summed(base)
    entry.guaranteed_interest += summed(interest)
    entry.loadings += summed(loadings)
    entry.commissions += year.commissions * summed(commissions)
    entry.end_expenses += year.commissions * summed(commissions) + group.administration * year.expenses * summed(base)
    return summed(shared)


@small_step
def set_claims(
    terms: ContractTerms, claims: Claims, span: Span, t: int, target: CreditingTarget
) -> tuple[float, float, float]:
    """Fill in `claims`. Returns the entitlement (PB contractuelle), the shortfall to the target, and the lesser."""
    guarantees = in_year(terms.guarantee, t)
    entitlements = shortfalls = within_target = 0.0
    for p in lanes_of(span):
        guarantee = guarantees[p]
        entitlement = larger(0.0, terms.profit_share[p] * target.fund_yield - terms.loading[p] - guarantee)
        aim = larger(target.rate + terms.target_spread[p] - guarantee, target.inflation * (1 + guarantee))
        shortfall = larger(aim, target.binding * entitlement)
        entitled = smaller(entitlement, shortfall)
        claims.aim[p] = aim
        claims.entitled[p] = entitled
        entitlements += entitlement * claims.base[p]
        shortfalls += shortfall * claims.base[p]
        within_target += entitled * claims.base[p]
    return summed(entitlements), summed(shortfalls), summed(within_target)


@small_step
def cost_of_common_rate(claims: Claims, span: Span, common: float) -> tuple[float, float]:
    """What `ProfitAllocation.common` costs beyond the entitlements, and the reserves that receive that rate."""
    cost = receiving = 0.0
    for p in lanes_of(span):
        above = claims.aim[p] + common - claims.entitled[p]
        cost += larger(above, 0.0) * claims.base[p]
        receiving += choose(above >= 0, claims.base[p], 0.0)
    return summed(cost), summed(receiving)


@small_step
def levy_on(rate: float, levy_rate: float) -> float:
    """Prélèvements sociaux."""
    return levy_rate * larger(rate, 0.0)


@small_step
def euro_growth(
    terms: ContractTerms, claims: Claims, group: Record, row: int, t: int, allocation: ProfitAllocation
) -> tuple[float, float, float]:
    """That of a row's euros net of social levies; that of their guaranteed part; and the levies."""
    guarantee = in_year(terms.guarantee, t)[row]
    rate = guarantee + profit_rate(claims.entitled[row], claims.aim[row], allocation)
    levy = levy_on(rate, group.levy)
    return 1 + rate - levy, 1 + guarantee - levy_on(guarantee, group.levy), levy


@small_step
def gross_unit_growth(group: Record, year: Year) -> float:
    equity, buildings, bonds = year.index_growth
    return group.unit_equity * equity + group.unit_property * buildings + group.unit_bonds * bonds


@small_step
def credit_euros(
    terms: ContractTerms,
    states: ContractStates,
    group: Record,
    span: Span,
    year: Year,
    allocation: ProfitAllocation,
    entry: Record,
) -> None:
    """Credit the accounts net of social levies, pay those who leave at the year end, and set next year's lapses."""
    state = states.savings
    leavers = states.leavers
    claims = states.savings_claims
    guarantees = in_year(terms.guarantee, year.t)
    expected_rate = year.expected_rate + group.expected_spread
    levy_rate = group.levy
    law = lapse_slopes(group)
    profit = levies = deaths = lapses = discretionary = reserves = 0.0
    for p in lanes_of(span):
        guarantee = guarantees[p]
        bonus = profit_rate(claims.entitled[p], claims.aim[p], allocation)
        levy = levy_on(guarantee + bonus, levy_rate)
        guaranteed_levy = levy_on(guarantee, levy_rate)
        growth = 1 + guarantee + bonus - levy
        guaranteed_growth = 1 + guarantee - guaranteed_levy
        base = claims.base[p]
        staying = state.reserve[p]
        extra = state.discretionary[p]
        dying = leavers.euro_deaths[p]
        lapsing = leavers.euro_lapses[p]
        leaving_extra = leavers.discretionary[p]
        profit += base * bonus
        levies += base * levy
        deaths += dying * growth
        lapses += lapsing * growth
        reserves += staying * growth
        discretionary += base * levy - (base - extra - leaving_extra) * guaranteed_levy
        discretionary += (dying + lapsing) * (growth - guaranteed_growth) + leaving_extra * guaranteed_growth
        state.reserve[p] = staying * growth
        state.discretionary[p] = staying * (growth - guaranteed_growth) + extra * guaranteed_growth
        state.dynamic_lapse[p] = dynamic_lapse(guarantee + bonus - expected_rate, law)
    entry.profit_share += summed(profit)
    entry.social_levies += summed(levies)
    entry.end_deaths += summed(deaths)
    entry.end_lapses += summed(lapses)
    entry.end_discretionary += summed(discretionary)
    entry.reserve += summed(reserves)


@small_step
def grow_units(
    savings: SavingsTables, states: ContractStates, group: Record, span: Span, year: Year, entry: Record
) -> None:
    """Units earn their mix's return, less their loading and the rebate. Those who leave at the year end are paid."""
    state = states.savings
    leavers = states.leavers
    gross = gross_unit_growth(group, year)
    administration = group.administration * year.expenses
    base = charges = commissions = deaths = lapses = reserves = 0.0
    for p in lanes_of(span):
        staying = state.unit_linked[p]
        dying = leavers.unit_deaths[p]
        lapsing = leavers.unit_lapses[p]
        held = staying + dying + lapsing
        growth = gross * (1 - savings.unit_charge[p])
        commission = year.commissions * savings.unit_commission[p]
        base += held
        charges += held * savings.unit_charge[p]
        commissions += held * commission
        deaths += dying * growth
        lapses += lapsing * growth
        reserves += staying * growth
        state.unit_linked[p] = staying * growth
    entry.base += summed(base)
    entry.profit_share += summed(base) * (gross - 1)
    entry.loadings += gross * summed(charges)
    entry.commissions += summed(commissions)
    entry.end_expenses += administration * summed(base) + summed(commissions)
    entry.end_deaths += summed(deaths)
    entry.end_lapses += summed(lapses)
    entry.reserve += summed(reserves)
