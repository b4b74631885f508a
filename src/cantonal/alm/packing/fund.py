"""One fund, ready to run, and its run on a chunk of scenarios."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from cantonal.alm.asset_classes import (
    NAMES,
)
from cantonal.alm.kernel import layout
from cantonal.alm.kernel.year import project_scenarios
from cantonal.alm.packing.contracts import PackedContracts
from cantonal.alm.packing.paths import liability_durations
from cantonal.arrays import Floats


@dataclass(frozen=True, eq=False)
class Fund:
    name: str
    packed: PackedContracts
    assets: layout.Assets
    strategy: layout.Strategy
    market_value: float
    """At the opening, with unit-linked assets."""
    net_assets: float
    """That value less other liabilities."""
    expected_outgo: Floats | None = None
    """For duration matching: the fund's net outgo by date on the certainty-equivalent scenario."""
    duration_gap: float = 0.0


def _pooled(states: tuple[Any, ...]) -> tuple[Floats, list[Any]]:
    """Copy the states into one block of memory, so that one loop resets them. `value` stays out, to accumulate."""
    arrays = [array for state in states for name, array in zip(state._fields, state, strict=True) if name != "value"]
    pool = np.concatenate([array.ravel().view(np.float64) for array in arrays])
    ends = np.cumsum([array.nbytes // pool.itemsize for array in arrays])
    views = (
        part.view(array.dtype).reshape(array.shape)
        for part, array in zip(np.split(pool, ends[:-1]), arrays, strict=True)
    )
    return pool, [
        state._make(np.zeros_like(state.value) if name == "value" else next(views) for name in state._fields)
        for state in states
    ]


def run_fund(fund: Fund, paths: layout.MarketPaths) -> tuple[layout.Ledgers, Floats, Floats]:
    """The ledgers of each scenario, and the discounted outgo of each packed account and annuity, summed over them."""
    shape = paths.deflator.shape
    ledgers = layout.Ledgers(
        np.zeros((*shape, len(fund.packed.entries)), layout.ENTRY),
        np.zeros(shape, layout.ACCOUNTS),
        np.zeros((*shape, layout.SNAPSHOTS, len(NAMES))),
    )
    if fund.expected_outgo is not None:
        paths = paths._replace(
            wanted_duration=liability_durations(fund.expected_outgo, paths.prices) + fund.duration_gap
        )
    pool, (state, pensions, assets) = _pooled((fund.packed.savings, fund.packed.annuities, fund.assets))
    scratch = np.zeros(len(NAMES))
    model = layout.FundModel(fund.packed.contracts, layout.ContractStates(state, pensions), assets, fund.strategy)
    project_scenarios(model, paths, ledgers, pool.copy(), pool, scratch)
    own = fund.packed.contracts.fund_entries
    ledgers.entries["reserve"][:, 0] = fund.packed.opening_reserves
    ledgers.accounts["reserves"][:, 0] = fund.packed.opening_reserves[:own].sum()
    return ledgers, state.value, pensions.value
