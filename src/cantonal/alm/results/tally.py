"""From the kernel's ledgers to present values, means and controls.

This reads the ledgers alone, so the accounting gap checks the kernel from outside.
"""

from collections.abc import Iterable
from dataclasses import dataclass, fields

import numpy as np

from cantonal.alm.kernel import layout
from cantonal.alm.kernel.ledger import LedgerTotals, add_up_ledger
from cantonal.alm.packing.fund import Fund
from cantonal.arrays import Floats

ENTRY_ITEMS: tuple[str, ...] = layout.ENTRY.names or ()
ACCOUNT_ITEMS: tuple[str, ...] = layout.ACCOUNTS.names or ()


def _signs(*outgo: str, income: str = "") -> Floats:
    return np.array([(name in outgo) - (name == income) for name in ENTRY_ITEMS], dtype=float)


_OUTGO = ("deaths", "lapses", "instalments", "expenses")
START_OUTGO = _signs(
    *(f"start_{name}" for name in _OUTGO), "retirements", "transfers", "outstanding_claims", income="start_premiums"
)
END_OUTGO = _signs(*(f"end_{name}" for name in _OUTGO), "social_levies", "final_benefits", income="end_premiums")


@dataclass(frozen=True, eq=False)
class ByScenario:
    """One fund's results, a row a scenario."""

    best_estimate: Floats
    """By entry, as is `discretionary`."""
    discretionary: Floats
    shareholder: Floats
    tax: Floats
    """The present value of the fund's part of the corporate tax."""
    controls: Floats
    """The discounted excess returns of the asset classes. Each has mean zero on sound scenarios."""
    accounting_gap: Floats
    book_gap: Floats
    """The largest difference, over the years, between the two sides of the statutory balance sheet."""
    advances: Floats
    credited: Floats
    """`[scenario, year, entry]`: the credited rate, NaN where there is no reserve."""


@dataclass(frozen=True, eq=False)
class Sums:
    """One fund's ledgers, summed over scenarios: `[year, ...]`."""

    entries: Floats
    discounted_entries: Floats
    accounts: Floats
    holdings: Floats
    tax: Floats
    on_death: Floats
    """This and the fields that follow are the kernel's `Values`."""
    on_survival: Floats
    by_policy: Floats
    payouts: Floats
    annuity_factors: Floats


Tally = tuple[ByScenario, Sums]


def _plain(records: layout.Records) -> Floats:
    return records.view(np.float64).reshape(*records.shape, -1)


def _across(values: Floats) -> Floats:
    """The sum over a short last axis, on which `sum` is several times slower."""
    return np.einsum("stk->st", values)


def _ledger_totals(ledgers: layout.Ledgers, fund_entries: int, deflator: Floats) -> LedgerTotals:
    items = _plain(ledgers.entries)
    scenarios, years, entries, _ = items.shape
    by_year = np.zeros((2, *items.shape[1:]))
    by_scenario = np.zeros((2, scenarios, entries))
    totals = LedgerTotals._make([*by_year, *by_scenario, np.zeros((2, 2, scenarios, years))])
    add_up_ledger(items, fund_entries, deflator, START_OUTGO + END_OUTGO, totals)
    return totals


def own_return_gap(opening: float, start: Floats, end: Floats, invested: Floats, grown: Floats) -> Floats:
    """The opening value less all flows, `[scenario, year]`, discounted at the return that the assets made."""
    # Once the assets are gone there is no return to speak of, and no flow that the shareholder does not pay.
    discount = np.cumprod(
        np.divide(invested, grown, out=np.ones_like(grown), where=invested > 1e-9 * abs(opening)), axis=1
    )
    return opening - start[:, 0] - (start[:, 1:] * discount[:, :-1]).sum(axis=1) - (end * discount).sum(axis=1)


def shareholder_flows(accounts: layout.Records) -> tuple[Floats, Floats]:
    """Between the euro fund and the shareholder, at the start and the end of each year.

    The expenses of the assets that back own funds are the shareholder's, and are paid out of these flows.
    """
    at_end = accounts["result"] + accounts["advance"] + accounts["own_funds_expenses"] + accounts["residual"]
    return -accounts["advance"], at_end


def shareholder_value(accounts: layout.Records, deflator: Floats) -> Floats:
    """By scenario, with the margins on units. `accounts` start with year 1."""
    start, end = shareholder_flows(accounts)
    early = (start + accounts["unit_linked_start_margin"]) * deflator[:, :-1]
    return early.sum(axis=1) + ((end + accounts["unit_linked_end_margin"]) * deflator[:, 1:]).sum(axis=1)


def tally_fund(
    fund: Fund, paths: layout.MarketPaths, run: tuple[layout.Ledgers, layout.FundModel], tax: Floats
) -> Tally:
    """Reduce the ledgers of a fund's run on a chunk of scenarios. `tax` is its part of the tax, by year from 1."""
    ledgers, model = run
    values = model.states.values
    own = fund.packed.contracts.fund_entries
    entries = ledgers.entries[:, 1:]
    accounts = ledgers.accounts[:, 1:]
    holdings = ledgers.holdings[:, 1:]
    before = paths.deflator[:, :-1]
    after = paths.deflator[:, 1:]

    def value(start: Floats, end: Floats) -> Floats:
        return np.einsum("st,st...->s...", before, start) + np.einsum("st,st...->s...", after, end)

    totals = _ledger_totals(ledgers, own, paths.deflator)
    (start, end), (units_start, units_end) = totals.outgo[..., 1:]
    fund_start, fund_end = shareholder_flows(accounts)
    linked_start = accounts["unit_linked_start_margin"]
    linked_end = accounts["unit_linked_end_margin"]
    invested = holdings[:, :, layout.INVESTED]
    grown = holdings[:, :, layout.GROWN]
    units = _across(entries["base"][..., own:])
    grown_units = units + _across(entries["profit_share"][..., own:])
    opening_units = float(fund.packed.opening_reserves[own:].sum())
    fund_gap = own_return_gap(
        fund.net_assets - opening_units - fund.hedges_value,
        start + fund_start,
        end + fund_end - accounts["hedge_payoffs"],
        _across(invested),
        _across(grown),
    )
    linked_gap = own_return_gap(
        opening_units,
        units_start + linked_start,
        units_end + linked_end,
        units,
        grown_units,
    )
    sides = ("reserves", "profit_sharing_reserve", "capitalisation_reserve", "liquidity_provision", "own_funds")
    book_gap = _across(holdings[:, :, layout.CLOSING_BOOK]) - sum(accounts[name] for name in sides)
    book_gap += accounts["hedges_book_value"]
    hedges = (accounts["hedge_payoffs"] * after).sum(axis=1) - fund.hedges_value
    base = entries["base"][..., :own]
    interest = entries["guaranteed_interest"][..., :own] + entries["profit_share"][..., :own]
    by_scenario = ByScenario(
        best_estimate=totals.best_estimate,
        discretionary=totals.discretionary,
        shareholder=shareholder_value(accounts, paths.deflator),
        tax=(tax * after).sum(axis=1),
        controls=np.column_stack([value(-invested, grown), value(-units, grown_units), hedges]),
        accounting_gap=np.abs(fund_gap) + np.abs(linked_gap),
        book_gap=np.abs(book_gap).max(axis=1),
        advances=accounts["advance"].sum(axis=1),
        credited=np.divide(interest, base, out=np.full(base.shape, np.nan), where=base > 0),
    )
    return by_scenario, Sums(
        totals.sums,
        totals.discounted,
        _plain(ledgers.accounts).sum(axis=0),
        ledgers.holdings.sum(axis=0),
        tax.sum(axis=0),
        values.on_death,
        values.on_survival,
        values.by_policy,
        values.payouts[:, 0],
        values.factor_sums,
    )


def combine(chunks: Iterable[list[Tally]]) -> list[Tally]:
    """Join the chunks' tallies fund by fund, in the order in which they come."""
    rows: list[list[ByScenario]] = []
    sums: list[Sums] = []
    for chunk in chunks:
        rows.append([by_scenario for by_scenario, _ in chunk])
        added = [each for _, each in chunk]
        sums = [_add(old, new) for old, new in zip(sums, added, strict=True)] if sums else added
    joined = (
        ByScenario(*(np.concatenate([getattr(part, field.name) for part in parts]) for field in fields(ByScenario)))
        for parts in zip(*rows, strict=True)
    )
    return list(zip(joined, sums, strict=True))


def _add(old: Sums, new: Sums) -> Sums:
    return Sums(*(getattr(old, field.name) + getattr(new, field.name) for field in fields(Sums)))
