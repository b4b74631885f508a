"""Money that comes into accounts, or moves within them: premiums (versements) and switches (arbitrages)."""

from cantonal.alm.kernel.basics import in_year, lanes_of
from cantonal.alm.kernel.layout import ContractStates, Record, Records, SavingsState, SavingsTables, Span, Year
from cantonal.compiled import small_step
from cantonal.vectors import larger, prefetch, smaller, summed


@small_step
def book_premiums(entry: Record, group: Record, expenses: float, premiums: float) -> None:
    early = group.at_start * premiums
    late = premiums - early
    entry.start_premiums += early
    entry.end_premiums += late
    entry.start_other_loadings += group.premium_loading * early
    entry.end_other_loadings += group.premium_loading * late
    entry.start_expenses += group.acquisition * expenses * early
    entry.end_expenses += group.acquisition * expenses * late
    entry.reserve += (1 - group.premium_loading) * late


@small_step
def invest_premiums(
    savings: SavingsTables, state: SavingsState, group: Record, span: Span, t: int, part: float
) -> None:
    """Add to the accounts that `part` of the year's premiums, less its loading."""
    share = part * (1 - group.premium_loading)
    guarantees = group.guarantees
    premium = in_year(savings.premium, t)
    euro_share = in_year(savings.euro_share, t)
    for p in lanes_of(span):
        euro = share * state.euro_payers[p] * premium[p] * euro_share[p]
        units = share * state.unit_payers[p] * premium[p] * (1 - euro_share[p])
        state.reserve[p] += euro
        state.unit_linked[p] += units
        if guarantees:
            state.benefit_base[p] += euro + units


@small_step
def pay_premiums(
    savings: SavingsTables, states: ContractStates, group: Record, span: Span, year: Year, entries: Records
) -> None:
    """Those who stay pay. The whole year's premiums are booked now, and the part due at its start is invested."""
    state = states.savings
    premium = in_year(savings.premium, year.t)
    euro_share = in_year(savings.euro_share, year.t)
    euros = units = 0.0
    for p in lanes_of(span):
        in_euros = state.euro_payers[p] * premium[p] * euro_share[p]
        in_units = state.unit_payers[p] * premium[p] * (1 - euro_share[p])
        euros += in_euros
        units += in_units
    book_premiums(entries[group.entry], group, year.expenses, summed(euros))
    book_premiums(entries[group.unit_linked_entry], group, year.expenses, summed(units))
    invest_premiums(savings, state, group, span, year.t, group.at_start)


@small_step
def switch(euro: float, units: float, discretionary: float, euro_share: float, secures: bool) -> tuple[float, float]:
    """What leaves the euro fund to meet the glide path, and its discretionary part. None does if it only `secures`."""
    out = euro - euro_share * (euro + units)
    if secures:
        return smaller(out, 0.0), 0.0 * out
    return out, discretionary * larger(out, 0.0) / larger(euro, 1e-300)


@small_step
def book_switches(entries: Records, group: Record, moved: float, discretionary: float) -> None:
    entries[group.entry].transfers += moved
    entries[group.entry].start_discretionary += discretionary
    entries[group.unit_linked_entry].transfers -= moved


@small_step
def glide(savings: SavingsTables, state: SavingsState, group: Record, span: Span, t: int, entries: Records) -> None:
    euro_share = in_year(savings.euro_share, t)
    next_share = in_year(savings.euro_share, t + 1)
    secures = group.secures
    moved = discretionary = 0.0
    for p in lanes_of(span):
        prefetch(next_share, p)
        euro = state.reserve[p]
        units = state.unit_linked[p]
        extra = state.discretionary[p]
        out, carried = switch(euro, units, extra, euro_share[p], secures)
        moved += out
        discretionary += carried
        state.reserve[p] = euro - out
        state.unit_linked[p] = units + out
        state.discretionary[p] = extra - carried
    book_switches(entries, group, summed(moved), summed(discretionary))
