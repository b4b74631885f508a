"""What is kept of a fund's run on each chunk of scenarios, and how the chunks are joined."""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from cantonal.alm.kernel.ledger import ByScenario
from cantonal.alm.packing.fund import FundRun
from cantonal.arrays import Floats


class Sums(NamedTuple):
    """One fund's ledgers, summed over scenarios: `[year, ...]`."""

    entries: Floats
    discounted_entries: Floats
    accounts: Floats
    holdings: Floats
    on_death: Floats
    """This and the fields that follow are the kernel's `Values`."""
    on_survival: Floats
    by_policy: Floats
    payouts: Floats
    annuity_factors: Floats


Tally = tuple[ByScenario, Sums]


def tally_of(run: FundRun) -> Tally:
    values = run.closing.states.values
    entries, discounted, accounts, holdings = run.tallies.sums
    by_row = values.on_death, values.on_survival, values.by_policy, values.payouts[:, 0], values.factor_sums
    return run.tallies.by_scenario, Sums(
        entries, discounted, accounts, holdings.reshape(run.ledgers.holdings.shape), *by_row
    )


def combine(chunks: Iterable[list[Tally]]) -> list[Tally]:
    """Join the chunks' tallies fund by fund, in the order in which they come."""
    rows: list[list[ByScenario]] = []
    sums: list[Sums] = []
    for chunk in chunks:
        rows.append([by_scenario for by_scenario, _ in chunk])
        added = [each for _, each in chunk]
        sums = [Sums(*map(np.add, old, new)) for old, new in zip(sums, added, strict=True)] if sums else added
    joined = (ByScenario(*map(np.concatenate, zip(*parts, strict=True))) for parts in zip(*rows, strict=True))
    return list(zip(joined, sums, strict=True))
