"""Applies a sensitivity's changes to the inputs: quotes, books, the curve, prices and the life table."""

from dataclasses import replace

import numpy as np
import pandas as pd
from pandas.api import types

from cantonal.alm import Portfolio, reprice, unit_linked_mix
from cantonal.alm.asset_classes import (
    indexed_on,
)
from cantonal.alm.repricing import with_fixed_mix
from cantonal.case import Case
from cantonal.errors import InputError
from cantonal.esg import Scenarios
from cantonal.market import Market
from cantonal.mortality import LifeTable
from cantonal.studies.sensitivities.definitions import BOOKS, MOVES, QUOTES, Change, Sensitivity, is_number

_KEPT = ("id", "fund")


def _column(table: pd.DataFrame, source: str, name: str) -> pd.Series:
    if name not in table:
        raise InputError(f"{source} has no column {name!r}; it has {', '.join(table.columns) or 'none'}")
    return table[name]


def rows_of(table: pd.DataFrame, change: Change) -> pd.Series:
    """The rows that `change.where` chooses."""
    rows = pd.Series(True, table.index)
    for name, values in change.where.items():
        column = _column(table, change.source, name)
        wanted = values if isinstance(values, list) else [values]
        if types.is_numeric_dtype(column) and not all(isinstance(each, int | float) for each in wanted):
            raise InputError(f"{change.source}.{name} cannot match {values!r}: give a value, or a list of values")
        rows &= column.isin(list(map(str, wanted)) if types.is_string_dtype(column) else wanted)
    return rows


def _edited(table: pd.DataFrame, change: Change) -> pd.DataFrame:
    old = _column(table, change.source, change.name)
    if change.name in _KEPT:
        raise InputError(f"{change.key} cannot change: a study keeps the close's lines and its split")
    if types.is_bool_dtype(old):
        wanted = "set to true or false"
        fits = isinstance(change.set, bool)
    elif types.is_numeric_dtype(old):
        wanted = "given a number"
        fits = change.operation != "set" or is_number(change.set)
    else:
        wanted = "set to a text"
        fits = isinstance(change.set, str)
    if not fits:
        raise InputError(f"{change.key} can only be {wanted}")
    new = (old.astype(float) if types.is_integer_dtype(old) else old).mask(rows_of(table, change), change.applied(old))
    if types.is_integer_dtype(old) and (new % 1 != 0).any():
        raise InputError(f"{change.key} must stay a whole number, and would be {new[new % 1 != 0].iloc[0]:g}")
    return table.assign(**{change.name: new.astype(old.dtype)})


def with_quotes(market: Market, sensitivity: Sensitivity) -> Market:
    """The market with the changed quotes, to which the scenarios must be calibrated anew; itself if there are none."""
    for change in sensitivity.changes:
        if change.source in QUOTES:
            table = _edited(getattr(market, change.source), change)
            values = table[change.name]
            if change.name in ("volatility", "price") and (values <= 0).any():
                raise InputError(f"{change.key} must stay above 0, and would be {values.min():g}")
            if change.name == "rate" and (values.abs() > 0.5).any():
                raise InputError(f"{change.key} would reach {values.abs().max():g}: rates are decimals")
            market = replace(market, **{change.source: table})
    return market


def with_moves(case: Case, sensitivity: Sensitivity, close: Scenarios) -> Case:
    """The case after the changes to its books, curve, prices and life table.

    Its parameters, quotes and scenarios are already the sensitivity's. A change of method, such as another volatility
    adjustment, moves no market value. New inflation swaps do: indexed bonds are repriced from `close`'s real curve.
    """
    inflation = any(change.source == "inflation_swaps" for change in sensitivity.changes)
    if inflation or any(change.key in MOVES and change.source != "life_table" for change in sensitivity.changes):
        case = replace(case, projection=with_fixed_mix(case.projection, case.dry_run()))
    if inflation:
        before = close.on_curve(case.scenarios.curve)
        case = replace(case, portfolio=reprice(case.portfolio, case.projection, before, case.scenarios))
    for change in sensitivity.changes:
        if change.key == "curve.rate":
            case = _on_moved_curve(case, change)
        elif change.key == "life_table.q":
            case = _with_death_rates(case, change)
        elif change.source == "prices":
            case = replace(case, portfolio=_at_prices(case, change))
        elif change.key in MOVES:
            case = replace(case, portfolio=_at_spread(case, change))
        elif change.source in BOOKS:
            table = _edited(getattr(case.portfolio, change.source), change)
            case = replace(case, portfolio=replace(case.portfolio, **{change.source: table}))
    return case


def _on_moved_curve(case: Case, change: Change) -> Case:
    knots = sorted(change.add.items()) if isinstance(change.add, dict) else [(1.0, change.add or 0.0)]
    return case.on_moved_curve(np.interp(case.market.curve.maturities, *np.transpose(knots)))


def _at_prices(case: Case, change: Change) -> Portfolio:
    """The funds' own holdings of the class, and its share of the unit-linked assets."""
    assets = case.portfolio.assets
    points = case.portfolio.model_points
    values = assets["market_value"].mask(
        assets["class"].isin(indexed_on(change.name)), change.applied(assets["market_value"])
    )
    share = unit_linked_mix(case.portfolio, case.projection)[change.name]
    units = points["unit_linked"] * (1 - share + change.applied(share))
    return replace(
        case.portfolio, assets=assets.assign(market_value=values), model_points=points.assign(unit_linked=units)
    )


def _at_spread(case: Case, change: Change) -> Portfolio:
    """Bonds, or bond funds, as if their own yields had moved. A floater bears its spread until it matures."""
    bonds = case.portfolio.bonds
    scenarios = case.scenarios
    fixed = replace(case.portfolio, bonds=bonds.assign(coupon_type=bonds["coupon_type"].replace("floating", "fixed")))
    wider = scenarios.on_curve(scenarios.curve.shifted(change.applied(0.0)))
    old, new = (
        getattr(each, change.source) for each in (case.portfolio, reprice(fixed, case.projection, scenarios, wider))
    )
    values = old["market_value"].mask(rows_of(old, change), new["market_value"])
    return replace(case.portfolio, **{change.source: old.assign(market_value=values)})


def _with_death_rates(case: Case, change: Change) -> Case:
    """The table on which annuities are priced and reserved stays as it is."""

    def scaled(table: LifeTable) -> LifeTable:
        return replace(table, q=np.where(table.q < 1, np.minimum(change.applied(table.q), 1.0), 1.0))

    best = case.mortality.best_estimate
    adverse = case.mortality.adverse_trend
    mortality = replace(case.mortality, best_estimate=scaled(best), adverse_trend=adverse and scaled(adverse))
    return replace(case, mortality=mortality)
