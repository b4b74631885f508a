"""The arrays that the kernel reads and writes.

Model points are stored one contiguous array a field, so that loops over them vectorise. Yearly tables are
`[year, point]`; one that stops changing has fewer rows, and its last row serves the later years.
"""

from typing import Any, NamedTuple

import numpy as np

from cantonal.arrays import Floats, Ints

Record = Any
"""One element of a structured array; compiled code reads its fields as attributes."""
Records = Any

# The first places in the table of asset classes. Equity and all later classes are held line by line.
CASH, BONDS, EQUITY = range(3)

LEVERS = ("income", "profit_sharing_reserve", "realised_gains", "margin", "own_funds")
INCOME, RESERVE, GAINS, MARGIN, OWN_FUNDS = range(len(LEVERS))

# The bonds of a fund collapse into these rows, by year. Indexed rows are in opening euros. FLOATING_FLOW is the
# margin alone: the rest of a floater's coupon and its redemption follow from FLOATING_NOMINAL.
BOND_ROWS = 7
FIXED_FLOW, FIXED_BOOK, INDEXED_FLOW, INDEXED_BOOK, FLOATING_FLOW, FLOATING_BOOK, FLOATING_NOMINAL = range(BOND_ROWS)

# Snapshots of each asset class in a year: at market value after the opening trades, and a year later before any
# payment; then at market and at book value in the closing balance sheet.
SNAPSHOTS = 4
INVESTED, GROWN, CLOSING_MARKET, CLOSING_BOOK = range(SNAPSHOTS)


def _record(floats: str, integers: str = "", flags: str = "") -> np.dtype:
    kinds = ((floats, np.float64), (integers, np.int64), (flags, np.bool_))
    return np.dtype([(name, kind) for names, kind in kinds for name in names.split()], align=True)


GROUP = _record(
    "administration claims_expense acquisition per_policy premium_loading instalment_loading levy target_spread"
    " small_annuity rise_full rise_start fall_start fall_full largest_rise largest_fall",
    integers="entry unit_linked_entry annuity_entry mix",
    flags="plain premiums glides secures guarantees aims_at_inflation indexed",
)
"""What a run of neighbouring points has in common. `entry` fields are columns of the liability ledger.
A `plain` group has no partial lapse, exit fee or lapse stress."""

RULES = _record(
    "investment_expense reinvested turnover capitalisation_tax impairment_threshold volatile_threshold volatile_move"
    " liquidity_years financial_share technical_share final_gains_share minimum_margin release_rate"
    " largest_lapse_cut rationality",
    integers="reserve_years short_from short_to long_from long_to",
    flags="drifts turnover_gains_only tax_on_losses impairs impairs_at_once gains_cover_guarantees legal_minimum"
    " credits_entitlement straight_line shares_profits",
)
"""The management actions and accounting rules of a fund."""

BALANCES = _record(
    "cash idle_cash capitalisation_reserve liquidity_provision own_funds debit pending_income pending_result"
)
"""A fund's running balances. `idle_cash` is the cash left by the last trades; `debit` is the loss carried forward in
the policyholders' account; the `pending` items arose at the start of the year and are booked at its end."""

LINE = _record("market cost impairment income_yield duration", integers="kind", flags="was_low is_bond_fund turns_over")
"""A holding of equity, property or a bond fund. `was_low`: it stood under the impairment threshold a year ago."""

START_ITEMS = ("deaths", "lapses", "retirements", "premiums", "transfers", "start_expenses", "start_discretionary")
"""Paid at the start of the year."""
END_ITEMS = ("instalments", "social_levies", "final_benefits", "end_expenses", "end_discretionary")
"""Paid at its end."""
ENTRY = _record(
    " ".join([*START_ITEMS, *END_ITEMS])
    + " base guaranteed_interest profit_share loadings other_loadings mortality_result floor_cost reserve policies"
)
"""A year of one product in one line of business. `transfers` go out to the product's other lines. The `discretionary`
items are the part of the benefits that comes from future profit sharing. `base` is the reserve that earns interest."""

ACCOUNTS = _record(
    "advance unit_linked_start_margin"  # between the fund and the shareholder at the start of the year
    " result unit_linked_end_margin residual"  # likewise at its end
    " investment_income realised_gains impairment_charge liquidity_charge investment_expenses financial_income"
    " technical_result target_rate legal_minimum shared_with_policyholders legal_top_up"
    " reserve_endowment reserve_release gains_for_target margin_given_up own_funds_given_up cash_bonus"
    " reserves profit_sharing_reserve capitalisation_reserve liquidity_provision own_funds"
)
"""A year of one fund's statutory accounts."""


class Span(NamedTuple):
    """The points from `lo` up to `hi`, all of one group."""

    lo: int
    hi: int


class Year(NamedTuple):
    """The year that starts at t, on one scenario."""

    t: int
    opening_deflator: float
    deflator: float
    expenses: float
    """The index of expense rates; `prices` is that of costs in euros."""
    prices: float
    inflation: float
    target_rate: float
    expected_rate: float
    unit_growth: tuple[float, float]
    """That of units, off a glide path and on one."""


class ContractTerms(NamedTuple):
    """What each contract promises. The guarantee is net of the loading."""

    guarantee: Floats
    loading: Floats
    profit_share: Floats


class SavingsTables(NamedTuple):
    """Accounts being built up. The points of group g in force in year t are `first[g]` to `last[t + 1, g]`."""

    groups: Records
    first: Ints
    last: Ints
    terms: ContractTerms
    death: Floats
    lapse: Floats
    partial_lapse: Floats
    exit_fee: Floats
    premium: Floats
    euro_share: Floats
    lapse_factor: Floats
    mass_lapse: Floats
    annuity_share: Floats
    annuity: Ints
    """Where each point's annuity will be, among `Annuities`."""


class Floors(NamedTuple):
    """Guarantees on a benefit base, for each point of `SavingsTables`, and where optimal behaviour changes its mind."""

    on_death: Floats
    at_retirement: Floats
    roll_up: Floats
    ratchet: Floats
    fee: Floats
    surrender_above: Floats
    surrender_below: Floats
    annuitise_above: Floats


class SavingsState(NamedTuple):
    reserve: Floats
    discretionary: Floats
    """The part of `reserve` that comes from profit sharing since the valuation date."""
    unit_linked: Floats
    policies: Floats
    dynamic_lapse: Floats
    benefit_base: Floats
    value: Floats
    """Discounted outgo, summed over the scenarios run so far."""


class Annuities(NamedTuple):
    """Annuities, present and future. Those of group g in payment in year t are `first[t, g]` to `last[g]`.

    Tables are per unit of `AnnuityState.amount`, and allow for the deaths expected since the first instalment.
    """

    groups: Records
    first: Ints
    last: Ints
    terms: ContractTerms
    technical_rate: Floats
    instalment: Floats
    reserve: Floats
    alive: Floats


class AnnuityState(NamedTuple):
    reserve: Floats
    amount: Floats
    guaranteed_amount: Floats
    policies: Floats
    value: Floats


class Contracts(NamedTuple):
    """A fund's liabilities. The first `fund_entries` columns of the ledger are the fund's; the rest are unit-linked."""

    savings: SavingsTables
    floors: Floors
    annuities: Annuities
    fund_entries: int


class ContractStates(NamedTuple):
    """All that changes in a fund's liabilities along a scenario."""

    savings: SavingsState
    annuities: AnnuityState


class Assets(NamedTuple):
    balances: Records
    bonds: Floats
    lines: Records
    due: Floats
    """The profit-sharing reserve, by the year in which it must be released."""


class Strategy(NamedTuple):
    rules: Records
    weights: Floats
    lower: Floats
    upper: Floats
    buying: Floats
    selling: Floats
    priority: Ints
    levers: Ints
    expense_index: Floats


class MarketPaths(NamedTuple):
    """A chunk of scenarios, `[scenario, t, ...]`. Growths and rates at t are those of the year that ends at t."""

    deflator: Floats
    inflation: Floats
    prices: Floats
    real_prices: Floats
    growth: Floats
    """By asset class; those that follow no index hold 1."""
    unit_linked_growth: Floats
    """By unit-linked mix."""
    target_rate: Floats
    expected_rate: Floats
    wanted_duration: Floats


class Prices(NamedTuple):
    """The market at date t on one scenario: zero-coupon prices by term, and the price index."""

    t: int
    nominal: Floats
    real: Floats
    inflation: float


class FundModel(NamedTuple):
    """All that the kernel knows of one fund."""

    contracts: Contracts
    states: ContractStates
    assets: Assets
    strategy: Strategy


class Ledgers(NamedTuple):
    """What the kernel writes: `[scenario, year, ...]`, with the opening position in year 0."""

    entries: Records
    accounts: Records
    holdings: Floats
