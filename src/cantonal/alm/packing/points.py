"""Model points as plain arrays, with what one run adds to them: their stresses, their group and their end."""

from collections.abc import Mapping
from dataclasses import dataclass
from datetime import date, timedelta
from typing import Any

import numpy as np
from numpy.typing import NDArray

from cantonal.alm.kernel import layout
from cantonal.alm.parameters import ProjectionParameters
from cantonal.alm.portfolio import PENSIONS, PRODUCTS, Portfolio
from cantonal.alm.stress import OptimalBehaviour, Stress
from cantonal.arrays import Bools, Floats, Ints
from cantonal.errors import InputError, first_of
from cantonal.mortality import OLDEST_AGE, Mortality

Entry = tuple[str, str]
"""A product and a line of business: euro, annuity or unit_linked."""

_POINT_STRESSES = ("mortality_factor", "first_year_deaths", "lapse_factor", "mass_lapse", "annuity_factor")


@dataclass(frozen=True, eq=False)
class Assumptions:
    """What every fund of one run shares."""

    portfolio: Portfolio
    mortality: Mortality
    parameters: ProjectionParameters
    stress: Stress
    behaviour: OptimalBehaviour | None


@dataclass(frozen=True, eq=False)
class Points:
    """Some rows of the table of model points. A frame would do, at several times the cost of a small projection."""

    columns: Mapping[str, NDArray[Any]]
    rows: Ints

    def __len__(self) -> int:
        return len(self.rows)

    def __getitem__(self, name: str) -> NDArray[Any]:
        return self.columns[name][self.rows]

    def floats(self, name: str) -> Floats:
        return self[name].astype(float)

    def take(self, chosen: slice | Ints | Bools) -> "Points":
        return Points(self.columns, self.rows[chosen])

    def terms(self, guarantee: Floats) -> layout.ContractTerms:
        return layout.ContractTerms(guarantee, self.floats("loading"), self.floats("profit_share"))

    def runs(self) -> tuple[Ints, Ints]:
        """Where each group starts and stops."""
        edges = np.flatnonzero(np.diff(self["group"], prepend=-1, append=-1))
        return edges[:-1].copy(), edges[1:].copy()

    def still_accounts(self, years: Ints) -> Ints:
        """`[year, group]`: the position after the last point that is still an account in each of `years`."""
        first, stop = self.runs()
        descending = -self["end"]
        counts = [np.searchsorted(descending[lo:hi], -years) for lo, hi in zip(first, stop, strict=True)]
        return np.ascontiguousarray(np.array(counts, dtype=np.int64).reshape(len(first), len(years)).T + first)

    def stressed(self, q: Floats) -> Floats:
        """Death probabilities `[t, point]` under the stress. Certain death at the table's end stays certain."""
        stressed = q * self.floats("mortality_factor")
        stressed[0] += self.floats("first_year_deaths")
        return np.where(q >= 1, 1.0, np.minimum(stressed, 1.0))


def fill(record: layout.Record, **fields: object) -> None:
    for name, value in fields.items():
        record[name] = value


def first_year(valuation: date) -> int:
    """The calendar year that holds most of the first year of the projection."""
    return (valuation + timedelta(days=183)).year


def describe(basis: Assumptions) -> Points:
    """Every model point. Those of one `group` take the same steps; `end` is the first year not spent as an account."""
    table = basis.portfolio.model_points
    glide = basis.parameters.glide
    flows = basis.portfolio.cash_flows
    columns = {name: values.to_numpy() for name, values in table.items()}
    columns |= {name: np.broadcast_to(getattr(basis.stress, name), len(table)) for name in _POINT_STRESSES}
    age = columns["age"].astype(np.int64)
    kinds = np.array([columns["product"] == name for name in PRODUCTS])
    if (name := first_of(sorted(set(columns["product"][~kinds.any(axis=0)])))) is not None:
        raise InputError(f"the product {name!r} is not one of {', '.join(PRODUCTS)}")
    flexed = table["id"].isin(flows["id"]).to_numpy() if len(flows) else np.zeros(len(table), dtype=bool)
    glides = (columns["glide_path"] != "") & (glide.switching != "none") & ~flexed
    if (name := first_of(sorted(set(columns["glide_path"][glides]) - set(glide.paths)))) is not None:
        raise InputError(f"the glide path {name!r} is not among projection.glide.paths: {', '.join(glide.paths)}")
    at_retirement = (columns["accumulation_floor"] != 0) | (columns["guaranteed_table"] != 0)
    guarantees = at_retirement | (columns["death_floor"] != 0)
    in_payment = kinds[PRODUCTS.index("annuity")]
    retires = (kinds[[PRODUCTS.index(name) for name in PENSIONS]].any(axis=0) | at_retirement) & ~flexed
    end = np.where(retires, np.maximum(columns["retirement_age"].astype(np.int64) - age, 0), OLDEST_AGE + 1 - age)
    columns |= {
        "group": np.ravel_multi_index((kinds.argmax(axis=0), retires, glides, guarantees), (len(PRODUCTS), 2, 2, 2)),
        "end": np.where(flexed, OLDEST_AGE, np.where(in_payment, 0, end)),
        "in_payment": in_payment,
        "flexed": flexed,
        "glides": glides,
        "guarantees": guarantees,
        "retires": retires,
    }
    return Points(columns, np.arange(len(table)))
