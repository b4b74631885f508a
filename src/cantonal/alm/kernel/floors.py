"""Guarantees on a benefit base (garanties plancher). Their cost and their fees are booked with unit-linked business."""

from cantonal.alm.kernel.basics import in_year, points_of, values_of
from cantonal.alm.kernel.decrements import lapse_rate
from cantonal.alm.kernel.layout import Contracts, ContractStates, Floors, Record, SavingsState, Span, Year
from cantonal.compiled import step
from cantonal.vectors import larger


@step
def moneyness(account: float, base: float) -> float:
    """Without a base it is vast, yet finite: a threshold of infinity still means never."""
    return account / larger(base, 1e-100)


@step
def honour_floors(
    contracts: Contracts, states: ContractStates, group: Record, span: Span, year: Year, rules: Record, entry: Record
) -> None:
    """Just before the year's exits: blend in optimal surrender, top up death benefits, cut the base pro rata.

    A negative `surrender_above` means that the row has no optimal rule.
    """
    savings = contracts.savings
    floors = contracts.floors
    state = states.savings
    death = savings.death[year.t]
    lapse = in_year(savings.lapse, year.t)
    partial = in_year(savings.partial_lapse, year.t)
    lower = in_year(floors.surrender_above, year.t)
    upper = in_year(floors.surrender_below, year.t)
    on_death = values_of(states.values.on_death, group, year.t)
    cut = rules.largest_lapse_cut
    deflator = group.at_start * year.opening_deflator + (1 - group.at_start) * year.deflator
    cost = 0.0
    for p in points_of(span):
        account = state.reserve[p] + state.unit_linked[p]
        base = state.benefit_base[p]
        factor = savings.lapse_factor[p]
        euro_rate = lapse_rate(lapse[p] + state.dynamic_lapse[p], 1.0, cut)
        unit_rate = lapse[p]
        if lower[p] >= 0:
            best = 1.0 if lower[p] <= moneyness(account, base) < upper[p] else 0.0
            euro_rate += rules.rationality * (best - euro_rate)
            unit_rate += rules.rationality * (best - unit_rate)
            state.dynamic_lapse[p] = euro_rate - lapse[p]
        state.unit_lapse[p] = unit_rate - lapse[p]
        top_up = death[p] * floors.on_death[p] * max(base - account, 0.0)
        cost += top_up
        on_death[p] += deflator * top_up
        euro_partial = partial[p] + group.partial_sensitivity * state.dynamic_lapse[p]
        euro_kept = (1 - lapse_rate(euro_rate, factor, cut)) * (1 - lapse_rate(euro_partial, factor, cut))
        unit_kept = (1 - lapse_rate(unit_rate, factor, cut)) * (1 - lapse_rate(partial[p], factor, cut))
        in_euros = state.reserve[p] / account if account > 0 else 0.0
        state.benefit_base[p] = base * (1 - death[p]) * (in_euros * euro_kept + (1 - in_euros) * unit_kept)
    entry.start_deaths += group.at_start * cost
    entry.end_deaths += (1 - group.at_start) * cost
    entry.start_floor_cost += group.at_start * cost
    entry.end_floor_cost += (1 - group.at_start) * cost


@step
def roll_benefit_base(floors: Floors, state: SavingsState, span: Span, entry: Record) -> None:
    """At the year end: take the fee on the base from the units, as far as they go, then roll up or ratchet the base."""
    fees = 0.0
    for p in points_of(span):
        fee = min(floors.fee[p] * state.benefit_base[p], state.unit_linked[p])
        fees += fee
        state.unit_linked[p] -= fee
        account = state.reserve[p] + state.unit_linked[p]
        state.benefit_base[p] = max(state.benefit_base[p] * (1 + floors.roll_up[p]), floors.ratchet[p] * account)
    entry.loadings += fees
    entry.reserve -= fees
