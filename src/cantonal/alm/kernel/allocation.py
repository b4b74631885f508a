"""The start of a year for the assets: where they should go, and the trades that take them there."""

from cantonal.alm.kernel.basics import in_year
from cantonal.alm.kernel.bonds import (
    bond_book_value,
    bond_market_value,
    buy_bonds,
    flow_row,
    sell_bonds,
    time_weighted_value,
)
from cantonal.alm.kernel.layout import (
    BONDS,
    CASH,
    EQUITY,
    FIXED_FLOW,
    INDEXED_FLOW,
    Assets,
    Prices,
    Record,
    Strategy,
)
from cantonal.alm.kernel.lines import book_value, market_value, of_class, trade_lines, trade_to_shares
from cantonal.arrays import Floats, Ints
from cantonal.compiled import small_step, step


@step
def add_up(values: Floats) -> float:
    result = 0.0
    for value in values:
        result += value
    return result


@small_step
def market_values(assets: Assets, at: Prices, out: Floats) -> None:
    out[CASH] = assets.balances[0].cash
    out[BONDS] = bond_market_value(assets.bonds, at)
    for kind in range(EQUITY, len(out)):
        out[kind] = market_value(assets.lines, of_class(assets.terms, kind))


@small_step
def book_values(assets: Assets, t: int, inflation: float, out: Floats) -> None:
    out[CASH] = assets.balances[0].cash
    out[BONDS] = bond_book_value(assets.bonds, t, inflation)
    for kind in range(EQUITY, len(out)):
        out[kind] = book_value(assets.lines, of_class(assets.terms, kind))


@step
def place_new_money(values: Floats, new_money: float, buying: Floats, selling: Floats) -> None:
    """Move each class's share of the new money, which `values` holds in cash. None gives more than it has."""
    for kind in range(len(values)):
        if kind != CASH:
            moved = max(new_money * (buying[kind] if new_money >= 0 else selling[kind]), -values[kind])
            values[kind] += moved
            values[CASH] -= moved


@step
def enforce_bounds(values: Floats, lower: Floats, upper: Floats, priority: Ints) -> None:
    """Bring each class within its bounds; the classes in order of `priority` then absorb the balance."""
    whole = add_up(values)
    excess = 0.0
    for kind in range(len(values)):
        bounded = min(max(values[kind], lower[kind] * whole), upper[kind] * whole)
        excess += bounded - values[kind]
        values[kind] = bounded
    for kind in priority:
        given = min(max(excess, values[kind] - upper[kind] * whole), values[kind] - lower[kind] * whole)
        values[kind] -= given
        excess -= given


@step
def capitalise(reserve: float, gain: float, tax: float, tax_on_losses: bool) -> tuple[float, float, float]:
    """Pass a gain on fixed or indexed bonds through the capitalisation reserve (réserve de capitalisation, A343-3-1).

    Returns the new reserve, the loss that it could not absorb, and the notional tax that goes to the result.
    """
    rate = tax if gain > 0 or tax_on_losses else 0.0
    absorbed = max(gain, -reserve / (1 - rate))
    return max(reserve + absorbed * (1 - rate), 0.0), gain - absorbed, absorbed * rate


@step
def asset_duration(assets: Assets, at: Prices, whole: float) -> float:
    """Over all assets; floaters, cash, equity and property count as zero."""
    t, prices, real_prices, inflation, risky = at
    weighted = 0.0
    for b in range(len(assets.bonds)):
        weighted += time_weighted_value(assets.bonds[b, FIXED_FLOW], t, prices)
        weighted += inflation * time_weighted_value(assets.bonds[b, INDEXED_FLOW], t, real_prices)
        for group in range(len(risky)):
            weighted += time_weighted_value(assets.bonds[b, flow_row(group)], t, risky[group])
    for i in range(len(assets.lines.market)):
        weighted += assets.lines.market[i] * assets.terms.in_bonds[i] * assets.terms.duration[i]
    return weighted / whole


@step
def purchase_band(duration: float, wanted: float, rules: Record) -> tuple[int, int]:
    return (rules.short_from, rules.short_to) if duration >= wanted else (rules.long_from, rules.long_to)


@step
def choose_targets(strategy: Strategy, t: int, held: Floats, new_money: float, targets: Floats) -> None:
    if strategy.rules[0].drifts:
        for kind in range(len(held)):
            targets[kind] = held[kind]
        place_new_money(targets, new_money, strategy.buying, strategy.selling)
        enforce_bounds(targets, strategy.lower, strategy.upper, strategy.priority)
    else:
        whole = add_up(held)
        weights = in_year(strategy.weights, t)
        for kind in range(len(held)):
            targets[kind] = weights[kind] * whole


@step
def rebalance(
    assets: Assets, strategy: Strategy, at: Prices, wanted_duration: float, held: Floats, targets: Floats
) -> None:
    """Trade from the market values `held` to the strategy's targets. Gains wait in `pending_income`."""
    balances = assets.balances[0]
    rules = strategy.rules[0]
    bonds = assets.bonds
    choose_targets(strategy, at.t, held, balances.cash - balances.idle_cash, targets)
    amount = max(targets[BONDS], 0.0) - held[BONDS]
    if amount > 0:
        duration = 0.0
        if rules.short_to != rules.long_to or rules.short_from != rules.long_from:
            duration = asset_duration(assets, at, add_up(held))
        band = purchase_band(duration, wanted_duration, rules)
        buy_bonds(bonds, at, amount, band, rules.shortest_first, strategy.credit_mix)
    elif amount < 0:
        proceeds, gain, floating_gain = sell_bonds(bonds, at, -amount)
        amount = -proceeds
        balances.capitalisation_reserve, loss, tax = capitalise(
            balances.capitalisation_reserve, gain - floating_gain, rules.capitalisation_tax, rules.tax_on_losses
        )
        balances.pending_income += floating_gain + loss
        balances.pending_result += tax
    balances.cash -= amount
    for kind in range(EQUITY, len(held)):
        amount = max(targets[kind], 0.0) - held[kind]
        span = of_class(assets.terms, kind)
        if strategy.fund_shares[span.lo] >= 0:
            balances.pending_income += trade_to_shares(assets.lines, span, strategy.fund_shares, held[kind] + amount)
        elif amount != 0:
            balances.pending_income += trade_lines(assets.lines, span, held[kind], amount)
        balances.cash -= amount
    balances.idle_cash = balances.cash
