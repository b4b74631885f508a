"""A short cut for sets of accounts on a glide path that are all credited alike and lapse alike.

Each account must be followed, since each switches by its own amounts. But the year's rates are worked out once, and the
set is credited as one row, its `total`. The rows of a group that is `alike` are the totals of its sets. It is exact.
"""

from cantonal.alm.kernel.basics import in_year, lanes_of
from cantonal.alm.kernel.crediting import ProfitAllocation, euro_growth, gross_unit_growth
from cantonal.alm.kernel.decrements import book_discretionary, book_exits, book_policies, staying
from cantonal.alm.kernel.layout import ContractStates, Record, Records, SavingsTables, Span, Year
from cantonal.alm.kernel.premiums import book_premiums, book_switches, switch
from cantonal.compiled import small_step
from cantonal.vectors import prefetch, summed


@small_step
def open_alike(
    savings: SavingsTables,
    states: ContractStates,
    group: Record,
    span: Span,
    total: int,
    year: Year,
    cut: float,
    entries: Records,
) -> None:
    """The year's exits, premiums and switches of one set, in one pass."""
    state = states.savings
    first = span.lo
    state.dynamic_lapse[first] = state.dynamic_lapse[total]
    kept = staying(savings, state, group, first, year.t, cut)
    death = savings.death[year.t]
    premium = in_year(savings.premium, year.t)
    euro_share = in_year(savings.euro_share, year.t)
    next_death = in_year(savings.death, year.t + 1)
    next_share = in_year(savings.euro_share, year.t + 1)
    invested = group.at_start * (1 - group.premium_loading)
    secures = group.secures
    into_units = group.pays_into_units
    euros = units = extras = policies = euro_deaths = unit_deaths = extra_deaths = policies_left = 0.0
    euro_premiums = unit_premiums = moved = moved_extra = 0.0
    for p in lanes_of(span):
        prefetch(next_death, p)
        prefetch(next_share, p)
        q = death[p]
        euro = state.reserve[p]
        unit = state.unit_linked[p]
        extra = state.discretionary[p]
        count = state.policies[p]
        euros += euro
        units += unit
        extras += extra
        policies += count
        euro_deaths += euro * q
        unit_deaths += unit * q
        extra_deaths += extra * q
        euros_kept = kept.euros - kept.euros * q
        policies_kept = kept.euro_policies - kept.euro_policies * q
        policies_left += count * policies_kept
        state.policies[p] = count * policies_kept
        payers = state.euro_payers[p] * policies_kept
        state.euro_payers[p] = payers
        in_euros = payers * premium[p] * euro_share[p]
        euro_premiums += in_euros
        euro = euro * euros_kept + invested * in_euros
        unit *= kept.units - kept.units * q
        extra *= euros_kept
        if into_units:
            payers = state.unit_payers[p] * (1 - q) * kept.unit_policies
            state.unit_payers[p] = payers
            in_units = payers * premium[p] * (1 - euro_share[p])
            unit_premiums += in_units
            unit += invested * in_units
        out, carried = switch(euro, unit, extra, euro_share[p], secures)
        moved += out
        if not secures:
            moved_extra += carried
            extra -= carried
        state.reserve[p] = euro - out
        state.unit_linked[p] = unit + out
        state.discretionary[p] = extra

    euro_alive = summed(euros - euro_deaths)
    unit_alive = summed(units - unit_deaths)
    extra_alive = summed(extras - extra_deaths)
    euro_lapses = euro_alive * (1 - kept.euros)
    unit_lapses = unit_alive * (1 - kept.units)
    extra_lapses = extra_alive * (1 - kept.euros)
    extra_exits = summed(extra_deaths) + extra_lapses
    fee = in_year(savings.exit_fee, year.t)[first]
    euro_entry = entries[group.entry]
    unit_entry = entries[group.unit_linked_entry]
    book_exits(euro_entry, group, year.expenses, summed(euro_deaths), euro_lapses, fee * euro_lapses)
    book_exits(unit_entry, group, year.expenses, summed(unit_deaths), unit_lapses, fee * unit_lapses)
    book_discretionary(euro_entry, group, extra_exits, fee * extra_lapses)
    book_policies(entries, group, year, summed(policies), summed(policies_left))
    book_premiums(euro_entry, group, year.expenses, summed(euro_premiums))
    book_premiums(unit_entry, group, year.expenses, summed(unit_premiums))
    book_switches(entries, group, summed(moved), summed(moved_extra))

    late = 1 - group.at_start
    leavers = states.leavers
    leavers.euro_deaths[total] = late * summed(euro_deaths)
    leavers.euro_lapses[total] = late * euro_lapses
    leavers.discretionary[total] = late * extra_exits
    leavers.unit_deaths[total] = late * summed(unit_deaths)
    leavers.unit_lapses[total] = late * unit_lapses
    state.reserve[total] = euro_alive * kept.euros + invested * summed(euro_premiums) - summed(moved)
    state.unit_linked[total] = unit_alive * kept.units + invested * summed(unit_premiums) + summed(moved)
    state.discretionary[total] = extra_alive * kept.euros - summed(moved_extra)


@small_step
def grow_alike(
    savings: SavingsTables,
    states: ContractStates,
    group: Record,
    span: Span,
    total: int,
    year: Year,
    allocation: ProfitAllocation,
) -> None:
    """Give each account of a set the growth of its total, then the premiums of the end of the year."""
    state = states.savings
    euros, guaranteed, _ = euro_growth(savings.terms, states.savings_claims, group, total, year.t, allocation)
    units = gross_unit_growth(group, year) * (1 - savings.unit_charge[total])
    premium = in_year(savings.premium, year.t)
    euro_share = in_year(savings.euro_share, year.t)
    into_units = group.pays_into_units
    invested = (1 - group.at_start) * (1 - group.premium_loading)
    for p in lanes_of(span):
        euro = state.reserve[p]
        state.reserve[p] = euro * euros + invested * state.euro_payers[p] * premium[p] * euro_share[p]
        state.discretionary[p] = euro * (euros - guaranteed) + state.discretionary[p] * guaranteed
        unit = state.unit_linked[p] * units
        if into_units:
            unit += invested * state.unit_payers[p] * premium[p] * (1 - euro_share[p])
        state.unit_linked[p] = unit
