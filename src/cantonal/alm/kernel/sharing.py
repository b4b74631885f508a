"""Profit sharing at the level of the fund: the legal minimum, the levers, and the reserve by vintage.

`due[y]` is the part of the profit-sharing reserve that must be released by the end of year y.
"""

from typing import NamedTuple

from cantonal.alm.kernel.basics import total
from cantonal.alm.kernel.interest import Grant
from cantonal.alm.kernel.layout import GAINS, INCOME, MARGIN, OWN_FUNDS, RESERVE, Record
from cantonal.arrays import Floats, Ints
from cantonal.compiled import step

# When a fund has all but run off, a release can dwarf the reserves left. Beyond this rate it is paid in cash.
LARGEST_BONUS_RATE = 0.25


class Position(NamedTuple):
    """Where a fund stands before it decides, in euros."""

    base: float
    income: float
    """The policyholders' part of the financial income, as is their part of the unrealised `gains`."""
    gains: float
    technical: float
    need: float
    """Guaranteed interest and loadings."""
    entitlement: float
    gap: float
    own: float


@step
def gains_for_guarantees(need: float, profit_share: float, income: float, gains: float) -> float:
    """The gains to realise so that the contractual share of income covers the guarantees and the loadings."""
    wanted = need / profit_share if profit_share > 0 else need
    return min(gains, max(0.0, wanted - income))


@step
def policyholder_account(financial: float, technical: float, rules: Record) -> float:
    """The law's account: a share of the financial balance, a share of a technical gain, all of a technical loss."""
    return rules.financial_share * financial + min(rules.technical_share * technical, technical)


@step
def spare_margin(income: float, allocated: float, floor: float) -> float:
    """What the insurer can give up of its part of the income, if it keeps `floor`."""
    return max(0.0, income - allocated - floor)


@step
def release(due: Floats, year: int, years: int, amount: float) -> None:
    """Take `amount` out of the reserve, oldest vintage first."""
    for y in range(year, year + years + 1):
        taken = min(amount, due[y])
        due[y] -= taken
        amount -= taken


@step
def endow(due: Floats, year: int, years: int, amount: float, straight_line: bool) -> float:
    """Add a vintage. In `straight_line` it leaves in equal parts, the first of which is returned for this year."""
    if not straight_line:
        due[year + years] += amount
        return 0.0
    for y in range(year + 1, year + years):
        due[y] += amount / years
    return amount / years


@step
def share_out(amount: float, position: Position) -> tuple[Grant, float]:
    """Own claims come first, then the rest of the gaps, then a level bonus. Also returns the cash left over."""
    own = min(amount, position.own)
    rest = min(amount - own, position.gap - position.own)
    bonus = min(amount - own - rest, LARGEST_BONUS_RATE * position.base)
    grant = Grant(
        own / position.own if own > 0 else 0.0,
        rest / (position.gap - position.own) if rest > 0 else 0.0,
        bonus / position.base if bonus > 0 else 0.0,
    )
    return grant, amount - own - rest - bonus


@step
def share_profits(
    position: Position, rules: Record, levers: Ints, due: Floats, year: int, balances: Record, accounts: Record
) -> Grant:
    """Decide the year's profit sharing, and record it in `accounts`.

    Policyholders are owed the greater of their contracts' entitlement and the legal minimum. Vintages that fall due
    are credited whatever the target. The levers then fill the gap in turn, and what is owed but not credited goes to
    the reserve. Interest counts before loadings in the legal test, since the loadings are in the technical balance.
    """
    years, owed = rules.reserve_years, position.entitlement
    if rules.legal_minimum:
        account = policyholder_account(position.income, position.technical, rules) - balances.debit
        owed = max(owed, account - position.need)
    stock = total(due, year, year + years + 1)
    released = max(due[year], rules.release_rate * stock)
    from_income = position.entitlement if rules.credits_entitlement else 0.0
    if position.base <= 0:  # no contract is left to wait for
        released, from_income = stock, owed
    gap = max(0.0, position.gap - released - from_income)
    for lever in levers:
        drawn = gap
        if lever == INCOME:
            drawn = min(gap, owed - from_income)
            from_income += drawn
        elif lever == RESERVE:
            drawn = min(gap, stock - released)
            released += drawn
        elif lever == GAINS:
            drawn = accounts.gains_for_target = min(gap, position.gains)
        elif lever == MARGIN:
            spare = spare_margin(position.income, position.need + owed, rules.minimum_margin * position.base)
            drawn = accounts.margin_given_up = min(gap, spare)
        elif lever == OWN_FUNDS:
            accounts.own_funds_given_up = gap
        gap -= drawn
    given = accounts.gains_for_target + accounts.margin_given_up + accounts.own_funds_given_up
    if rules.legal_minimum:
        account = policyholder_account(position.income + accounts.gains_for_target, position.technical, rules)
        accounts.legal_minimum = max(0.0, account - balances.debit - position.need)
        balances.debit = max(0.0, balances.debit - account)
    release(due, year, years, released)
    accounts.reserve_endowment = owed - from_income
    accounts.reserve_release = released + endow(due, year, years, owed - from_income, rules.straight_line)
    accounts.legal_top_up = owed - position.entitlement
    accounts.shared_with_policyholders = owed + given
    grant, accounts.cash_bonus = share_out(from_income + given + accounts.reserve_release, position)
    return grant
