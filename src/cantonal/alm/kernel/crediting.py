"""The end of a year for the contracts: what they are owed, and the crediting of what the fund has granted."""

from typing import NamedTuple

from cantonal.alm.kernel.basics import clip, larger, points_of, smaller
from cantonal.alm.kernel.layout import (
    Annuities,
    AnnuityState,
    ContractTerms,
    Record,
    Records,
    SavingsState,
    Span,
    Year,
)
from cantonal.arrays import Floats
from cantonal.compiled import step


class CreditingTarget(NamedTuple):
    """The year's rates, as one group of contracts sees them."""

    fund_yield: float
    rate: float
    """The target rate (taux cible)."""
    inflation: float
    """The revaluation that annuities aim at, or 0."""
    binding: float
    """1 if the contractual share of income is credited at once, even beyond the target; otherwise 0."""


class ProfitAllocation(NamedTuple):
    """How the year's profit sharing (participation aux bénéfices) is allotted."""

    entitled_share: float
    """The share met of each contract's shortfall that its own clause entitles it to."""
    remaining_share: float
    """The share met of the rest of its shortfall."""
    bonus: float
    """A rate that every contract receives on top."""


class Rates(NamedTuple):
    """All that sets the rate credited to a group (taux servi)."""

    target: CreditingTarget
    allocation: ProfitAllocation


@step
def entitlement_rates(
    guarantee: float, loading: float, profit_share: float, target: CreditingTarget
) -> tuple[float, float, float]:
    """Rates above the guarantee: the entitlement (PB contractuelle), the shortfall to the target, and the lesser."""
    entitlement = larger(0.0, profit_share * target.fund_yield - loading - guarantee)
    wanted = larger(target.rate - guarantee, target.inflation * (1 + guarantee))
    shortfall = larger(wanted, target.binding * entitlement)
    return entitlement, shortfall, smaller(entitlement, shortfall)


@step
def profit_rate(guarantee: float, loading: float, profit_share: float, rates: Rates) -> float:
    """The rate credited on top of the guarantee."""
    allocation = rates.allocation
    _, shortfall, entitled = entitlement_rates(guarantee, loading, profit_share, rates.target)
    return allocation.entitled_share * entitled + allocation.remaining_share * (shortfall - entitled) + allocation.bonus


class LapseSlopes(NamedTuple):
    """The supervisor's law, read once for a whole loop."""

    rise_start: float
    rise_slope: float
    largest_rise: float
    fall_start: float
    fall_slope: float
    largest_fall: float


@step
def lapse_slopes(law: Record) -> LapseSlopes:
    rise = law.largest_rise / (law.rise_start - law.rise_full)
    fall = law.largest_fall / (law.fall_full - law.fall_start)
    return LapseSlopes(law.rise_start, rise, law.largest_rise, law.fall_start, fall, law.largest_fall)


@step
def dynamic_lapse(spread: float, law: LapseSlopes) -> float:
    """Piecewise linear in the credited rate less the expected rate."""
    rise = (law.rise_start - spread) * law.rise_slope
    fall = (spread - law.fall_start) * law.fall_slope
    return clip(rise, 0.0, law.largest_rise) - clip(fall, 0.0, law.largest_fall)


@step
def book_guaranteed_interest(terms: ContractTerms, reserve: Floats, span: Span, entry: Record) -> tuple[float, float]:
    """Book the base, its guaranteed interest (intérêts techniques) and its loadings (chargements sur encours).

    Returns the base, plain and times the profit shares.
    """
    base = interest = loadings = shared = 0.0
    for p in points_of(span):
        base += reserve[p]
        interest += reserve[p] * terms.guarantee[p]
        loadings += reserve[p] * terms.loading[p]
        shared += reserve[p] * terms.profit_share[p]
    entry.base += base
    entry.guaranteed_interest += interest
    entry.loadings += loadings
    return base, shared


@step
def sum_entitlements(
    terms: ContractTerms, reserve: Floats, span: Span, target: CreditingTarget
) -> tuple[float, float, float]:
    """The amounts that go with `entitlement_rates`."""
    entitlements = shortfalls = entitled = 0.0
    for p in points_of(span):
        rates = entitlement_rates(terms.guarantee[p], terms.loading[p], terms.profit_share[p], target)
        entitlements += rates[0] * reserve[p]
        shortfalls += rates[1] * reserve[p]
        entitled += rates[2] * reserve[p]
    return entitlements, shortfalls, entitled


@step
def credit_savings(
    terms: ContractTerms, state: SavingsState, group: Record, span: Span, year: Year, rates: Rates, entries: Records
) -> None:
    """Credit euro accounts net of social levies, grow units net of their loading, and set next year's lapses."""
    deflator = year.deflator
    expenses = year.expenses
    policy_cost = group.per_policy * year.prices
    expected_rate = year.expected_rate + group.target_spread
    growth = year.unit_growth[group.mix]
    administration = group.administration * expenses
    levy_rate = group.levy
    law = lapse_slopes(group)
    profit = levies = extra_levies = reserves = linked_base = linked_loadings = policies = 0.0
    for p in points_of(span):
        guarantee = terms.guarantee[p]
        euro = state.reserve[p]
        extra = state.discretionary[p]
        linked = state.unit_linked[p]
        bonus = profit_rate(guarantee, terms.loading[p], terms.profit_share[p], rates)
        rate = guarantee + bonus
        levy = levy_rate * larger(rate, 0.0) * euro
        extra_levy = levy - levy_rate * larger(guarantee, 0.0) * (euro - extra)
        closing = euro * (1 + rate) - levy
        loading = linked * growth * terms.loading[p]
        profit += euro * bonus
        levies += levy
        extra_levies += extra_levy
        reserves += closing
        linked_base += linked
        linked_loadings += loading
        policies += state.policies[p]
        state.value[p] += deflator * (levy + administration * (euro + linked) + policy_cost * state.policies[p])
        state.reserve[p] = closing
        state.discretionary[p] = extra * (1 + guarantee) + euro * bonus - extra_levy
        state.unit_linked[p] = linked * growth - loading
        state.dynamic_lapse[p] = dynamic_lapse(rate - expected_rate, law)
    entry = entries[group.entry]
    linked_entry = entries[group.unit_linked_entry]
    entry.profit_share += profit
    entry.social_levies += levies
    entry.end_discretionary += extra_levies
    entry.reserve += reserves
    entry.policies += policies
    linked_entry.base += linked_base
    linked_entry.profit_share += linked_base * (growth - 1)
    linked_entry.loadings += linked_loadings
    linked_entry.end_expenses += administration * linked_base
    linked_entry.reserve += linked_base * growth - linked_loadings


@step
def annuity_outlook(
    annuities: Annuities, state: AnnuityState, group: Record, span: Span, year: Year
) -> tuple[float, float]:
    """Before revaluation: the result on mortality and on instalments, and the policies in payment."""
    t = year.t
    expenses = year.expenses
    margin = 1 - (1 - group.instalment_loading) * (1 + group.claims_expense * expenses)
    instalment = annuities.instalment[t]
    closing = annuities.reserve[t + 1]
    alive = annuities.alive[t]
    result = policies = 0.0
    for p in points_of(span):
        result += state.reserve[p] * (1 + annuities.technical_rate[p])
        result -= state.amount[p] * (instalment[p] * (1 - margin) + closing[p])
        policies += state.policies[p] * alive[p]
    return result, policies


@step
def pay_annuities(
    annuities: Annuities, state: AnnuityState, group: Record, span: Span, year: Year, rates: Rates, entry: Record
) -> None:
    """Revalue, pay the year's instalments (arrérages) in arrears, and reset the reserve on the pricing table."""
    t = year.t
    deflator = year.deflator
    expenses = year.expenses
    policy_cost = group.per_policy * year.prices
    terms = annuities.terms
    instalment = annuities.instalment[t]
    closing = annuities.reserve[t + 1]
    alive = annuities.alive[t]
    least = 1 + year.inflation if group.indexed else 0.0
    net = 1 - group.instalment_loading
    claims = group.claims_expense * expenses
    administration = group.administration * expenses
    gross = extra = profit = mortality = reserves = policies = 0.0
    for p in points_of(span):
        guarantee = terms.guarantee[p]
        base = state.reserve[p]
        accrual = 1 + annuities.technical_rate[p]
        bonus = profit_rate(guarantee, terms.loading[p], terms.profit_share[p], rates)
        discount = 1 / accrual
        revaluation = larger((1 + guarantee + bonus) * discount, least)
        amount = state.amount[p] * revaluation
        guaranteed = state.guaranteed_amount[p] * larger((1 + guarantee) * discount, least)
        paid = amount * instalment[p]
        reserve = amount * closing[p]
        in_force = state.policies[p] * alive[p]
        gross += paid
        extra += (amount - guaranteed) * instalment[p]
        profit += base * (accrual * revaluation - 1 - guarantee)
        mortality += base * accrual * revaluation - paid - reserve
        reserves += reserve
        policies += in_force
        state.value[p] += deflator * (paid * net * (1 + claims) + administration * base + policy_cost * in_force)
        state.amount[p] = amount
        state.guaranteed_amount[p] = guaranteed
        state.reserve[p] = reserve
    entry.instalments += net * gross
    entry.other_loadings += (1 - net) * gross
    entry.end_expenses += claims * net * gross
    entry.end_discretionary += net * extra
    entry.profit_share += profit
    entry.mortality_result += mortality
    entry.reserve += reserves
    entry.policies += policies
