"""Adds up the liability ledger of a chunk of scenarios. It is large, so it is read once."""

from typing import NamedTuple

from cantonal.alm.kernel.layout import END_ITEMS, START_ITEMS
from cantonal.arrays import Floats
from cantonal.compiled import loop
from cantonal.vectors import lanes, summed

_AT_START = len(START_ITEMS)
_DISCRETIONARY = START_ITEMS.index("start_discretionary"), _AT_START + END_ITEMS.index("end_discretionary")


class LedgerTotals(NamedTuple):
    sums: Floats
    """`[year, entry, item]` over the scenarios, as is `discounted`."""
    discounted: Floats
    best_estimate: Floats
    """`[scenario, entry]`, as is `discretionary`."""
    discretionary: Floats
    outgo: Floats
    """`[fund or units, start or end, scenario, year]`."""


@loop
def add_up_ledger(items: Floats, fund_entries: int, deflator: Floats, signs: Floats, totals: LedgerTotals) -> None:
    """Add `items[scenario, year, entry, item]` to the `totals`. `signs` says how each item counts in the outgo."""
    for s in range(items.shape[0]):
        for t in range(items.shape[1]):
            for e in range(items.shape[2]):
                entry = items[s, t, e]
                sums = totals.sums[t, e]
                discounted = totals.discounted[t, e]
                for moment, (lo, hi) in enumerate(((0, _AT_START), (_AT_START, len(entry)))):
                    factor = deflator[s, max(t - 1 + moment, 0)]
                    outgo = 0.0
                    for i in lanes(lo, hi):
                        sums[i] += entry[i]
                        discounted[i] += factor * entry[i]
                        outgo += signs[i] * entry[i]
                    totals.outgo[int(e >= fund_entries), moment, s, t] += summed(outgo)
                    totals.best_estimate[s, e] += factor * summed(outgo)
                    totals.discretionary[s, e] += factor * entry[_DISCRETIONARY[moment]]
