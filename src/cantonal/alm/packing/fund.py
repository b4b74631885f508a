"""One fund, ready to run, and its run on a chunk of scenarios."""

from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from cantonal.alm.asset_classes import NAMES
from cantonal.alm.hedges import Hedges
from cantonal.alm.kernel import layout
from cantonal.alm.kernel.ledger import ByScenario, LedgerSums, Tallies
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


class FundRun(NamedTuple):
    tallies: Tallies
    ledgers: layout.Ledgers
    """Those of the last scenario."""
    closing: layout.FundModel
    """The fund as that scenario left it."""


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
    by_row = np.zeros((3, years if wanted else 1, len(packed.savings.policies)))
    factors = np.zeros(
        (2, len(packed.annuities.reserve) if wanted else 0, *packed.contracts.annuities.tables.shape[1:])
    )
    payouts = np.zeros((len(packed.contracts.savings.payouts) if wanted else 1, 3))
    leavers = layout.Leavers(*_blank(5, packed.savings.reserve))
    return layout.Values._make([wanted, *by_row, payouts, *factors, leavers])


def _blank(count: int, like: Floats) -> list[Floats]:
    return aligned_zeros([len(like)] * count)[1]


def contract_states(
    packed: PackedContracts, savings: layout.SavingsState, annuities: layout.AnnuityState, years: int, by_point: bool
) -> layout.ContractStates:
    """With the working space that a run needs beside them."""
    return layout.ContractStates(
        savings,
        annuities,
        layout.Leavers(*_blank(5, savings.reserve)),
        layout.Claims(*_blank(3, savings.reserve)),
        layout.Claims(*_blank(3, annuities.reserve)),
        _no_values_yet(packed, years, by_point),
    )


def _opening_ledgers(fund: Fund, dates: int) -> layout.Ledgers:
    packed = fund.packed
    entries = np.zeros((dates, len(packed.entries)), layout.ENTRY)
    entries["reserve"][0] = packed.opening_reserves
    accounts = np.zeros(dates, layout.ACCOUNTS)
    accounts["reserves"][0] = packed.opening_reserves[: packed.contracts.fund_entries].sum()
    accounts["hedges_book_value"][0] = fund.strategy.hedges_book_value[0]
    return layout.Ledgers(entries, accounts, np.zeros((dates, layout.SNAPSHOTS, len(NAMES))))


def _no_tallies_yet(fund: Fund, ledgers: layout.Ledgers, scenarios: int) -> Tallies:
    dates, lines = ledgers.entries.shape
    own = fund.packed.contracts.fund_entries
    by_scenario = ByScenario(
        best_estimate=np.zeros((scenarios, lines)),
        discretionary=np.zeros((scenarios, lines)),
        shareholder=np.zeros(scenarios),
        taxable=np.zeros((scenarios, dates - 1)),
        controls=np.zeros((scenarios, len(NAMES) + 2)),
        accounting_gap=np.zeros(scenarios),
        book_gap=np.zeros(scenarios),
        credited=np.full((scenarios, dates - 1, own), np.nan),
    )
    entries = ledgers.entries.view(np.float64).reshape(dates, lines, -1)
    accounts = ledgers.accounts.view(np.float64).reshape(dates, -1)
    holdings = ledgers.holdings.reshape(dates, -1)
    units = float(fund.packed.opening_reserves[own:].sum())
    return Tallies(
        by_scenario,
        LedgerSums(*(np.zeros(each.shape) for each in (entries, entries, accounts, holdings))),
        entries,
        accounts,
        holdings,
        outgo=np.zeros((dates, lines, 2)),
        signs=layout.START_OUTGO + layout.END_OUTGO,
        euro_assets=float(fund.net_assets - units - fund.hedges_value),
        units=units,
        hedges=float(fund.hedges_value),
    )


def run_fund(fund: Fund, paths: layout.MarketPaths, by_point: bool) -> FundRun:
    """If they are wanted `by_point`, the `states.values` of the closing fund are summed over the scenarios."""
    scenarios, dates = paths.deflator.shape
    packed = fund.packed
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
        packed, layout.SavingsState(*savings), layout.AnnuityState(*annuities), dates - 1, by_point
    )
    model = layout.FundModel(packed.contracts, states, assets, fund.strategy)
    ledgers = _opening_ledgers(fund, dates)
    tallies = _no_tallies_yet(fund, ledgers, scenarios)
    project_scenarios(model, paths, ledgers, tallies, block.copy(), block, np.zeros(len(NAMES)))
    return FundRun(tallies, ledgers, model)
