"""What a stress on one group of model points does to its fund's whole best estimate, profit sharing included."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from cantonal.alm.job import Chunk, Job
from cantonal.alm.packing.contracts import Membership, PackedContracts, with_one_stressed
from cantonal.alm.packing.fund import run_fund
from cantonal.arrays import Floats
from cantonal.parallel import parallel_map

Trial = tuple[str, int, int]
"""The name of a stress, the place of a fund, and the label of a group."""


@dataclass(frozen=True, eq=False)
class Trials:
    """The packed funds, as they are and under each stress."""

    job: Job
    chunks: Sequence[Chunk]
    memberships: Sequence[Membership]
    stressed: Mapping[str, Sequence[PackedContracts]]

    def effects(self, trials: Sequence[Trial]) -> Floats:
        """The rise in the best estimate under each trial.

        It is measured as the fall in the value to shareholders. The two add up to the assets, and that value bears far
        less of the scenarios' noise.
        """
        funds = range(len(self.job.funds))
        values = list(parallel_map(_value, self, [*(("", fund, -1) for fund in funds), *trials]))
        return np.array(
            [values[fund] - value for (_, fund, _), value in zip(trials, values[len(funds) :], strict=True)]
        )


def _value(trials: Trials, trial: Trial) -> float:
    stress, place, label = trial
    fund = trials.job.funds[place]
    if stress:
        fund = replace(
            fund,
            packed=with_one_stressed(fund.packed, trials.stressed[stress][place], trials.memberships[place], label),
        )
    values = []
    for chunk in trials.chunks:
        values.append(run_fund(fund, chunk.paths(trials.job), by_point=False).tallies.by_scenario.shareholder)
    return float(np.concatenate(values).mean())
