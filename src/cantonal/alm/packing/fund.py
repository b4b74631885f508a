"""One fund, ready to run, and its run on a chunk of scenarios."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from cantonal.alm.asset_classes import NAMES
from cantonal.alm.hedges import Hedges
from cantonal.alm.kernel import layout
from cantonal.alm.kernel.year import project_scenarios
from cantonal.alm.packing.contracts import PackedContracts
from cantonal.alm.packing.paths import liability_durations
from cantonal.arrays import Floats
from cantonal.vectors import aligned_zeros


@dataclass(frozen=True, eq=False)
class Fund:
    name: str
    packed: PackedContracts
    assets: layout.Assets
    strategy: layout.Strategy
    market_value: float
    """At the opening, with unit-linked assets."""
    net_assets: float
    """What is projected of it: less other liabilities, and less what backs the business that is valued elsewhere."""
    hedges: Hedges | None = None
    expected_outgo: Floats | None = None
    """For duration matching: the fund's net outgo by date on the certainty-equivalent scenario."""
    duration_gap: float = 0.0

    @property
    def hedges_value(self) -> float:
        return self.hedges.market_value if self.hedges else 0.0


def _in_one_block(states: tuple[Any, ...]) -> tuple[Floats, list[Any]]:
    """Copy the states into one block of memory, so that one loop resets them."""
    arrays = [array for state in states for array in state]
    block, parts = aligned_zeros([array.nbytes // 8 for array in arrays])
    copies = []
    for part, array in zip(parts, arrays, strict=True):
        copies.append(part.view(array.dtype).reshape(array.shape))
        copies[-1][...] = array
    views = iter(copies)
    return block, [[next(views) for _ in state] for state in states]


def _no_values_yet(packed: PackedContracts, years: int, wanted: bool) -> layout.Values:
    by_row = np.zeros((3, years if wanted else 1, len(packed.savings.reserve)))
    factors = np.zeros(
        (2, len(packed.annuities.reserve) if wanted else 0, *packed.contracts.annuities.tables.shape[1:])
    )
    payouts = np.zeros((len(packed.contracts.savings.payouts), 3))
    leavers = layout.Leavers(*_blank(5, packed.savings.reserve))
    return layout.Values._make([wanted, *by_row, payouts, *factors, leavers])


def _blank(count: int, like: Floats) -> list[Floats]:
    return aligned_zeros([len(like)] * count)[1]


def contract_states(
    packed: PackedContracts, savings: layout.SavingsState, annuities: layout.AnnuityState, years: int, by_point: bool
) -> layout.ContractStates:
    """With the working space that a run needs beside them."""
    reserve, discretionary, unit_linked = _blank(3, savings.reserve)
    return layout.ContractStates(
        savings,
        savings._replace(reserve=reserve, discretionary=discretionary, unit_linked=unit_linked),
        annuities,
        layout.Leavers(*_blank(5, savings.reserve)),
        layout.Claims(*_blank(3, savings.reserve)),
        layout.Claims(*_blank(3, annuities.reserve)),
        _no_values_yet(packed, years, by_point),
    )


def run_fund(fund: Fund, paths: layout.MarketPaths, by_point: bool) -> tuple[layout.Ledgers, layout.FundModel]:
    """The ledgers of each scenario, and the fund as the last one left it.

    If they are wanted `by_point`, its `states.values` are summed over the scenarios.
    """
    shape = paths.deflator.shape
    packed = fund.packed
    ledgers = layout.Ledgers(
        np.zeros((*shape, len(packed.entries)), layout.ENTRY),
        np.zeros(shape, layout.ACCOUNTS),
        np.zeros((*shape, layout.SNAPSHOTS, len(NAMES))),
    )
    if fund.expected_outgo is not None:
        paths = paths._replace(
            wanted_duration=liability_durations(fund.expected_outgo, paths.prices) + fund.duration_gap
        )
    if fund.hedges is not None:
        paths = paths._replace(
            hedge_payoffs=fund.hedges.payoffs(paths.prices, np.cumprod(paths.growth[..., 0], axis=1))
        )
    *held, lines, terms = fund.assets
    block, (savings, annuities, held, own) = _in_one_block((packed.savings, packed.annuities, held, lines))
    assets = layout.Assets._make([*held, layout.Lines(*own), terms])
    states = contract_states(
        packed, layout.SavingsState(*savings), layout.AnnuityState(*annuities), shape[1] - 1, by_point
    )
    model = layout.FundModel(packed.contracts, states, assets, fund.strategy)
    project_scenarios(model, paths, ledgers, block.copy(), block, np.zeros(len(NAMES)))
    ledgers.entries["reserve"][:, 0] = packed.opening_reserves
    ledgers.accounts["reserves"][:, 0] = packed.opening_reserves[: packed.contracts.fund_entries].sum()
    ledgers.accounts["hedges_book_value"][:, 0] = fund.strategy.hedges_book_value[0]
    return ledgers, model
