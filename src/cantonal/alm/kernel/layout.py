"""The arrays that the kernel reads and writes.

Rows of contracts are stored one contiguous array a field, so that loops over them vectorise. Yearly tables are
`[year, row]`; one that stops changing has fewer rows, and its last row serves the later years.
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
# With credit risk, each risky group adds two rows: its FIXED_FLOW and its FIXED_BOOK, before the defaults to come.
# They do so in blocks. Loans are never sold. Other bonds are all in the block TRADED or, if the shortest go first,
# in the block numbered as their year of maturity.
LOANS, TRADED = range(2)

# Snapshots of each asset class in a year: at market value after the opening trades, and a year later before any
# payment; then at market and at book value in the closing balance sheet.
SNAPSHOTS = 4
INVESTED, GROWN, CLOSING_MARKET, CLOSING_BOOK = range(SNAPSHOTS)


def _record(floats: str, integers: str = "", flags: str = "") -> np.dtype:
    kinds = ((floats, np.float64), (integers, np.int64), (flags, np.bool_))
    fields = np.dtype([(name, kind) for names, kind in kinds for name in names.split()], align=True)
    return np.dtype((np.record, fields))


GROUP = _record(
    "administration claims_expense acquisition per_policy premium_loading instalment_loading levy small_annuity"
    " at_start expected_spread partial_sensitivity unit_equity unit_property unit_bonds"
    " rise_full rise_start fall_start fall_full largest_rise largest_fall",
    integers="entry unit_linked_entry annuity_entry first_span last_span",
    flags="is_pooled has_euros has_units has_policies plain premiums glides secures guarantees has_last_rate"
    " alike participates aims_at_inflation indexed pays_at_start pays_into_units",
)
"""What neighbouring rows have in common.

`entry` fields are columns of the liability ledger. `at_start` is the share of a year's exits and premiums that falls at
its start. A `plain` group has no partial lapse, exit fee or lapse stress. Its accounts are in the spans `first_span` to
`last_span`: that of the group itself or, if it is `alike`, one for each of its sets (see `alike.py`).
"""

PAYOUT = _record("share policy_share annuity_share paid_at_once", integers="row group stream", flags="is_retirement")
"""The end of some of a row's contracts: at retirement, at maturity, or for a stage of their capital.

They hold `share` of what is left in the row. `annuity_share` of it buys the annuity `stream`, and `paid_at_once` of
the rest is paid now.
"""

STREAM = _record("price", integers="row table", flags="pays_at_start")
"""Annuities of one shape bought in one year: their price, the row that pays them, and their place in the tables.

Only those paid once a year in arrears have no instalment that counts at the start of a year. The flag is a group's too.
"""

# What a stream is bought with: money, the part of it that owes nothing to profit sharing, and policies. The last field
# is the yearly amount that one euro buys, at an index of 1.
BOUGHT_FIELDS = 4
MONEY, GUARANTEED_MONEY, POLICIES, PER_EURO = range(BOUGHT_FIELDS)

# The fields of an annuity's tables, for each year: the instalments that count at its start and at its end, the
# reserve at its start, and the policies in payment at its end.
TABLE_FIELDS = 4
AT_START, AT_END, RESERVE_HELD, IN_PAYMENT = range(TABLE_FIELDS)
# A row's schedule holds those four, then the first three again without future profit sharing: the last of them is
# kept up to date at the horizon alone.
SCHEDULE_FIELDS = 7
GUARANTEED = TABLE_FIELDS

RULES = _record(
    "investment_expense reinvested turnover capitalisation_tax impairment_threshold volatile_threshold volatile_move"
    " liquidity_years financial_share technical_share final_gains_share minimum_margin release_rate"
    " largest_lapse_cut rationality",
    integers="reserve_years short_from short_to long_from long_to",
    flags="drifts turnover_gains_only tax_on_losses impairs impairs_at_once gains_cover_guarantees legal_minimum"
    " own_funds_expenses shortest_first reassesses"
    " credits_entitlement straight_line shares_profits",
)
"""The management actions and accounting rules of a fund."""

BALANCES = _record(
    "cash idle_cash capitalisation_reserve liquidity_provision own_funds debit pending_income pending_result"
    " entitled_share common_rate"
)
"""A fund's running balances. `idle_cash` is the cash left by the last trades; `debit` is the loss carried forward in
the policyholders' account; the `pending` items arose at the start of the year and are booked at its end. The last two
are the year's `ProfitAllocation`."""

SPLIT_ITEMS = (
    "deaths",
    "lapses",
    "premiums",
    "instalments",
    "expenses",
    "discretionary",
    "other_loadings",
    "floor_cost",
)
"""Those of a year's flows that fall partly at its start and partly at its end."""
START_ITEMS = (*(f"start_{name}" for name in SPLIT_ITEMS), "retirements", "transfers", "outstanding_claims")
END_ITEMS = (*(f"end_{name}" for name in SPLIT_ITEMS), "social_levies", "final_benefits")
ENTRY = _record(
    " ".join([*START_ITEMS, *END_ITEMS])
    + " base guaranteed_interest profit_share loadings commissions mortality_result reserve policies"
)
"""A year of one product in one line of business. `transfers` go out to the product's other lines. The `discretionary`
items are the part of the benefits that comes from future profit sharing, and `commissions` part of the expenses.
`base` is the reserve that earns interest."""

ENTRY_ITEMS: tuple[str, ...] = ENTRY.names or ()


def _signs(*outgo: str, income: str = "") -> Floats:
    return np.array([(name in outgo) - (name == income) for name in ENTRY_ITEMS], dtype=float)


_OUTGO = ("deaths", "lapses", "instalments", "expenses")
START_OUTGO = _signs(
    *(f"start_{name}" for name in _OUTGO), "retirements", "transfers", "outstanding_claims", income="start_premiums"
)
END_OUTGO = _signs(*(f"end_{name}" for name in _OUTGO), "social_levies", "final_benefits", income="end_premiums")

ACCOUNTS = _record(
    "advance unit_linked_start_margin"  # between the fund and the shareholder at the start of the year
    " result unit_linked_end_margin own_funds_expenses residual"  # likewise at its end
    " hedge_payoffs hedges_book_value default_losses"
    " investment_income realised_gains impairment_charge liquidity_charge investment_expenses financial_income"
    " technical_result target_rate legal_minimum shared_with_policyholders legal_top_up"
    " reserve_endowment reserve_release gains_for_target margin_given_up own_funds_given_up cash_bonus"
    " reserves profit_sharing_reserve capitalisation_reserve liquidity_provision own_funds"
)
"""A year of one fund's statutory accounts."""
ACCOUNT_ITEMS: tuple[str, ...] = ACCOUNTS.names or ()


class Span(NamedTuple):
    """The rows from `lo` up to `hi`, all of one group."""

    lo: int
    hi: int


class Year(NamedTuple):
    """The year that starts at t, on one scenario."""

    t: int
    opening_deflator: float
    deflator: float
    expenses: float
    """The index of expense rates; `prices` is that of costs in euros, and `commissions` that of commissions."""
    prices: float
    commissions: float
    inflation: float
    target_rate: float
    expected_rate: float
    last_expected_rate: float
    index_growth: tuple[float, float, float]
    """That of the equity, the property and the bonds held in units."""


class ContractTerms(NamedTuple):
    """What each row promises and costs in the euro fund. The guarantee is a yearly table, and is net of the loading."""

    guarantee: Floats
    loading: Floats
    profit_share: Floats
    commission: Floats
    target_spread: Floats


class Claims(NamedTuple):
    """Where each row stands while the fund decides its profit sharing. Rates are above the guarantee."""

    base: Floats
    """The reserve that earns the year's interest."""
    aim: Floats
    """What it takes to reach the target. It is negative if the guarantee is higher."""
    entitled: Floats
    """The part of that to which the contract's own clause entitles it."""


class SavingsTables(NamedTuple):
    """Accounts being built up. The rows of span g in force in year t are `first[g]` to `last[t + 1, g]`.

    Span g is that of group g. A row is one model point, or one kind of amount of a pool of them: see
    `packing/pools.py`. The totals of `alike.py` are further rows, in those arrays alone that crediting reads.
    """

    groups: Records
    first: Ints
    last: Ints
    terms: ContractTerms
    unit_charge: Floats
    """The loading and the rebate."""
    unit_commission: Floats
    death: Floats
    policy_death: Floats
    """The same for a pool, by number of policies rather than by amount."""
    lapse: Floats
    partial_lapse: Floats
    exit_fee: Floats
    premium: Floats
    """What is paid for each unit of `SavingsState.euro_payers` and `unit_payers`, before it is shared between them."""
    euro_share: Floats
    """Of premiums; and of the whole account, on a glide path."""
    lapse_factor: Floats
    mass_lapse: Floats
    last_rate: Floats
    """The rate credited before the valuation date, or NaN."""
    payouts: Records
    payouts_from: Ints
    """Those of year t are `payouts_from[t]` to `payouts_from[t + 1]`."""


class Floors(NamedTuple):
    """Guarantees on a benefit base, for each row of accounts, and where optimal behaviour changes its mind."""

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
    euro_payers: Floats
    """The yearly premiums still in force, as far as they go to the euro fund."""
    unit_payers: Floats
    dynamic_lapse: Floats
    """Added to the structural rate, on euros. Only optimal behaviour adds `unit_lapse` on units."""
    unit_lapse: Floats
    benefit_base: Floats


class Leavers(NamedTuple):
    """What each row sets aside at the start of a year for the exits that are paid at its end."""

    euro_deaths: Floats
    euro_lapses: Floats
    discretionary: Floats
    unit_deaths: Floats
    unit_lapses: Floats


class Annuities(NamedTuple):
    """Annuities, present and future. A row holds all those that are revalued alike.

    The rows of group g are `first[g]` to `last[g]`.
    """

    groups: Records
    first: Ints
    last: Ints
    terms: ContractTerms
    technical_rate: Floats
    streams: Records
    streams_from: Ints
    """Those bought in year t are `streams_from[t]` to `streams_from[t + 1]`."""
    tables: Floats
    """`[shape, field, year]`, for an annuity of 1 a year. They allow for the deaths expected since it was bought,
    and are nil before. The years fill whole vectors."""


class AnnuityState(NamedTuple):
    reserve: Floats
    revaluation: Floats
    """The index of the instalments since the valuation date; `guaranteed_index` leaves out profit sharing."""
    guaranteed_index: Floats
    schedule: Floats
    """`[row, field, year]`: the sum of the tables of the annuities bought so far, at an index of 1."""
    bought: Floats
    """`[stream, field]`: what its payouts bring, and what that buys."""
    due: Floats
    """From the schedule, which is slow to read across rows: the instalments at this year's end, and the reserve."""
    held: Floats


class Values(NamedTuple):
    """Discounted outgo, summed over the scenarios run so far, from which each model point's value is told.

    The first three are `[year, row of accounts]`. A row that is no pool has them all in its first year. They have no
    other in a run that is not `wanted`.
    """

    wanted: bool
    on_death: Floats
    on_survival: Floats
    by_policy: Floats
    payouts: Floats
    """`[payout, 3]`: the sum; then, on this scenario, the money and the policies that it puts into an annuity."""
    factors: Floats
    """`[row of annuities, field, year]`: the outgo for each unit of the schedule, on this scenario."""
    factor_sums: Floats
    leavers: Leavers
    """Row by row, even in a group that is `alike`."""


class Contracts(NamedTuple):
    """A fund's liabilities. The first `fund_entries` columns of the ledger are the fund's; the rest are unit-linked."""

    savings: SavingsTables
    floors: Floors
    annuities: Annuities
    fund_entries: int
    participates: Floats
    """By entry of the fund: 1 or 0."""
    outstanding_claims: Floats
    """Likewise: the claims owed at the valuation date (PSAP)."""


class ContractStates(NamedTuple):
    """All that changes in a fund's liabilities along a scenario."""

    savings: SavingsState
    annuities: AnnuityState
    leavers: Leavers
    savings_claims: Claims
    annuity_claims: Claims
    values: Values


class Lines(NamedTuple):
    """Holdings of equity, property and funds, class by class."""

    market: Floats
    cost: Floats
    impairment: Floats
    was_low: Floats
    """1 if it stood under the impairment threshold a year ago."""


class LineTerms(NamedTuple):
    """What does not change of each line. It earns the return of the mix `in_cash` to `in_property`."""

    first: Ints
    """The lines of class k are `first[k]` to `first[k + 1]`."""
    first_with_bonds: int
    """No earlier line holds bonds or cash."""
    in_cash: Floats
    in_bonds: Floats
    in_equity: Floats
    in_property: Floats
    duration: Floats
    paid_out: Floats
    """The share of its value that is paid as income at a year end."""
    turns_over: Floats
    """1 or 0, as is `realisable`: whether its gains may be realised for profit sharing."""
    realisable: Floats


class Assets(NamedTuple):
    balances: Records
    bonds: Floats
    """`[block, row, date]`."""
    due: Floats
    """The profit-sharing reserve, by the year in which it must be released."""
    lines: Lines
    terms: LineTerms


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
    commission_index: float
    fund_shares: Floats
    """By line: the share of its class that a collective fund is brought back to each year; -1 for other lines."""
    hedges_book_value: Floats
    """By date."""
    credit_mix: Floats
    """Each risky group's share of the bonds bought. The rest is risk-free."""


class MarketPaths(NamedTuple):
    """A chunk of scenarios, `[scenario, t, ...]`. Growths and rates at t are those of the year that ends at t."""

    deflator: Floats
    inflation: Floats
    prices: Floats
    real_prices: Floats
    growth: Floats
    """Of equity, of property, and of the bonds held in units."""
    target_rate: Floats
    expected_rate: Floats
    wanted_duration: Floats
    hedge_payoffs: Floats
    risky_prices: Floats
    """`[scenario, t, group, term]`."""
    kept: Floats
    """`[scenario, t, group]`: the share of a holding that the year's defaults leave."""


class Prices(NamedTuple):
    """The market at date t on one scenario: zero-coupon prices by term, and the price index."""

    t: int
    nominal: Floats
    real: Floats
    inflation: float
    risky: Floats = np.zeros((0, 0))
    """`[group, term]`."""


class FundModel(NamedTuple):
    """All that the kernel knows of one fund."""

    contracts: Contracts
    states: ContractStates
    assets: Assets
    strategy: Strategy


class Ledgers(NamedTuple):
    """What the kernel writes along one scenario: `[year, ...]`, with the opening position in year 0."""

    entries: Records
    accounts: Records
    holdings: Floats
