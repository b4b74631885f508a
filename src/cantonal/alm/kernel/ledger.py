"""From the ledgers of one scenario to its present values and controls.

This reads the ledgers alone, so the accounting gap checks the projection from outside.
"""

from typing import NamedTuple

from cantonal.alm.kernel.allocation import add_up
from cantonal.alm.kernel.layout import CLOSING_BOOK, GROWN, INVESTED, START_ITEMS, Ledgers, Record
from cantonal.arrays import Floats
from cantonal.compiled import small_step, step
from cantonal.vectors import lanes, summed

_AT_START = len(START_ITEMS)


class ByScenario(NamedTuple):
    """One fund's results, a row a scenario."""

    best_estimate: Floats
    """By entry, as is `discretionary`."""
    discretionary: Floats
    shareholder: Floats
    taxable: Floats
    """The result, by year from 1. The last takes in the gains that the shareholder keeps at the horizon."""
    controls: Floats
    """The discounted excess returns of each asset class, the units and the hedges: on sound scenarios, of mean 0."""
    accounting_gap: Floats
    book_gap: Floats
    """The largest difference, over the years, between the two sides of the statutory balance sheet."""
    credited: Floats
    """`[scenario, year, entry]`: the credited rate, NaN where there is no reserve."""


class LedgerSums(NamedTuple):
    """`[year, ...]`, with the fields of a record as the last axis."""

    entries: Floats
    discounted_entries: Floats
    accounts: Floats
    holdings: Floats


class Tallies(NamedTuple):
    by_scenario: ByScenario
    sums: LedgerSums
    """Over the scenarios."""
    entries: Floats
    """The memory of the ledger of that name, as plain numbers; likewise `accounts` and `holdings`."""
    accounts: Floats
    holdings: Floats
    outgo: Floats
    """`[year, entry, start or end]`, on the scenario in hand."""
    signs: Floats
    """How each item of an entry counts in the outgo."""
    euro_assets: float
    """At the opening, as are `units` and `hedges`."""
    units: float
    hedges: float


@small_step
def add_to(sums: Floats, values: Floats) -> None:
    for i in lanes(0, len(values)):
        sums[i] += values[i]


@small_step
def clear(values: Floats) -> None:
    for i in lanes(0, len(values)):
        values[i] = 0.0


@step
def clear_ledgers(tallies: Tallies) -> None:
    """All but the opening position."""
    for t in range(1, len(tallies.entries)):
        for e in range(tallies.entries.shape[1]):
            clear(tallies.entries[t, e])
        clear(tallies.accounts[t])


@step
def add_up_ledgers(tallies: Tallies, deflator: Floats) -> None:
    """Add the scenario's ledgers to the sums, and fill in its `outgo`."""
    sums = tallies.sums
    for t in range(len(tallies.entries)):
        add_to(sums.accounts[t], tallies.accounts[t])
        add_to(sums.holdings[t], tallies.holdings[t])
        for e in range(tallies.entries.shape[1]):
            entry = tallies.entries[t, e]
            plain = sums.entries[t, e]
            discounted = sums.discounted_entries[t, e]
            for moment, (lo, hi) in enumerate(((0, _AT_START), (_AT_START, len(entry)))):
                factor = deflator[max(t - 1 + moment, 0)]
                outgo = 0.0
                for i in lanes(lo, hi):
                    plain[i] += entry[i]
                    discounted[i] += factor * entry[i]
                    outgo += tallies.signs[i] * entry[i]
                tallies.outgo[t, e, moment] = summed(outgo)


@small_step
def shareholder_flows(accounts: Record) -> tuple[float, float]:
    """Between the euro fund and the shareholder, at the start and the end of a year.

    The expenses of the assets that back own funds are the shareholder's, and are paid out of these flows.
    """
    return -accounts.advance, accounts.result + accounts.advance + accounts.own_funds_expenses + accounts.residual


@step
def value_flows(tallies: Tallies, ledgers: Ledgers, deflator: Floats, s: int) -> None:
    """The present values for policyholders and for the shareholder, the taxable results and the credited rates."""
    found = tallies.by_scenario
    for t in range(1, len(deflator)):
        before, after = deflator[t - 1], deflator[t]
        for e in range(ledgers.entries.shape[1]):
            entry = ledgers.entries[t, e]
            found.best_estimate[s, e] += before * tallies.outgo[t, e, 0] + after * tallies.outgo[t, e, 1]
            found.discretionary[s, e] += before * entry.start_discretionary + after * entry.end_discretionary
            if e < found.credited.shape[2] and entry.base > 0:
                found.credited[s, t - 1, e] = (entry.guaranteed_interest + entry.profit_share) / entry.base
        accounts = ledgers.accounts[t]
        start, end = shareholder_flows(accounts)
        found.shareholder[s] += before * (start + accounts.unit_linked_start_margin)
        found.shareholder[s] += after * (end + accounts.unit_linked_end_margin)
        found.taxable[s, t - 1] = accounts.result + accounts.unit_linked_start_margin + accounts.unit_linked_end_margin
    last = ledgers.accounts[-1]
    found.taxable[s, -1] += last.residual - last.own_funds - last.capitalisation_reserve


class OwnReturn(NamedTuple):
    """The opening value of some assets less their flows so far, discounted at the return that they have made."""

    opening: float
    gap: float
    discount: float


@small_step
def a_year_on(so_far: OwnReturn, start: float, end: float, invested: float, grown: float) -> OwnReturn:
    """Once the assets are gone there is no return to speak of, and no flow that the shareholder does not pay."""
    discount = so_far.discount * (invested / grown if invested > 1e-9 * abs(so_far.opening) else 1.0)
    return OwnReturn(so_far.opening, so_far.gap - so_far.discount * start - discount * end, discount)


@small_step
def book_gap(accounts: Record, book_values: Floats) -> float:
    owed = accounts.reserves + accounts.profit_sharing_reserve + accounts.liquidity_provision
    return abs(
        add_up(book_values) + accounts.hedges_book_value - owed - accounts.capitalisation_reserve - accounts.own_funds
    )


@step
def check_accounts(tallies: Tallies, ledgers: Ledgers, deflator: Floats, s: int) -> None:
    """The two gaps, and the assets' excess returns."""
    found = tallies.by_scenario
    fund_entries = found.credited.shape[2]
    controls = found.controls[s]
    controls[-1] = -tallies.hedges
    euros = OwnReturn(tallies.euro_assets, tallies.euro_assets, 1.0)
    units = OwnReturn(tallies.units, tallies.units, 1.0)
    for t in range(1, len(deflator)):
        accounts = ledgers.accounts[t]
        holdings = ledgers.holdings[t]
        outgo = tallies.outgo[t]
        start, end = shareholder_flows(accounts)
        for e in range(fund_entries):
            start += outgo[e, 0]
            end += outgo[e, 1]
        euros = a_year_on(
            euros, start, end - accounts.hedge_payoffs, add_up(holdings[INVESTED]), add_up(holdings[GROWN])
        )
        start, end = accounts.unit_linked_start_margin, accounts.unit_linked_end_margin
        invested = grown = 0.0
        for e in range(fund_entries, len(outgo)):
            start += outgo[e, 0]
            end += outgo[e, 1]
            invested += ledgers.entries[t, e].base
            grown += ledgers.entries[t, e].base + ledgers.entries[t, e].profit_share
        units = a_year_on(units, start, end, invested, grown)
        for kind in range(holdings.shape[1]):
            controls[kind] += deflator[t] * holdings[GROWN, kind] - deflator[t - 1] * holdings[INVESTED, kind]
        controls[-2] += deflator[t] * grown - deflator[t - 1] * invested
        controls[-1] += deflator[t] * accounts.hedge_payoffs
        found.book_gap[s] = max(book_gap(accounts, holdings[CLOSING_BOOK]), found.book_gap[s])
    found.accounting_gap[s] = abs(euros.gap) + abs(units.gap)


@step
def tally_scenario(tallies: Tallies, ledgers: Ledgers, deflator: Floats, s: int) -> None:
    add_up_ledgers(tallies, deflator)
    value_flows(tallies, ledgers, deflator, s)
    check_accounts(tallies, ledgers, deflator, s)
