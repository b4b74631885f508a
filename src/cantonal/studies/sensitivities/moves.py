"""Applies a sensitivity's changes to the inputs: quotes, books, hedges, the curve, prices and life tables."""

from dataclasses import replace

import numpy as np

from cantonal.alm import reprice
from cantonal.alm.hedges import revalued
from cantonal.alm.longevity import with_product_tables
from cantonal.alm.repricing import with_fixed_mix
from cantonal.case import Case
from cantonal.errors import InputError
from cantonal.esg import Scenarios
from cantonal.market import Market
from cantonal.messages import Message
from cantonal.mortality import LifeTable
from cantonal.solvency.equity_index import after_a_move
from cantonal.studies.sensitivities.definitions import BOOKS, MOVES, QUOTES, Change, Sensitivity
from cantonal.studies.sensitivities.edits import edited, rows_of, with_column_edited, with_product_rows_edited
from cantonal.studies.sensitivities.hedging import after_purchase, after_sale
from cantonal.studies.sensitivities.prices import at_bond_spread, at_fund_spread, at_prices


def with_quotes(market: Market, sensitivity: Sensitivity) -> Market:
    """The market with the changed quotes, to which the scenarios must be calibrated anew; itself if there are none."""
    for change in sensitivity.changes:
        if change.source in QUOTES:
            quotes = getattr(market, change.source)
            table = edited(quotes, change, rows_of(quotes, change))
            values = table[change.name]
            if change.name in ("volatility", "price") and (values <= 0).any():
                raise InputError(
                    Message(
                        "{key} must stay above 0, and would be {value:g}",
                        "{key} doit rester supérieur à 0, et vaudrait {value:g}",
                        key=change.key,
                        value=values.min(),
                    )
                )
            if change.name == "rate" and (values.abs() > 0.5).any():
                raise InputError(
                    Message(
                        "{key} would reach {value:g}: rates are decimals",
                        "{key} atteindrait {value:g} : les taux sont en décimal",
                        key=change.key,
                        value=values.abs().max(),
                    )
                )
            market = replace(market, **{change.source: table})
    return market


def with_moves(case: Case, sensitivity: Sensitivity, close: Scenarios) -> Case:
    """The case after the changes to its books, hedges, curve, prices and life tables.

    Its parameters, quotes and scenarios are already the sensitivity's. A change of method, such as another volatility
    adjustment, moves no market value. New quotes do: options and indexed bonds are repriced from the scenarios `close`.
    """
    case = replace(case, portfolio=case.portfolio.with_products(case.projection.products))
    for change in sensitivity.changes:
        if change.source == "projection":
            case = replace(case, portfolio=with_product_rows_edited(case, change))
    inflation = any(change.source == "inflation_swaps" for change in sensitivity.changes)
    if inflation or any(change.key in MOVES and change.source != "life_table" for change in sensitivity.changes):
        case = replace(case, projection=with_fixed_mix(case.projection, case.dry_run()))
    if inflation:
        before = close.on_curve(case.scenarios.curve)
        case = replace(case, portfolio=reprice(case.portfolio, case.projection, before, case.scenarios))
    elif sensitivity.changes_quotes:
        before = close.on_curve(case.scenarios.curve)
        options = revalued(case.portfolio.derivatives, before, case.scenarios, case.horizon)
        case = replace(case, portfolio=replace(case.portfolio, derivatives=options))
    for change in sensitivity.changes:
        if change.key in MOVES or change.source in BOOKS:
            case = _moved(case, change)
    return case


def _moved(case: Case, change: Change) -> Case:
    match change.key:
        case "curve.rate":
            return _on_moved_curve(case, change)
        case "life_table.q":
            return _with_death_rates(case, change)
        case "prices.equity":
            books = at_prices(case, change)
            case = replace(case, solvency=after_a_move(case.solvency, change.applied(1.0)))
        case "prices.property":
            books = at_prices(case, change)
        case "bonds.spread":
            books = at_bond_spread(case, change)
        case "assets.spread":
            books = at_fund_spread(case, change)
        case "derivatives.held":
            books = after_sale(case.portfolio, change)
        case "derivatives.bought":
            books = after_purchase(case, change.set)
        case _:
            books = with_column_edited(case, change)
    return replace(case, portfolio=books)


def _on_moved_curve(case: Case, change: Change) -> Case:
    knots = sorted(change.add.items()) if isinstance(change.add, dict) else [(1.0, change.add or 0.0)]
    return case.on_moved_curve(np.interp(case.market.curve.maturities, *np.transpose(knots)))


def _with_death_rates(case: Case, change: Change) -> Case:
    """The tables on which annuities are priced and reserved stay as they are."""

    def scaled(table: LifeTable) -> LifeTable:
        return table.scaled(change.applied(1.0))

    books, mortality, parameters = with_product_tables(case.portfolio, case.mortality, case.projection, scaled)
    adverse = mortality.adverse_trend
    best = scaled(mortality.best_estimate)
    mortality = replace(mortality, best_estimate=best, adverse_trend=adverse and scaled(adverse))
    return replace(case, portfolio=books, mortality=mortality, projection=parameters)
