"""Guarantees on a benefit base (garanties plancher). Their cost and their fees are booked with unit-linked business."""

from cantonal.alm.kernel.basics import in_year, points_of
from cantonal.alm.kernel.decrements import lapse_rate, moneyness
from cantonal.alm.kernel.layout import Contracts, Floors, Record, SavingsState, Span, Year
from cantonal.compiled import step


@step
def honour_floors(
    contracts: Contracts, state: SavingsState, span: Span, year: Year, rules: Record, entry: Record
) -> None:
    """Just before the year's exits: blend in optimal surrender, top up death benefits, cut the base pro rata.

    A negative `surrender_above` means that the point has no optimal rule.
    """
    savings, floors, _, _ = contracts
    t = year.t
    death = savings.death[t]
    lapse = in_year(savings.lapse, t)
    partial = in_year(savings.partial_lapse, t)
    lower = in_year(floors.surrender_above, t)
    upper = in_year(floors.surrender_below, t)
    cut = rules.largest_lapse_cut
    cost = 0.0
    for p in points_of(span):
        account = state.reserve[p] + state.unit_linked[p]
        base = state.benefit_base[p]
        factor = savings.lapse_factor[p]
        rate = lapse_rate(lapse[p] + state.dynamic_lapse[p], 1.0, cut)
        if lower[p] >= 0:
            rate += rules.rationality * ((1.0 if lower[p] <= moneyness(account, base) < upper[p] else 0.0) - rate)
        state.dynamic_lapse[p] = rate - lapse[p]
        top_up = death[p] * floors.on_death[p] * max(base - account, 0.0)
        cost += top_up
        state.value[p] += year.opening_deflator * top_up
        kept = (1 - lapse_rate(rate, factor, cut)) * (1 - lapse_rate(partial[p], factor, cut))
        state.benefit_base[p] = base * (1 - death[p]) * kept
    entry.deaths += cost
    entry.floor_cost += cost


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
