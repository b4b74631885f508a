"""Homogeneous groups of model points, each of which takes a life shock or does not, as a whole (Art. 95a)."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from cantonal.alm.packing.points import labels
from cantonal.arrays import Floats, Ints
from cantonal.solvency.valuation import Valuation

MOST_POINTS_ALONE = 16
"""In a book this small, each model point is a group."""
_GUARANTEE_STEP = 0.005
_ROUNDING = 1e-9


@dataclass(frozen=True, eq=False)
class Groups:
    label: Ints
    """Each model point's group, counted from 0."""
    table: pd.DataFrame
    """A row a group: what sets it apart, and its size."""


def surrender_values(valuation: Valuation) -> Floats:
    """What each model point would receive on surrender or transfer today. Annuities have no such right."""
    points = valuation.portfolio.model_points
    seniority = points["seniority"].to_numpy(int)
    kept = np.zeros(len(points))
    for name, rows in points.groupby("product").indices.items():
        fees = np.array(getattr(valuation.products[name], "exit_fee", (1.0,)))
        kept[rows] = 1 - fees[np.minimum(seniority[rows], len(fees) - 1)]
    return kept * (points["reserve"] + points["unit_linked"]).to_numpy()


def _alike_products(valuation: Valuation) -> pd.Series:
    """For each model point, the first product with the same assumptions as its own. A name makes no difference."""
    portfolio = valuation.portfolio
    kinds = portfolio.model_points.groupby("product")["kind"].first()
    first: dict[str, str] = {}
    alike = {}
    for name, product in valuation.products.items():
        lapses = portfolio.lapses[portfolio.lapses["product"] == name].drop(columns="product")
        rows = sorted(lapses.to_numpy().tolist())
        alike[name] = first.setdefault(f"{kinds[name]} {product.model_dump_json()} {rows}", name)
    return portfolio.model_points["product"].map(alike)


def homogeneous_groups(valuation: Valuation) -> Groups:
    """Those of a group share a fund, a product's assumptions, a level of guarantee, and the traits named below."""
    points = valuation.portfolio.model_points
    is_account = points["kind"] != "annuity"
    paid = surrender_values(valuation)
    traits = pd.DataFrame(
        {
            "fund": valuation.point_funds,
            "in_payment": ~is_account,
            "guarantee": _GUARANTEE_STEP * np.floor(points["guaranteed_rate"] * is_account / _GUARANTEE_STEP + 1e-6),
            "death_floor": points["death_floor"].astype(bool),
            "retirement_floor": (points["accumulation_floor"] | points["guaranteed_table"]).astype(bool),
            "surrender_strain": is_account & (paid - valuation.base.by_model_point > _ROUNDING * paid),
        }
    )
    keys = [_alike_products(valuation), *(traits[name] for name in traits)]
    label, first = labels(np.arange(len(points))) if len(points) <= MOST_POINTS_ALONE else labels(*keys)
    members = points.groupby(label)
    table = traits.iloc[first].reset_index(drop=True)
    table.insert(1, "products", members["product"].unique().map(lambda names: ", ".join(sorted(names))).astype(str))
    sizes = members[["reserve", "unit_linked", "premium"]].sum().astype(float)
    table = table.assign(model_points=members.size(), reserve=sizes["reserve"], unit_linked=sizes["unit_linked"])
    return Groups(label, table.assign(pays_premiums=sizes["premium"] > 0))
