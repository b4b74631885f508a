"""Merges the policies of a very large book into cells, once, so that no rerun has to read them all.

The policies of a cell differ only by their amounts, and by the day on which they mature or lose their guarantee. Most
values are linear in the amounts, so merging keeps them. Where they are not, a cell also holds policies of like make-up.
"""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from cantonal.alm.packing.points import labels
from cantonal.alm.packing.run_off import share_of
from cantonal.alm.parameters import ProjectionParameters
from cantonal.alm.portfolio import OPTIONAL_COLUMNS, POINT_TOTALS, TERMS, Portfolio
from cantonal.arrays import Floats, Ints

MOST_POINTS_UNMERGED = 50_000
AMOUNTS = ("reserve", "unit_linked", "euro_premiums", "unit_premiums", "whole", "annuity", "policies")
"""What a model point's value is in proportion to, part by part. `whole` is its account with a year's premiums."""
_APPROXIMATE = ("premium", "premium_euro_share", "maturity", "guarantee_end", "spouse_age")
_SAME = [
    name
    for name in ("product", "sex", "age", *TERMS, *OPTIONAL_COLUMNS["model_points"])
    if name not in (*POINT_TOTALS, *_APPROXIMATE)
]
_SHARE_STEP = 0.1
_MONEYNESS_STEP = 0.05
_SIZE_STEP = 1.1
_PREMIUM_STEP = 4.0


def _amounts(points: pd.DataFrame) -> dict[str, Floats]:
    amounts = {name: points[name].to_numpy(float) for name in POINT_TOTALS}
    premiums = amounts["policies"] * points["premium"].to_numpy(float)
    in_euros = premiums * points["premium_euro_share"].to_numpy(float)
    whole = amounts["reserve"] + amounts["unit_linked"] + premiums
    return amounts | {"euro_premiums": in_euros, "unit_premiums": premiums - in_euros, "whole": whole}


@dataclass(frozen=True, eq=False)
class PolicyCells:
    given: Portfolio
    merged: Portfolio
    """With a model point for each cell."""
    of_point: Ints
    first: Ints
    """A given model point of each cell."""

    def spread(self, values: Floats) -> Floats:
        """Each given point's value, from the cells' `values[amount, cell]`."""
        given, merged = (_amounts(each.model_points) for each in (self.given, self.merged))
        parts = (
            share_of(each, merged[name])[self.of_point] * given[name]
            for name, each in zip(AMOUNTS, values, strict=True)
        )
        return sum(parts, np.zeros(len(self.of_point)))


def _by_product(points: pd.DataFrame, values: Mapping[str, Any]) -> Floats:
    codes, names = pd.factorize(points["product"])
    return np.array([values[name] for name in names], float)[codes]


def _seniority_that_matters(portfolio: Portfolio, products: Mapping[str, Any]) -> Floats:
    in_tables = portfolio.lapses.groupby("product")["seniority"].max()
    last = {
        name: max(
            in_tables.get(name, 0),
            *(len(getattr(each, key, [0])) - 1 for key in ("lapses", "partial_lapses", "exit_fee")),
        )
        for name, each in products.items()
    }
    return np.minimum(portfolio.model_points["seniority"].to_numpy(float), _by_product(portfolio.model_points, last))


def _make_up(points: pd.DataFrame, products: Mapping[str, Any], amounts: Mapping[str, Floats]) -> Iterator[Floats]:
    """Bands of the ratios in which glide paths, floors, a bonus for units and small annuities are not linear."""

    def has(key: str) -> Floats:
        return _by_product(points, {name: bool(getattr(each, key, 0)) for name, each in products.items()})

    def band(ratio: Floats, step: float) -> Floats:
        return np.floor(np.log(np.clip(ratio, 1e-3, 1e12)) / np.log(step))

    account = amounts["reserve"] + amounts["unit_linked"]
    floored = (points["death_floor"] | points["accumulation_floor"]).to_numpy()
    mixed = floored | (points["glide_path"] != "").to_numpy() | (has("unit_bonus") > 0)
    yield mixed * np.floor(share_of(amounts["unit_linked"], account) / _SHARE_STEP)
    yield mixed * band(1 - share_of(account, amounts["whole"]), _PREMIUM_STEP)
    yield floored * np.floor(share_of(account, amounts["benefit_base"]) / _MONEYNESS_STEP)
    yield has("small_annuity") * band(share_of(amounts["whole"], amounts["policies"]), _SIZE_STEP)


def merge(portfolio: Portfolio, parameters: ProjectionParameters, *apart: Floats) -> PolicyCells:
    """Points that differ in any array of `apart`, or that have given cash flows, stay in different cells."""
    portfolio = portfolio.with_products(parameters.products)
    products = portfolio.assumptions(parameters.products)
    points = portfolio.model_points
    amounts = _amounts(points)
    flexed = points["id"].isin(portfolio.cash_flows["id"]) if len(portfolio.cash_flows) else 0
    cell, first = labels(
        *(points[name] for name in _SAME),
        _seniority_that_matters(portfolio, products),
        points["spouse_age"] * (points["reversion"] > 0),
        np.ceil(points["maturity"]),
        np.ceil(4 * points["guarantee_end"]),
        amounts["reserve"] + amounts["euro_premiums"] > 0,
        flexed * np.arange(1, len(points) + 1),
        *_make_up(points, products, amounts),
        *apart,
    )
    sums = {name: np.bincount(cell, values).astype(float) for name, values in amounts.items()}
    premiums = sums["euro_premiums"] + sums["unit_premiums"]
    weights = amounts["whole"] + 1e-300
    dates = {name: points[name].to_numpy(float) for name in ("maturity", "guarantee_end")}
    later = {name: np.bincount(cell, weights * (each - each[first][cell])) for name, each in dates.items()}
    merged = points.iloc[first].assign(
        **{name: sums[name] for name in POINT_TOTALS},
        **{name: each[first] + later[name] / np.bincount(cell, weights) for name, each in dates.items()},
        premium=share_of(premiums, sums["policies"]),
        premium_euro_share=np.where(premiums > 0, share_of(sums["euro_premiums"], premiums), np.nan),
    )
    return PolicyCells(portfolio, replace(portfolio, model_points=merged), cell, first)


def merge_if_large(portfolio: Portfolio, parameters: ProjectionParameters, *apart: Floats) -> PolicyCells | None:
    is_large = parameters.pooling and len(portfolio.model_points) > MOST_POINTS_UNMERGED
    return merge(portfolio, parameters, *apart) if is_large else None
