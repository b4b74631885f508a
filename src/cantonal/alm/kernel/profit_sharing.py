"""Profit sharing (participation aux bénéfices, PB) at the level of the fund. Articles are of the Code des assurances.

`due[y]` is the part of the profit-sharing reserve (PPE) that must be released by the end of year y.
"""

from typing import NamedTuple

from cantonal.alm.kernel.basics import total
from cantonal.alm.kernel.layout import GAINS, INCOME, MARGIN, OWN_FUNDS, RESERVE, Record
from cantonal.arrays import Floats, Ints
from cantonal.compiled import step


class Position(NamedTuple):
    """Where a fund stands before it decides, in euros."""

    base: float
    income: float
    """The policyholders' part of the financial income, as is their part of the unrealised `gains`."""
    gains: float
    technical: float
    guaranteed: float
    """Guaranteed interest and loadings."""
    entitlement: float
    """What the contracts' own clauses give them (PB contractuelle)."""
    shortfall: float
    """What it takes to credit the target rate."""
    is_run_off: bool
    """Whether no contract that participates is left."""


@step
def gains_for_guarantees(guaranteed: float, profit_share: float, income: float, gains: float) -> float:
    """The gains to realise so that the contractual share of income covers the guarantees and the loadings."""
    wanted = guaranteed / profit_share if profit_share > 0 else guaranteed
    return min(gains, max(0.0, wanted - income))


@step
def policyholder_account(financial: float, technical: float, rules: Record) -> float:
    """Compte de participation aux résultats (A132-11): shares of the income and of a technical gain, all of a loss."""
    return rules.financial_share * financial + min(rules.technical_share * technical, technical)


@step
def spare_margin(income: float, allocated: float, floor: float) -> float:
    """What the insurer can give up of its part of the income, if it keeps `floor`."""
    return max(0.0, income - allocated - floor)


@step
def release(due: Floats, year: int, years: int, amount: float) -> None:
    """Reprise de PPE (A132-16): take `amount` out of the reserve, oldest vintage first.

    Rounding must leave nothing of a vintage: once a fund has run off, that would pass for all that its assets back.
    """
    rounding = 1e-12 * amount
    for y in range(year, year + years + 1):
        taken = min(amount, due[y])
        due[y] = due[y] - taken if due[y] - taken > rounding else 0.0
        amount -= taken


@step
def endow(due: Floats, year: int, years: int, amount: float, straight_line: bool) -> float:
    """Dotation à la PPE: add a vintage. In `straight_line` it leaves in equal parts, and the first is returned."""
    if not straight_line:
        due[year + years] += amount
        return 0.0
    for y in range(year + 1, year + years):
        due[y] += amount / years
    return amount / years


@step
def legal_minimum(position: Position, income: float, debit: float, rules: Record) -> float:
    """PB minimale (A132-12): the account, less the loss carried forward and the interest guaranteed.

    Interest counts before loadings, since the loadings are in the technical balance.
    """
    return max(0.0, policyholder_account(income, position.technical, rules) - debit - position.guaranteed)


class Funding(NamedTuple):
    """Where the profit sharing credited in a year comes from, in euros."""

    income: float
    reserve: float
    gains: float
    margin: float
    own_funds: float


@step
def draw_on_levers(levers: Ints, shortfall: float, drawn: Funding, available: Funding) -> Funding:
    """Add to what is already `drawn` from each lever in turn, until the shortfall is met."""
    income, reserve, gains, margin, own_funds = drawn
    missing = max(0.0, shortfall - reserve - income)
    for lever in levers:
        more = missing
        if lever == INCOME:
            more = min(missing, available.income - income)
            income += more
        elif lever == RESERVE:
            more = min(missing, available.reserve - reserve)
            reserve += more
        elif lever == GAINS:
            more = gains = min(missing, available.gains)
        elif lever == MARGIN:
            more = margin = min(missing, available.margin)
        elif lever == OWN_FUNDS:
            own_funds = missing
        missing -= more
    return Funding(income, reserve, gains, margin, own_funds)


@step
def fund_crediting(position: Position, owed: float, rules: Record, levers: Ints, due: Floats, year: int) -> Funding:
    """Vintages that fall due are credited whatever the target. The levers then fill the shortfall."""
    stock = total(due, year, year + rules.reserve_years + 1)
    released = max(due[year], rules.release_rate * stock)
    from_income = position.entitlement if rules.credits_entitlement else 0.0
    if position.is_run_off:
        released = stock
        from_income = owed
    margin = spare_margin(position.income, position.guaranteed + owed, rules.minimum_margin * position.base)
    available = Funding(owed, stock, position.gains, margin, 0.0)
    return draw_on_levers(levers, position.shortfall, Funding(from_income, released, 0.0, 0.0, 0.0), available)


@step
def share_profits(
    position: Position, rules: Record, levers: Ints, due: Floats, year: int, balances: Record, accounts: Record
) -> float:
    """Decide the year's profit sharing, and record it in `accounts`. Returns the amount to credit.

    Policyholders are owed the greater of their contracts' entitlement and the legal minimum. What is owed but not
    credited goes to the reserve.
    """
    owed = position.entitlement
    if rules.legal_minimum:
        owed = max(owed, legal_minimum(position, position.income, balances.debit, rules))
    funding = fund_crediting(position, owed, rules, levers, due, year)
    if rules.legal_minimum:
        income = position.income + funding.gains
        accounts.legal_minimum = legal_minimum(position, income, balances.debit, rules)
        balances.debit = max(0.0, balances.debit - policyholder_account(income, position.technical, rules))
    release(due, year, rules.reserve_years, funding.reserve)
    accounts.reserve_endowment = owed - funding.income
    first_part = endow(due, year, rules.reserve_years, accounts.reserve_endowment, rules.straight_line)
    accounts.reserve_release = funding.reserve + first_part
    accounts.gains_for_target = funding.gains
    accounts.margin_given_up = funding.margin
    accounts.own_funds_given_up = funding.own_funds
    accounts.legal_top_up = owed - position.entitlement
    beyond_what_is_owed = funding.gains + funding.margin + funding.own_funds
    accounts.shared_with_policyholders = owed + beyond_what_is_owed
    return funding.income + beyond_what_is_owed + accounts.reserve_release
