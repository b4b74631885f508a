"""Market values after a move in equity, property or spreads. Funds move by their contents."""

from dataclasses import replace

import numpy as np
import pandas as pd

from cantonal.alm import Portfolio, reprice, unit_linked_mix
from cantonal.alm.asset_classes import BOND_FUNDS, indexed_on
from cantonal.alm.bond_terms import with_redemptions
from cantonal.alm.hedges import revalued
from cantonal.alm.look_through import parts
from cantonal.case import Case
from cantonal.prices import with_parts_moved
from cantonal.studies.sensitivities.definitions import Change
from cantonal.studies.sensitivities.edits import rows_of


def at_prices(case: Case, change: Change) -> Portfolio:
    """The class wherever it is held: directly, within funds, and in units. Puts follow their index."""
    books = case.portfolio
    factor = change.applied(1.0)
    assets = books.assets
    points = books.model_points
    values = assets["market_value"] * np.where(assets["class"].isin(indexed_on(change.name)), factor, 1.0)
    share = unit_linked_mix(books, case.projection)[change.name]
    units = points["unit_linked"] * (1 - share + factor * share)
    options = books.derivatives
    if change.name == "equity":
        options = revalued(options, case.scenarios, case.scenarios, case.horizon, fall=1 - factor)
    books = replace(
        books,
        assets=assets.assign(market_value=values),
        model_points=points.assign(unit_linked=units),
        derivatives=options,
    )
    held = parts(books)
    return with_parts_moved(books, held, pd.Series(np.where(held["class"] == change.name, factor, 1.0), held.index))


def at_bond_spread(case: Case, change: Change) -> Portfolio:
    """Bonds, as if their own yields had moved. A floater bears its spread until it matures."""
    books = case.portfolio
    scenarios = case.scenarios
    bonds = with_redemptions(books.bonds, case.projection.investment.callables)
    fixed = bonds.assign(coupon_type=bonds["coupon_type"].replace("floating", "fixed"))
    wider = scenarios.on_curve(scenarios.curve.shifted(change.applied(0.0)))
    moved = reprice(replace(books, bonds=fixed, derivatives=books.derivatives[:0]), case.projection, scenarios, wider)
    values = bonds["market_value"].mask(rows_of(bonds, change), moved.bonds["market_value"])
    return replace(books, bonds=bonds.assign(market_value=values))


def at_fund_spread(case: Case, change: Change) -> Portfolio:
    """Bond funds, which count as corporate, and the bonds within collective funds, chosen by their own columns."""
    books = case.portfolio
    curve = case.scenarios.curve
    wider = curve.shifted(change.applied(0.0))

    def factors(table: pd.DataFrame, are_bonds: pd.Series) -> pd.Series:
        durations = table["duration"].where(are_bonds & rows_of(table, change), 0.0).to_numpy(float)
        return pd.Series(wider.discount(durations) / curve.discount(durations), table.index)

    assets = books.assets
    direct = factors(assets.assign(issuer_type="corporate"), assets["class"].isin(BOND_FUNDS))
    held = parts(books)
    lines = assets.drop(columns=held.columns.drop("class"), errors="ignore")
    inside = factors(held.drop(columns="class").join(lines, on="row"), held["class"] == "bonds")
    books = replace(books, assets=assets.assign(market_value=assets["market_value"] * direct))
    return with_parts_moved(books, held, inside)
