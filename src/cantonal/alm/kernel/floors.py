"""Guarantees on a benefit base. Their cost and their fees are booked with unit-linked business."""

from cantonal.alm.kernel.basics import in_year, points
from cantonal.alm.kernel.exits import lapse_rate, moneyness
from cantonal.alm.kernel.layout import Floors, Record, Savings, SavingsState
from cantonal.compiled import step


@step
def honour_floors(
    savings: Savings,
    floors: Floors,
    state: SavingsState,
    lo: int,
    hi: int,
    t: int,
    rules: Record,
    deflator: float,
    entry: Record,
) -> None:
    """Just before the year's exits: blend in optimal surrender, top up death benefits, cut the base pro rata.

    A negative `surrender_above` means that the point has no optimal rule.
    """
    death, lapse, partial = savings.death[t], in_year(savings.lapse, t), in_year(savings.partial_lapse, t)
    lower, upper, cut = in_year(floors.surrender_above, t), in_year(floors.surrender_below, t), rules.largest_lapse_cut
    cost = 0.0
    for p in points(lo, hi):
        account, base, factor = state.reserve[p] + state.unit_linked[p], state.benefit_base[p], savings.lapse_factor[p]
        rate = lapse_rate(lapse[p] + state.dynamic_lapse[p], 1.0, cut)
        if lower[p] >= 0:
            rate += rules.rationality * ((1.0 if lower[p] <= moneyness(account, base) < upper[p] else 0.0) - rate)
        state.dynamic_lapse[p] = rate - lapse[p]
        top_up = death[p] * floors.on_death[p] * max(base - account, 0.0)
        cost += top_up
        state.value[p] += deflator * top_up
        kept = (1 - lapse_rate(rate, factor, cut)) * (1 - lapse_rate(partial[p], factor, cut))
        state.benefit_base[p] = base * (1 - death[p]) * kept
    entry.deaths += cost
    entry.floor_cost += cost


@step
def roll_benefit_base(floors: Floors, state: SavingsState, lo: int, hi: int, entry: Record) -> None:
    """At the year end: take the fee on the base from the units, as far as they go, then roll up or ratchet the base."""
    fees = 0.0
    for p in points(lo, hi):
        fee = min(floors.fee[p] * state.benefit_base[p], state.unit_linked[p])
        fees += fee
        state.unit_linked[p] -= fee
        account = state.reserve[p] + state.unit_linked[p]
        state.benefit_base[p] = max(state.benefit_base[p] * (1 + floors.roll_up[p]), floors.ratchet[p] * account)
    entry.loadings += fees
    entry.reserve -= fees
