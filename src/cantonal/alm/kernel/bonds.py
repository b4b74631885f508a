"""A fund's bonds, held as yearly cash flows and book values. `prices[m]` is the zero-coupon price at date t."""

from cantonal.alm.kernel.basics import points, total
from cantonal.alm.kernel.layout import (
    BOND_ROWS,
    FIXED_BOOK,
    FIXED_FLOW,
    FLOATING_BOOK,
    FLOATING_FLOW,
    FLOATING_NOMINAL,
    INDEXED_BOOK,
    INDEXED_FLOW,
    TRADED,
    Prices,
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
def block_book_value(block: Floats, t: int, inflation: float) -> float:
    return block[FIXED_BOOK, t] + inflation * block[INDEXED_BOOK, t] + block[FLOATING_BOOK, t]


@step
def floaters_value(block: Floats, t: int, prices: Floats) -> float:
    if block[FLOATING_NOMINAL, t] == 0:
        return 0.0
    return block[FLOATING_NOMINAL, t] + present_value(block[FLOATING_FLOW], t, prices)


@step
def block_market_value(block: Floats, at: Prices) -> float:
    value = floaters_value(block, at.t, at.nominal)
    if block[FIXED_BOOK, at.t] != 0:
        value += present_value(block[FIXED_FLOW], at.t, at.nominal)
    if block[INDEXED_BOOK, at.t] != 0:
        value += at.inflation * present_value(block[INDEXED_FLOW], at.t, at.real)
    return value


@step
def bond_market_value(bonds: Floats, at: Prices) -> float:
    value = 0.0
    for b in range(len(bonds)):
        value += block_market_value(bonds[b], at)
    return value


@step
def bond_book_value(bonds: Floats, t: int, inflation: float) -> float:
    value = 0.0
    for b in range(len(bonds)):
        value += block_book_value(bonds[b], t, inflation)
    return value


@step
def bond_receipts(bonds: Floats, t: int, one_year_rate: float, inflation: float) -> float:
    """Coupons and redemptions at the end of the year that starts at t; `inflation` is the index at that end."""
    receipts = 0.0
    for b in range(len(bonds)):
        block = bonds[b]
        receipts += block[FLOATING_NOMINAL, t] * (1 + one_year_rate) - block[FLOATING_NOMINAL, t + 1]
        receipts += block[FIXED_FLOW, t + 1] + inflation * block[INDEXED_FLOW, t + 1] + block[FLOATING_FLOW, t + 1]
    return receipts


@step
def sell_bonds(bonds: Floats, at: Prices, amount: float) -> tuple[float, float, float]:
    """Sell block after block, each pro rata. Returns the proceeds, the gain, and the part of it made on floaters."""
    left = amount
    gain = floating_gain = 0.0
    for b in range(TRADED, len(bonds)):
        block = bonds[b]
        value = block_market_value(block, at) if left > 0 else 0.0
        if value <= 0:
            continue
        share = min(left / value, 1.0)
        left -= min(left, value)
        gain += share * (value - block_book_value(block, at.t, at.inflation))
        floating_gain += share * (floaters_value(block, at.t, at.nominal) - block[FLOATING_BOOK, at.t])
        for row in range(BOND_ROWS):
            later = block[row, at.t :]
            for m in points(0, len(at.nominal)):
                later[m] *= 1 - share
    return amount - left, gain, floating_gain


@step
def buy_bonds(bonds: Floats, at: Prices, amount: float, shortest: int, longest: int, by_maturity: bool) -> None:
    """Spread `amount` equally over risk-free par bonds of the terms `shortest` to `longest`."""
    each = amount / (longest - shortest + 1)
    for term in range(shortest, longest + 1):
        block = bonds[at.t + term if by_maturity else TRADED]
        coupon = each * (1 - at.nominal[term]) / total(at.nominal, 1, term + 1)
        block[FIXED_FLOW, at.t + term] += each
        for date in points(at.t, at.t + term):
            block[FIXED_BOOK, date] += each
        for date in points(at.t + 1, at.t + term + 1):
            block[FIXED_FLOW, date] += coupon


@step
def bond_fund_growth(before: Floats, after: Floats, duration: float) -> float:
    """A year's total return on a fund of constant duration: a mix of the two nearest zero-coupon bonds."""
    term = max(duration, 1.0)
    whole = int(term)
    part = term - whole
    return (1 - part) * after[whole - 1] / before[whole] + part * after[whole] / before[whole + 1]
