"""Market values under other market conditions. Book values never move."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np
import pandas as pd

from cantonal.alm.asset_classes import BOND_FUNDS, COLLECTIVE, NAMES
from cantonal.alm.bond_terms import with_redemptions
from cantonal.alm.bonds import contractual_flows, model_values
from cantonal.alm.brought_forward import allocation_in_force
from cantonal.alm.hedges import revalued
from cantonal.alm.look_through import CONTENTS, contents, parts
from cantonal.alm.packing.paths import unit_mix
from cantonal.alm.parameters import ProjectionParameters
from cantonal.alm.portfolio import Portfolio, belongs
from cantonal.alm.results.projection import Projection
from cantonal.arrays import Floats
from cantonal.esg import Scenarios


def unit_linked_mix(portfolio: Portfolio, parameters: ProjectionParameters) -> pd.DataFrame:
    """The shares of `equity`, `property` and `bonds` in each model point's unit-linked assets."""
    portfolio = portfolio.with_products(parameters.products)
    products = portfolio.assumptions(parameters.products)
    points = portfolio.model_points
    on_path = (points["glide_path"] != "") & (parameters.glide.switching != "none")
    mixes = np.array([[unit_mix(parameters, each, glides) for glides in (False, True)] for each in products.values()])
    shares = mixes.reshape(-1, 2, 3)[pd.Index(list(products)).get_indexer(points["product"]), on_path.to_numpy(int)]
    return pd.DataFrame(shares, columns=["equity", "property", "bonds"])


def reprice(portfolio: Portfolio, parameters: ProjectionParameters, old: Scenarios, new: Scenarios) -> Portfolio:
    """The portfolio, valued on the initial curves of `old`, at those of `new`.

    Each bond and option keeps its factor, and each callable its date. The bonds held in funds and in units move as a
    zero-coupon bond of their duration.
    """

    def move(duration: Floats | float) -> Floats:
        return new.curve.discount(duration) / old.curve.discount(duration)

    bonds = with_redemptions(portfolio.bonds, parameters.investment.callables)
    assets = portfolio.assets
    points = portfolio.model_points
    before, after = (
        model_values(bonds, contractual_flows(bonds, each.curve, each.real_curve), each.curve, old.credit)
        for each in (old, new)
    )
    bond_moves = np.divide(after, before, out=np.ones(len(bonds)), where=before != 0)
    fund_moves = move(assets["duration"].where(assets["class"].isin(BOND_FUNDS), 0.0).to_numpy(float))
    held = parts(portfolio).query("`class` == 'bonds'")
    np.add.at(fund_moves, held["row"].to_numpy(int), held["weight"] * (move(held["duration"].to_numpy(float)) - 1))
    in_bonds = unit_linked_mix(portfolio, parameters)["bonds"]
    linked_moves = 1 + in_bonds * (move(parameters.unit_linked.bond_duration) - 1)
    return replace(
        portfolio,
        bonds=bonds.assign(market_value=bonds["market_value"] * bond_moves),
        assets=assets.assign(market_value=assets["market_value"] * fund_moves),
        model_points=points.assign(unit_linked=points["unit_linked"] * linked_moves),
        derivatives=revalued(portfolio.derivatives, old, new, min(parameters.horizon, old.horizon)),
    )


def looked_through(books: Portfolio, fund: str, mix: Mapping[str, float]) -> dict[str, float]:
    """The shares of `mix`, with its collective funds counted as what they hold today."""
    own = belongs(books.assets, fund)
    inside = contents(books)[list(CONTENTS)].mul(books.assets["market_value"], axis=0)[own].sum()
    held = dict.fromkeys(NAMES, 0.0) | dict(mix)
    if inside.sum() > 0:
        share = held.pop(COLLECTIVE) / inside.sum()
        held |= {name: max(0.0, held[name] + share * inside[name]) for name in CONTENTS}
    total = sum(held.values())
    return {name: value / total for name, value in held.items()} if total > 0 else {}


def with_fixed_mix(parameters: ProjectionParameters, unshocked: Projection) -> ProjectionParameters:
    """The parameters with each fund's allocation spelt out, and its target fixed before any shock.

    A target left to default is the opening mix, or the one brought forward. After a fall in equities it would hold
    fewer of them for good, be it only within funds: a management action that nobody has decided (Art. 23).
    """
    books = unshocked.portfolio
    allocations = {}
    for fund, opening in unshocked.accounts.query("year == 0").set_index("fund").iterrows():
        allocation = parameters.investment.allocation_of(str(fund))
        if allocation.weights is None and allocation.rule != "glide_path":
            held = {name: max(0.0, opening[f"{name}_market_value"]) for name in NAMES}
            mix = allocation_in_force(books, parameters, str(fund)).weights or held
            allocation = allocation.changed({"weights": looked_through(books, str(fund), mix) or None})
        allocations[fund] = allocation
    return parameters.changed({"investment.allocations": allocations})
