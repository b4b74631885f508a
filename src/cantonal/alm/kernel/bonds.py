"""A fund's bonds, held as yearly cash flows and book values. `prices[m]` is the zero-coupon price at date t."""

from cantonal.alm.kernel.basics import points
from cantonal.alm.kernel.layout import (
    BOND_ROWS,
    FIXED_BOOK,
    FIXED_FLOW,
    FLOATING_BOOK,
    FLOATING_FLOW,
    FLOATING_NOMINAL,
    INDEXED_BOOK,
    INDEXED_FLOW,
)
from cantonal.arrays import Floats
from cantonal.compiled import step


@step
def present_value(flows: Floats, t: int, prices: Floats) -> float:
    later = flows[t:]
    value = 0.0
    for m in points(1, len(prices)):
        value += later[m] * prices[m]
    return value


@step
def time_weighted_value(flows: Floats, t: int, prices: Floats) -> float:
    """Value times duration."""
    value = 0.0
    for m in range(1, len(prices)):
        value += m * flows[t + m] * prices[m]
    return value


@step
def floaters_value(bonds: Floats, t: int, prices: Floats) -> float:
    if bonds[FLOATING_NOMINAL, t] == 0:
        return 0.0
    return bonds[FLOATING_NOMINAL, t] + present_value(bonds[FLOATING_FLOW], t, prices)


@step
def bond_market_value(bonds: Floats, t: int, prices: Floats, real_prices: Floats, inflation: float) -> float:
    value = present_value(bonds[FIXED_FLOW], t, prices) + inflation * present_value(bonds[INDEXED_FLOW], t, real_prices)
    return value + floaters_value(bonds, t, prices)


@step
def bond_book_value(bonds: Floats, t: int, inflation: float) -> float:
    return bonds[FIXED_BOOK, t] + inflation * bonds[INDEXED_BOOK, t] + bonds[FLOATING_BOOK, t]


@step
def bond_receipts(bonds: Floats, t: int, one_year_rate: float, inflation: float) -> float:
    """Coupons and redemptions at the end of the year that starts at t; `inflation` is the index at that end."""
    floating = bonds[FLOATING_NOMINAL, t] * (1 + one_year_rate) - bonds[FLOATING_NOMINAL, t + 1]
    return bonds[FIXED_FLOW, t + 1] + inflation * bonds[INDEXED_FLOW, t + 1] + bonds[FLOATING_FLOW, t + 1] + floating


@step
def sell_bonds(bonds: Floats, t: int, terms: int, share: float) -> None:
    """Sell the same share of every bond."""
    for row in range(BOND_ROWS):
        later = bonds[row, t:]
        for m in points(0, terms):
            later[m] *= 1 - share


@step
def buy_bonds(bonds: Floats, t: int, prices: Floats, amount: float, shortest: int, longest: int) -> None:
    """Spread `amount` equally over risk-free par bonds of the terms `shortest` to `longest`."""
    each = amount / (longest - shortest + 1)
    annuity = 0.0
    for m in range(1, longest + 1):
        annuity += prices[m]
    coupons = held = 0.0
    for m in range(longest, 0, -1):
        if m >= shortest:
            coupons += each * (1 - prices[m]) / annuity
            held += each
            bonds[FIXED_FLOW, t + m] += each
        bonds[FIXED_FLOW, t + m] += coupons
        bonds[FIXED_BOOK, t + m - 1] += held
        annuity -= prices[m]


@step
def bond_fund_growth(before: Floats, after: Floats, duration: float) -> float:
    """A year's total return on a fund of constant duration: a mix of the two nearest zero-coupon bonds."""
    term = max(duration, 1.0)
    whole = int(term)
    part = term - whole
    return (1 - part) * after[whole - 1] / before[whole] + part * after[whole] / before[whole + 1]
