"""The year's exits from accounts: deaths (décès), then total and partial surrenders (rachats) among the survivors.

Exits are spread over the year. The share `group.at_start` of them is paid at its start. The rest is set aside in
`Leavers`, earns the year's interest, bears its loadings and expenses, and is paid at its end. Exit fees and the
expense on claims are taken on amounts before that interest, so they are known when profit sharing is decided.
"""

from typing import NamedTuple

from cantonal.alm.kernel.basics import clip, in_year, lanes_of, points_of
from cantonal.alm.kernel.layout import ContractStates, Record, Records, SavingsState, SavingsTables, Span, Year
from cantonal.compiled import small_step, step
from cantonal.vectors import larger, prefetch, smaller, summed


@small_step
def lapse_rate(rate: float, factor: float, largest_cut: float) -> float:
    """A rate kept within [0, 1], then multiplied by a stress `factor` that may take off `largest_cut` at most."""
    rate = clip(rate, 0.0, 1.0)
    return smaller(1.0, larger(factor * rate, rate - largest_cut))


class Staying(NamedTuple):
    """The shares that the year's surrenders leave."""

    euro_policies: float
    euros: float
    unit_policies: float
    units: float


@small_step
def staying(savings: SavingsTables, state: SavingsState, group: Record, p: int, t: int, cut: float) -> Staying:
    lapse = in_year(savings.lapse, t)[p]
    partial = in_year(savings.partial_lapse, t)[p]
    factor = savings.lapse_factor[p]
    dynamic = state.dynamic_lapse[p]
    euro_policies = 1 - lapse_rate(lapse + dynamic, factor, cut)
    unit_policies = 1 - lapse_rate(lapse + state.unit_lapse[p], factor, cut)
    euros = euro_policies * (1 - lapse_rate(partial + group.partial_sensitivity * dynamic, factor, cut))
    return Staying(euro_policies, euros, unit_policies, unit_policies * (1 - lapse_rate(partial, factor, cut)))


@small_step
def book_exits(entry: Record, group: Record, expenses: float, deaths: float, lapses: float, fees: float) -> None:
    """The year's exits, before interest. The interest of those that are paid at its end comes with the crediting."""
    early = group.at_start
    late = 1 - early
    cost = group.claims_expense * expenses * (deaths + lapses - fees)
    entry.start_deaths += early * deaths
    entry.start_lapses += early * (lapses - fees)
    entry.end_lapses -= late * fees
    entry.start_other_loadings += early * fees
    entry.end_other_loadings += late * fees
    entry.start_expenses += early * cost
    entry.end_expenses += late * cost


@small_step
def book_discretionary(entry: Record, group: Record, exits: float, fees: float) -> None:
    """The part of the year's exits, and of their fees, that comes from profit sharing."""
    entry.start_discretionary += group.at_start * (exits - fees)
    entry.end_discretionary -= (1 - group.at_start) * fees


@small_step
def policy_cost(group: Record, year: Year, opening: float, closing: float) -> float:
    """Those that leave cost a part of a year's expense."""
    return group.per_policy * year.prices * (opening + group.at_start * (closing - opening))


@small_step
def book_policies(entries: Records, group: Record, year: Year, opening: float, closing: float) -> None:
    entries[group.entry].policies += closing
    entry = entries[group.entry if group.has_euros else group.unit_linked_entry]
    entry.end_expenses += policy_cost(group, year, opening, closing)


@small_step
def decrement_euros(
    savings: SavingsTables, states: ContractStates, group: Record, span: Span, year: Year, cut: float, entry: Record
) -> None:
    """Euros bear the dynamic lapses. `cut` is the most that a stress may take off a lapse rate."""
    state = states.savings
    leavers = states.leavers
    death = savings.death[year.t]
    lapse = in_year(savings.lapse, year.t)
    partial = in_year(savings.partial_lapse, year.t)
    fee = in_year(savings.exit_fee, year.t)
    late = 1 - group.at_start
    plain = group.plain
    sensitivity = group.partial_sensitivity
    next_death = in_year(savings.death, year.t + 1)
    deaths = lapses = fees = discretionary = discretionary_fees = 0.0
    for p in lanes_of(span):
        prefetch(next_death, p)
        q = death[p]
        dynamic = state.dynamic_lapse[p]
        if plain:
            kept = (1 - q) * (1 - clip(lapse[p] + dynamic, 0.0, 1.0))
        else:
            factor = savings.lapse_factor[p]
            kept = (1 - q) * (1 - lapse_rate(lapse[p] + dynamic, factor, cut))
            kept *= 1 - lapse_rate(partial[p] + sensitivity * dynamic, factor, cut)
        surrendered = 1 - q - kept
        withheld = 0.0 if plain else surrendered * fee[p]
        euro = state.reserve[p]
        extra = state.discretionary[p]
        deaths += euro * q
        lapses += euro * surrendered
        fees += euro * withheld
        discretionary += extra * (1 - kept)
        discretionary_fees += extra * withheld
        state.reserve[p] = euro * kept
        state.discretionary[p] = extra * kept
        leavers.euro_deaths[p] = late * euro * q
        leavers.euro_lapses[p] = late * euro * surrendered
        leavers.discretionary[p] = late * extra * (1 - kept)
    book_exits(entry, group, year.expenses, summed(deaths), summed(lapses), summed(fees))
    book_discretionary(entry, group, summed(discretionary), summed(discretionary_fees))


@small_step
def decrement_units(
    savings: SavingsTables, states: ContractStates, group: Record, span: Span, year: Year, cut: float, entry: Record
) -> None:
    """Units do not earn the euro fund's rate, so they lapse at the structural rate alone."""
    state = states.savings
    leavers = states.leavers
    death = savings.death[year.t]
    lapse = in_year(savings.lapse, year.t)
    partial = in_year(savings.partial_lapse, year.t)
    fee = in_year(savings.exit_fee, year.t)
    late = 1 - group.at_start
    plain = group.plain
    deaths = lapses = fees = 0.0
    for p in lanes_of(span):
        q = death[p]
        if plain:
            kept = (1 - q) * (1 - lapse[p])
        else:
            factor = savings.lapse_factor[p]
            kept = (1 - q) * (1 - lapse_rate(lapse[p] + state.unit_lapse[p], factor, cut))
            kept *= 1 - lapse_rate(partial[p], factor, cut)
        surrendered = 1 - q - kept
        withheld = 0.0 if plain else surrendered * fee[p]
        units = state.unit_linked[p]
        deaths += units * q
        lapses += units * surrendered
        fees += units * withheld
        state.unit_linked[p] = units * kept
        leavers.unit_deaths[p] = late * units * q
        leavers.unit_lapses[p] = late * units * surrendered
    book_exits(entry, group, year.expenses, summed(deaths), summed(lapses), summed(fees))


@small_step
def decrement_policies(
    savings: SavingsTables, states: ContractStates, group: Record, span: Span, year: Year, cut: float, entries: Records
) -> None:
    """A policy lapses as its euros do, if it has any."""
    state = states.savings
    death = savings.policy_death[year.t] if group.is_pooled else savings.death[year.t]
    lapse = in_year(savings.lapse, year.t)
    added = state.dynamic_lapse if group.has_euros else state.unit_lapse
    plain = group.plain
    before = after = 0.0
    for p in lanes_of(span):
        opening = state.policies[p]
        factor = 1.0 if plain else savings.lapse_factor[p]
        staying = opening * (1 - death[p]) * (1 - lapse_rate(lapse[p] + added[p], factor, cut))
        state.policies[p] = staying
        before += opening
        after += staying
    book_policies(entries, group, year, summed(before), summed(after))


@small_step
def decrement_payers(
    savings: SavingsTables, state: SavingsState, group: Record, span: Span, t: int, cut: float
) -> None:
    """Those who die or surrender in full pay no more premiums."""
    death = savings.death[t]
    lapse = in_year(savings.lapse, t)
    plain = group.plain
    for p in lanes_of(span):
        factor = 1.0 if plain else savings.lapse_factor[p]
        on_units = lapse[p] if plain else lapse_rate(lapse[p] + state.unit_lapse[p], factor, cut)
        state.euro_payers[p] *= (1 - death[p]) * (1 - lapse_rate(lapse[p] + state.dynamic_lapse[p], factor, cut))
        state.unit_payers[p] *= (1 - death[p]) * (1 - on_units)


@step
def book_mass_lapse(entry: Record, claims: float, lapses: float, fees: float) -> None:
    entry.start_lapses += lapses - fees
    entry.start_other_loadings += fees
    entry.start_expenses += claims * (lapses - fees)


@step
def mass_lapse(
    savings: SavingsTables, states: ContractStates, group: Record, span: Span, year: Year, entries: Records
) -> None:
    """A mass lapse on the valuation date (rachat massif, Art. 142(6))."""
    state = states.savings
    claims = group.claims_expense * year.expenses
    euro = euro_fees = units = unit_fees = 0.0
    for p in points_of(span):
        share = savings.mass_lapse[p]
        fee = savings.exit_fee[0, p]
        euro += share * state.reserve[p]
        euro_fees += share * state.reserve[p] * fee
        units += share * state.unit_linked[p]
        unit_fees += share * state.unit_linked[p] * fee
        paid = share * (1 - fee) * (state.reserve[p] + state.unit_linked[p])
        states.values.on_survival[0, p] += (1 + claims) * paid
        state.reserve[p] *= 1 - share
        state.unit_linked[p] *= 1 - share
        state.policies[p] *= 1 - share
        state.euro_payers[p] *= 1 - share
        state.unit_payers[p] *= 1 - share
        state.benefit_base[p] *= 1 - share
    book_mass_lapse(entries[group.entry], claims, euro, euro_fees)
    book_mass_lapse(entries[group.unit_linked_entry], claims, units, unit_fees)
