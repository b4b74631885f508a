"""A short cut for a group of accounts on a glide path that are all credited alike and lapse alike.

Each must be followed, since each switches by its own amounts. But the year's rates are worked out once, and the group
is credited as one row: its first, which holds the group's sums in `ContractStates.totals`. It is exact.
"""

from cantonal.alm.kernel.basics import in_year, lanes_of
from cantonal.alm.kernel.decrements import book_discretionary, book_exits, book_policies, staying
from cantonal.alm.kernel.layout import ContractStates, Record, Records, SavingsTables, Span, Year
from cantonal.alm.kernel.premiums import book_premiums, book_switches, switch
from cantonal.compiled import small_step
from cantonal.vectors import prefetch, summed


@small_step
def credited_rows(group: Record, span: Span) -> Span:
    """The rows that hold the claims of those of `span`."""
    return Span(span.lo, min(span.lo + 1, span.hi) if group.alike else span.hi)


@small_step
def open_alike(
    savings: SavingsTables, states: ContractStates, group: Record, span: Span, year: Year, cut: float, entries: Records
) -> None:
    """The year's exits, premiums and switches, in one pass."""
    state = states.savings
    first = span.lo
    kept = staying(savings, state, group, first, year.t, cut)
    death = savings.death[year.t]
    premium = in_year(savings.premium, year.t)
    euro_share = in_year(savings.euro_share, year.t)
    next_death = in_year(savings.death, year.t + 1)
    next_share = in_year(savings.euro_share, year.t + 1)
    invested = group.at_start * (1 - group.premium_loading)
    secures = group.secures
    euros = units = extras = policies = euro_deaths = unit_deaths = extra_deaths = policy_deaths = 0.0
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
        policy_deaths += count * q
        euro_payers = state.euro_payers[p] * (1 - q) * kept.euro_policies
        unit_payers = state.unit_payers[p] * (1 - q) * kept.unit_policies
        in_euros = euro_payers * premium[p] * euro_share[p]
        in_units = unit_payers * premium[p] * (1 - euro_share[p])
        euro_premiums += in_euros
        unit_premiums += in_units
        euro = euro * (1 - q) * kept.euros + invested * in_euros
        unit = unit * (1 - q) * kept.units + invested * in_units
        extra = extra * (1 - q) * kept.euros
        out, carried = switch(euro, unit, extra, euro_share[p], secures)
        moved += out
        moved_extra += carried
        state.reserve[p] = euro - out
        state.unit_linked[p] = unit + out
        state.discretionary[p] = extra - carried
        state.policies[p] = count * (1 - q) * kept.euro_policies
        state.euro_payers[p] = euro_payers
        state.unit_payers[p] = unit_payers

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
    book_policies(entries, group, year, summed(policies), summed(policies - policy_deaths) * kept.euro_policies)
    book_premiums(euro_entry, group, year.expenses, summed(euro_premiums))
    book_premiums(unit_entry, group, year.expenses, summed(unit_premiums))
    book_switches(entries, group, summed(moved), summed(moved_extra))

    late = 1 - group.at_start
    leavers = states.leavers
    leavers.euro_deaths[first] = late * summed(euro_deaths)
    leavers.euro_lapses[first] = late * euro_lapses
    leavers.discretionary[first] = late * extra_exits
    leavers.unit_deaths[first] = late * summed(unit_deaths)
    leavers.unit_lapses[first] = late * unit_lapses
    totals = states.totals
    totals.reserve[first] = euro_alive * kept.euros + invested * summed(euro_premiums) - summed(moved)
    totals.unit_linked[first] = unit_alive * kept.units + invested * summed(unit_premiums) + summed(moved)
    totals.discretionary[first] = extra_alive * kept.euros - summed(moved_extra)


@small_step
def grow_alike(states: ContractStates, span: Span, euros: float, guaranteed: float, units: float) -> None:
    """Give each account the year's growth of the euros, of their guaranteed part, and of the units."""
    state = states.savings
    for p in lanes_of(span):
        euro = state.reserve[p]
        state.reserve[p] = euro * euros
        state.discretionary[p] = euro * (euros - guaranteed) + state.discretionary[p] * guaranteed
        state.unit_linked[p] *= units
