"""The ORSA's instant moves, made as the sensitivities make theirs."""

from dataclasses import replace

import numpy as np

from cantonal.alm.brought_forward import SHARES, with_items
from cantonal.alm.repricing import with_fixed_mix
from cantonal.case import Case
from cantonal.esg import Scenarios
from cantonal.esg.scenarios import LONGEST_TERM, real_curve_of
from cantonal.market import Curve
from cantonal.studies.orsa.settings import MarketMoves
from cantonal.studies.sensitivities.definitions import Change, Sensitivity
from cantonal.studies.sensitivities.moves import with_moves, with_quotes

_CORPORATE = ["corporate", "covered"]
_SOVEREIGN = ["sovereign", "other_sovereign"]


def _changes(moves: MarketMoves) -> list[Change]:
    changes = []
    if moves.expected_inflation:
        changes.append(Change(key="inflation_swaps.rate", add=moves.expected_inflation))
    if moves.rates:
        changes.append(Change(key="curve.rate", add=moves.rates))
    for name, move in (("equity", moves.equity), ("property", moves.property)):
        if move:
            changes.append(Change(key=f"prices.{name}", multiply=1 + move))
    for issuers, move in ((_CORPORATE, moves.spreads), (_SOVEREIGN, moves.sovereign_spreads)):
        if move:
            keys = ("bonds.spread", "assets.spread")
            changes += [Change(key=key, add=move, where={"issuer_type": issuers}) for key in keys]
    return changes


def _with_more_inflation(scenarios: Scenarios, move: float) -> Scenarios:
    """`move` is added to the zero-coupon inflation rate of every maturity."""
    years = np.arange(1.0, scenarios.horizon + LONGEST_TERM + 1)
    breakeven = (1 + scenarios.curve.spot(years)) / (1 + scenarios.real_curve.spot(years)) - 1
    return scenarios.on_real_curve(real_curve_of(scenarios.curve, Curve.yearly(breakeven + move), scenarios.horizon))


def _with_mix_fixed(case: Case) -> Case:
    """With each fund's mix as `with_fixed_mix` sets it, but in `brought_forward`, where it lasts through the years."""
    allocations = with_fixed_mix(case.projection, case.dry_run()).investment.allocations
    items = [
        (item, allocation.weights.get(name, 0.0), 0, fund)
        for fund, allocation in allocations.items()
        if allocation.weights
        for item, name in SHARES.items()
    ]
    books = case.portfolio
    return replace(case, portfolio=replace(books, brought_forward=with_items(books.brought_forward, *items)))


def after_moves(case: Case, moves: MarketMoves) -> Case:
    """Each fund still aims at the mix that it had before, and the symmetric adjustment follows equities."""
    changes = _changes(moves)
    if not changes:
        return case
    sensitivity = Sensitivity(name="moves", changes=tuple(changes))
    moved = _with_mix_fixed(case)
    if moves.expected_inflation:
        market = with_quotes(case.market, sensitivity) if len(case.market.inflation_swaps) else case.market
        moved = replace(moved, market=market, scenarios=_with_more_inflation(case.scenarios, moves.expected_inflation))
    return with_moves(moved, sensitivity, case.scenarios)
