"""Equity, property and funds, line by line. Steps that realise gains return them, net of impairment released."""

from cantonal.alm.kernel.basics import lanes_of, points, points_of, total
from cantonal.alm.kernel.bonds import bond_fund_growth
from cantonal.alm.kernel.layout import Lines, LineTerms, Span
from cantonal.arrays import Floats
from cantonal.compiled import small_step
from cantonal.vectors import choose, lanes, larger, smaller, summed


@small_step
def all_of(lines: Lines) -> Span:
    return Span(0, len(lines.market))


@small_step
def of_class(terms: LineTerms, kind: int) -> Span:
    return Span(terms.first[kind], terms.first[kind + 1])


@small_step
def market_value(lines: Lines, span: Span) -> float:
    return total(lines.market, span.lo, span.hi)


@small_step
def book_value(lines: Lines, span: Span) -> float:
    value = 0.0
    for i in lanes_of(span):
        value += lines.cost[i] - lines.impairment[i]
    return summed(value)


@small_step
def grow_lines(lines: Lines, terms: LineTerms, growth: Floats, before: Floats, after: Floats) -> None:
    """A year's total return. `growth` is that of equity, then of property."""
    equity = growth[0]
    buildings = growth[1]
    for i in lanes(0, terms.first_with_bonds):
        lines.market[i] *= terms.in_equity[i] * equity + terms.in_property[i] * buildings
    for i in points(terms.first_with_bonds, len(lines.market)):
        on_rates = terms.in_bonds[i] * bond_fund_growth(before, after, terms.duration[i]) + terms.in_cash[i] / before[1]
        lines.market[i] *= terms.in_equity[i] * equity + terms.in_property[i] * buildings + on_rates


@small_step
def pay_income(lines: Lines, terms: LineTerms, reinvested: float) -> float:
    """Dividends and rents, at the year end. The share `reinvested` of them buys more of the same line."""
    income = 0.0
    for i in lanes_of(all_of(lines)):
        paid = lines.market[i] * terms.paid_out[i]
        income += paid
        lines.market[i] -= (1 - reinvested) * paid
        lines.cost[i] += reinvested * paid
    return summed(income)


@small_step
def trade_line(lines: Lines, i: int, share: float) -> float:
    """Buy that share of a line, or sell it if it is negative."""
    sold = larger(-share, 0.0)
    gain = sold * (lines.market[i] - lines.cost[i] + lines.impairment[i])
    lines.cost[i] += larger(share, 0.0) * lines.market[i] - sold * lines.cost[i]
    lines.impairment[i] *= 1 - sold
    lines.market[i] *= 1 + share
    return gain


@small_step
def buy_line(lines: Lines, i: int, amount: float) -> None:
    lines.market[i] += amount
    lines.cost[i] += amount


@small_step
def trade_lines(lines: Lines, span: Span, held: float, amount: float) -> float:
    """Buy (`amount` > 0) or sell a class worth `held`, pro rata. An empty class buys into its last line."""
    if held <= 0:
        buy_line(lines, span.hi - 1, amount)
        return 0.0
    gain = 0.0
    share = amount / held
    for i in lanes_of(span):
        gain += trade_line(lines, i, share)
    return summed(gain)


@small_step
def trade_to_shares(lines: Lines, span: Span, shares: Floats, whole: float) -> float:
    gain = 0.0
    for i in points_of(span):
        wanted = shares[i] * whole
        if wanted < lines.market[i]:
            gain += trade_line(lines, i, wanted / lines.market[i] - 1)
        else:
            buy_line(lines, i, wanted - lines.market[i])
    return gain


@small_step
def turn_over(lines: Lines, terms: LineTerms, rate: float, gains_only: bool) -> float:
    """Sell and buy back the share `rate` of each equity line."""
    gain = 0.0
    at_a_loss = 0.0 if gains_only else rate
    for i in lanes_of(all_of(lines)):
        unrealised = lines.market[i] - lines.cost[i]
        sold = terms.turns_over[i] * choose(unrealised > 0, rate, at_a_loss)
        gain += sold * (unrealised + lines.impairment[i])
        lines.cost[i] += sold * unrealised
        lines.impairment[i] *= 1 - sold
    return summed(gain)


@small_step
def impair(lines: Lines, threshold: float, at_once: bool, reassesses: bool) -> float:
    """Provide for lasting impairment (provision pour dépréciation durable, R343-10), and return the charge.

    A line more than `threshold` under its cost at two year ends in a row is written down to its market value. A
    provision that is reassessed never exceeds the loss; any other stays until there is no loss. `at_once` tests one
    date, and writes the whole provision back as soon as the test is not met.
    """
    charge = 0.0
    for i in lanes_of(all_of(lines)):
        loss = lines.cost[i] - lines.market[i]
        before = lines.impairment[i]
        low = loss > threshold * lines.cost[i]
        lasting = low & (at_once | (lines.was_low[i] > 0))
        otherwise = choose(at_once | (loss < 0), 0.0, before)
        provision = choose(lasting, larger(before, loss), otherwise)
        provision = smaller(provision, larger(loss, 0.0)) if reassesses else provision
        charge += provision - before
        lines.impairment[i] = provision
        lines.was_low[i] = choose(low, 1.0, 0.0)
    return summed(charge)


@small_step
def net_unrealised_loss(lines: Lines) -> float:
    loss = 0.0
    for i in lanes_of(all_of(lines)):
        loss += lines.cost[i] - lines.impairment[i] - lines.market[i]
    return max(summed(loss), 0.0)


@small_step
def liquidity_provision(opening: float, loss: float, years: float) -> float:
    """Provision pour risque d'exigibilité (R343-5): it reaches the net loss over `years`, and falls with it at once."""
    return min(opening + loss / years, loss)


@small_step
def unrealised_gains(lines: Lines, terms: LineTerms) -> float:
    """The gains that may be realised, on the lines that show one."""
    gains = 0.0
    for i in lanes_of(all_of(lines)):
        gains += terms.realisable[i] * larger(lines.market[i] - lines.cost[i], 0.0)
    return summed(gains)


@small_step
def realise_gains(lines: Lines, terms: LineTerms, share: float) -> None:
    for i in lanes_of(all_of(lines)):
        lines.cost[i] += share * terms.realisable[i] * larger(lines.market[i] - lines.cost[i], 0.0)
