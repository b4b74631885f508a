"""Equity, property and funds, line by line. Steps that realise gains return them, net of impairment released."""

from cantonal.alm.kernel.bonds import bond_fund_growth
from cantonal.alm.kernel.layout import Record, Records
from cantonal.arrays import Floats
from cantonal.compiled import step


@step
def age_lines(lines: Records, growth: Floats, before: Floats, after: Floats, reinvested: float, grown: Floats) -> float:
    """A year's total return, part of it paid as income at the year end. Adds each class's total to `grown`.

    `growth` is that of equity, then of property. Returns the income, of which the share `reinvested` has bought more
    of the same line.
    """
    income = 0.0
    for i in range(len(lines)):
        line = lines[i]
        factor = line.in_equity * growth[0] + line.in_property * growth[1]
        if line.in_bonds != 0 or line.in_cash != 0:
            factor += line.in_bonds * bond_fund_growth(before, after, line.duration) + line.in_cash / before[1]
        value = line.market * factor
        paid = value * line.income_yield / (1 + line.income_yield)
        grown[line.kind] += value
        income += paid
        line.market = value - (1 - reinvested) * paid
        line.cost += reinvested * paid
    return income


@step
def trade_line(line: Record, amount: float) -> float:
    if amount >= 0:
        line.market += amount
        line.cost += amount
        return 0.0
    sold = min(-amount / line.market, 1.0)
    gain = sold * (line.market - line.cost + line.impairment)
    line.market *= 1 - sold
    line.cost *= 1 - sold
    line.impairment *= 1 - sold
    return gain


@step
def trade_lines(lines: Records, fund_shares: Floats, kind: int, held: float, amount: float) -> float:
    """Buy (`amount` > 0) or sell a class worth `held`: pro rata, or to the `fund_shares` of the lines that have one.

    An empty class buys into its last line.
    """
    gain = 0.0
    last = -1
    share = amount / held if held > 0 else 0.0
    for i in range(len(lines)):
        line = lines[i]
        if line.kind == kind and fund_shares[i] >= 0:
            gain += trade_line(line, fund_shares[i] * (held + amount) - line.market)
        elif line.kind == kind:
            gain += trade_line(line, share * line.market)
            last = i
    if held <= 0 and amount > 0 and last >= 0:
        trade_line(lines[last], amount)
    return gain


@step
def turn_over(lines: Records, rate: float, gains_only: bool) -> float:
    """Sell and buy back the share `rate` of each equity line."""
    gain = 0.0
    for i in range(len(lines)):
        line = lines[i]
        if line.turns_over and (line.market > line.cost or not gains_only):
            gain += rate * (line.market - line.cost + line.impairment)
            line.cost += rate * (line.market - line.cost)
            line.impairment *= 1 - rate
    return gain


@step
def impair(lines: Records, threshold: float, at_once: bool, reassesses: bool) -> float:
    """Provide for lasting impairment (provision pour dépréciation durable, R343-10), and return the charge.

    A line more than `threshold` under its cost at two year ends in a row is written down to its market value. A
    provision that is reassessed never exceeds the loss; any other stays until there is no loss. `at_once` tests one
    date, and writes the whole provision back as soon as the test is not met.
    """
    charge = 0.0
    for i in range(len(lines)):
        line = lines[i]
        loss = line.cost - line.market
        provision = line.impairment
        low = loss > threshold * line.cost
        if low and (at_once or line.was_low):
            provision = max(provision, loss)
        elif at_once or loss < 0:
            provision = 0.0
        if reassesses:
            provision = min(provision, max(loss, 0.0))
        charge += provision - line.impairment
        line.impairment = provision
        line.was_low = low
    return charge


@step
def net_unrealised_loss(lines: Records) -> float:
    loss = 0.0
    for i in range(len(lines)):
        loss += lines[i].cost - lines[i].impairment - lines[i].market
    return max(loss, 0.0)


@step
def liquidity_provision(opening: float, loss: float, years: float) -> float:
    """Provision pour risque d'exigibilité (R343-5): it reaches the net loss over `years`, and falls with it at once."""
    return min(opening + loss / years, loss)


@step
def realisable(line: Record) -> float:
    return 0.0 if line.is_bond_fund else max(line.market - line.cost, 0.0)


@step
def unrealised_gains(lines: Records) -> float:
    """The gains on the equity and property lines that show one."""
    gains = 0.0
    for i in range(len(lines)):
        gains += realisable(lines[i])
    return gains


@step
def realise_gains(lines: Records, share: float) -> None:
    for i in range(len(lines)):
        lines[i].cost += share * realisable(lines[i])
