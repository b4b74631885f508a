"""A fund's bonds, held as yearly cash flows and book values. `prices[m]` is the zero-coupon price at date t."""

from cantonal.alm.kernel.basics import total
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
from cantonal.vectors import lanes, summed


@step
def present_value(flows: Floats, t: int, prices: Floats) -> float:
    later = flows[t:]
    value = 0.0
    for m in lanes(1, len(prices)):
        value += later[m] * prices[m]
    return summed(value)


@step
def time_weighted_value(flows: Floats, t: int, prices: Floats) -> float:
    """Value times duration."""
    value = 0.0
    for m in range(1, len(prices)):
        value += m * flows[t + m] * prices[m]
    return value


@step
def flow_row(group: int) -> int:
    """The row of a risky group's flows. That of its book values is the next."""
    return BOND_ROWS + 2 * group


@step
def risky_groups(block: Floats) -> int:
    return (len(block) - BOND_ROWS) // 2


@step
def block_book_value(block: Floats, t: int, inflation: float) -> float:
    value = block[FIXED_BOOK, t] + inflation * block[INDEXED_BOOK, t] + block[FLOATING_BOOK, t]
    for group in range(risky_groups(block)):
        value += block[flow_row(group) + 1, t]
    return value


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
    for group in range(risky_groups(block)):
        if block[flow_row(group) + 1, at.t] != 0:
            value += present_value(block[flow_row(group)], at.t, at.risky[group])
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
def bear_defaults(bonds: Floats, t: int, kept: Floats, terms: int) -> float:
    """Keep of each risky group what the defaults of the year that starts at t leave. Returns the loss at book value."""
    loss = 0.0
    for b in range(len(bonds)):
        for group in range(len(kept)):
            if bonds[b, flow_row(group) + 1, t] == 0:
                continue
            flows = bonds[b, flow_row(group), t + 1 :]
            book = bonds[b, flow_row(group) + 1, t + 1 :]
            share = kept[group]
            loss += (1 - share) * (flows[0] + book[0])
            for m in lanes(0, terms):
                flows[m] *= share
                book[m] *= share
    return loss


@step
def bond_receipts(bonds: Floats, t: int, one_year_rate: float, inflation: float) -> float:
    """Coupons and redemptions at the end of the year that starts at t; `inflation` is the index at that end."""
    receipts = 0.0
    for b in range(len(bonds)):
        block = bonds[b]
        receipts += block[FLOATING_NOMINAL, t] * (1 + one_year_rate) - block[FLOATING_NOMINAL, t + 1]
        receipts += block[FIXED_FLOW, t + 1] + inflation * block[INDEXED_FLOW, t + 1] + block[FLOATING_FLOW, t + 1]
        for group in range(risky_groups(block)):
            receipts += block[flow_row(group), t + 1]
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
        for row in range(len(block)):
            later = block[row, at.t :]
            for m in lanes(0, len(at.nominal)):
                later[m] *= 1 - share
    return amount - left, gain, floating_gain


@step
def buy_at_par(block: Floats, row: int, t: int, prices: Floats, amount: float, term: int) -> None:
    """Add a par bond to the flows of `row`, and to the book values of the next row."""
    coupon = amount * (1 - prices[term]) / total(prices, 1, term + 1)
    block[row, t + term] += amount
    for date in lanes(t, t + term):
        block[row + 1][date] += amount
    for date in lanes(t + 1, t + term + 1):
        block[row][date] += coupon


@step
def buy_bonds(bonds: Floats, at: Prices, amount: float, band: tuple[int, int], by_maturity: bool, mix: Floats) -> None:
    """Spread `amount` equally over par bonds of the terms in `band`. The risky groups take the shares `mix`."""
    shortest, longest = band
    each = amount / (longest - shortest + 1)
    for term in range(shortest, longest + 1):
        block = bonds[at.t + term if by_maturity else TRADED]
        buy_at_par(block, FIXED_FLOW, at.t, at.nominal, each * (1 - total(mix, 0, len(mix))), term)
        for group in range(len(mix)):
            buy_at_par(block, flow_row(group), at.t, at.risky[group], each * mix[group], term)


@step
def bond_fund_growth(before: Floats, after: Floats, duration: float) -> float:
    """A year's total return on a fund of constant duration: a mix of the two nearest zero-coupon bonds."""
    term = max(duration, 1.0)
    whole = int(term)
    part = term - whole
    return (1 - part) * after[whole - 1] / before[whole] + part * after[whole] / before[whole + 1]
