"""Adds up the liability ledger of a chunk of scenarios. It is large, so it is read once."""

from cantonal.alm.kernel.layout import START_ITEMS
from cantonal.arrays import Floats
from cantonal.compiled import loop
from cantonal.vectors import lanes, summed

_AT_START = len(START_ITEMS)


@loop
def add_up_ledger(items: Floats, deflator: Floats, signs: Floats, sums: Floats, outgo: Floats) -> None:
    """Add `items[scenario, year, entry, item]` over scenarios to `sums[0]` and, discounted, to `sums[1]`.

    `outgo[0]` and `outgo[1]` receive each entry's net outgo at the start and the end of the year, by the `signs` of
    its items.
    """
    for s in range(items.shape[0]):
        for t in range(items.shape[1]):
            for e in range(items.shape[2]):
                entry = items[s, t, e]
                plain = sums[0, t, e]
                discounted = sums[1, t, e]
                for moment, (lo, hi) in enumerate(((0, _AT_START), (_AT_START, len(entry)))):
                    factor = deflator[s, max(t - 1 + moment, 0)]
                    net = 0.0
                    for i in lanes(lo, hi):
                        plain[i] += entry[i]
                        discounted[i] += factor * entry[i]
                        net += signs[i] * entry[i]
                    outgo[moment, s, t, e] = summed(net)
