"""The end of a year for the contracts: what they are owed, and the crediting of what the fund has granted."""

from typing import NamedTuple

from cantonal.alm.kernel.basics import clip, larger, points, smaller
from cantonal.alm.kernel.layout import Annuities, AnnuityState, Record, Records, SavingsState, Terms
from cantonal.arrays import Floats
from cantonal.compiled import step


class Aim(NamedTuple):
    """The year's rates, as one group of contracts sees them."""

    fund_yield: float
    target: float
    inflation: float
    """The revaluation that annuities aim at, or 0."""
    binding: float
    """1 if the contractual share of income is credited at once, even beyond the target; otherwise 0."""


class Grant(NamedTuple):
    """How far the fund goes: the shares met of each contract's own claim and of the rest of its gap, and a bonus."""

    own: float
    rest: float
    bonus: float


@step
def claims_of(guarantee: float, loading: float, profit_share: float, aim: Aim) -> tuple[float, float, float]:
    """Rates above the guarantee: the contractual entitlement, the gap to the target, and the lesser of the two."""
    entitlement = larger(0.0, profit_share * aim.fund_yield - loading - guarantee)
    gap = larger(larger(aim.target - guarantee, aim.inflation * (1 + guarantee)), aim.binding * entitlement)
    return entitlement, gap, smaller(entitlement, gap)


@step
def profit_rate(guarantee: float, loading: float, profit_share: float, aim: Aim, grant: Grant) -> float:
    """The rate credited on top of the guarantee."""
    _, gap, own = claims_of(guarantee, loading, profit_share, aim)
    return grant.own * own + grant.rest * (gap - own) + grant.bonus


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
    rise, fall = (
        law.largest_rise / (law.rise_start - law.rise_full),
        law.largest_fall / (law.fall_full - law.fall_start),
    )
    return LapseSlopes(law.rise_start, rise, law.largest_rise, law.fall_start, fall, law.largest_fall)


@step
def dynamic_lapse(spread: float, law: LapseSlopes) -> float:
    """Piecewise linear in the credited rate less the expected rate."""
    rise, fall = (law.rise_start - spread) * law.rise_slope, (spread - law.fall_start) * law.fall_slope
    return clip(rise, 0.0, law.largest_rise) - clip(fall, 0.0, law.largest_fall)


@step
def count_promises(terms: Terms, reserve: Floats, lo: int, hi: int, entry: Record) -> tuple[float, float]:
    """Book the base, its guaranteed interest and its loadings. Returns the base, plain and times the profit shares."""
    base = interest = loadings = shared = 0.0
    for p in points(lo, hi):
        base += reserve[p]
        interest += reserve[p] * terms.guarantee[p]
        loadings += reserve[p] * terms.loading[p]
        shared += reserve[p] * terms.profit_share[p]
    entry.base += base
    entry.guaranteed_interest += interest
    entry.loadings += loadings
    return base, shared


@step
def sum_claims(terms: Terms, reserve: Floats, lo: int, hi: int, aim: Aim) -> tuple[float, float, float]:
    """The amounts that go with `claims_of`."""
    entitlements = gaps = owns = 0.0
    for p in points(lo, hi):
        entitlement, gap, own = claims_of(terms.guarantee[p], terms.loading[p], terms.profit_share[p], aim)
        entitlements += entitlement * reserve[p]
        gaps += gap * reserve[p]
        owns += own * reserve[p]
    return entitlements, gaps, owns


@step
def credit_savings(
    terms: Terms,
    state: SavingsState,
    group: Record,
    lo: int,
    hi: int,
    aim: Aim,
    grant: Grant,
    expected_rate: float,
    growth: float,
    deflator: float,
    expenses: float,
    policy_cost: float,
    entries: Records,
) -> None:
    """Credit euro accounts net of social levies, grow units net of their loading, and set next year's lapses."""
    administration, levy_rate, law = group.administration * expenses, group.levy, lapse_slopes(group)
    profit = levies = extra_levies = reserves = linked_base = linked_loadings = policies = 0.0
    for p in points(lo, hi):
        guarantee, euro, extra, linked = (
            terms.guarantee[p],
            state.reserve[p],
            state.discretionary[p],
            state.unit_linked[p],
        )
        bonus = profit_rate(guarantee, terms.loading[p], terms.profit_share[p], aim, grant)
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
    entry, linked_entry = entries[group.entry], entries[group.unit_linked_entry]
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
    annuities: Annuities, state: AnnuityState, group: Record, lo: int, hi: int, t: int, expenses: float
) -> tuple[float, float]:
    """Before revaluation: the result on mortality and on instalments, and the policies in payment."""
    margin = 1 - (1 - group.instalment_loading) * (1 + group.claims * expenses)
    instalment, closing, alive = annuities.instalment[t], annuities.reserve[t + 1], annuities.alive[t]
    result = policies = 0.0
    for p in points(lo, hi):
        result += state.reserve[p] * (1 + annuities.technical_rate[p])
        result -= state.amount[p] * (instalment[p] * (1 - margin) + closing[p])
        policies += state.policies[p] * alive[p]
    return result, policies


@step
def pay_annuities(
    annuities: Annuities,
    state: AnnuityState,
    group: Record,
    lo: int,
    hi: int,
    t: int,
    aim: Aim,
    grant: Grant,
    inflation: float,
    deflator: float,
    expenses: float,
    policy_cost: float,
    entry: Record,
) -> None:
    """Revalue, pay the year's instalments in arrears, and reset the reserve on the pricing table."""
    terms, instalment, closing, alive = (
        annuities.terms,
        annuities.instalment[t],
        annuities.reserve[t + 1],
        annuities.alive[t],
    )
    least = 1 + inflation if group.indexed else 0.0
    net, claims, administration = 1 - group.instalment_loading, group.claims * expenses, group.administration * expenses
    gross = extra = profit = mortality = reserves = policies = 0.0
    for p in points(lo, hi):
        guarantee, base, accrual = terms.guarantee[p], state.reserve[p], 1 + annuities.technical_rate[p]
        bonus = profit_rate(guarantee, terms.loading[p], terms.profit_share[p], aim, grant)
        discount = 1 / accrual
        revaluation = larger((1 + guarantee + bonus) * discount, least)
        amount = state.amount[p] * revaluation
        guaranteed = state.guaranteed_amount[p] * larger((1 + guarantee) * discount, least)
        paid, reserve, in_force = amount * instalment[p], amount * closing[p], state.policies[p] * alive[p]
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
