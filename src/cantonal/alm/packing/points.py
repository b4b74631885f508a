"""Model points as plain arrays, with what one run adds to them: their products' assumptions and their stresses."""

from collections.abc import Mapping
from dataclasses import dataclass
from datetime import date, timedelta
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from cantonal.alm.brought_forward import carried
from cantonal.alm.kernel import layout
from cantonal.alm.parameters import ProjectionParameters
from cantonal.alm.portfolio import PENSIONS, TERMS, Portfolio, fund_of
from cantonal.alm.stress import OptimalBehaviour, Stress
from cantonal.arrays import Bools, Floats, Ints
from cantonal.errors import InputError, first_of
from cantonal.messages import Message
from cantonal.mortality import OLDEST_AGE, LifeTable, Mortality

Entry = tuple[str, str]
"""A product and a line of business: euro, annuity or unit_linked."""
NEVER = 1000
"""A year that no projection reaches."""

_POINT_STRESSES = (
    "mortality_factor",
    "first_year_deaths",
    "lapse_factor",
    "mass_lapse",
    "annuity_factor",
    "premium_stop",
)
_OVERRIDES = ("commission", "unit_linked_commission", "rebate", "unit_linked_loading", "last_rate")


@dataclass(frozen=True, eq=False)
class Assumptions:
    """What every fund of one run shares. The portfolio has been given its products' terms."""

    portfolio: Portfolio
    mortality: Mortality
    parameters: ProjectionParameters
    stress: Stress
    behaviour: OptimalBehaviour | None
    apart: Ints | None = None
    """A label for each model point. Those with different labels are never pooled."""

    @cached_property
    def products(self) -> dict[str, Any]:
        return self.portfolio.assumptions(self.parameters.products)

    @cached_property
    def names(self) -> list[str]:
        """A model point's `product` is its place in this list."""
        return list(self.products)

    def product(self, number: int) -> Any:
        return self.products[self.names[number]]

    def life_table(self, number: int) -> LifeTable:
        name = self.product(number).life_table
        return self.mortality.named(name) if name else self.mortality.best_estimate

    def pricing_table(self, number: int) -> LifeTable:
        name = self.product(number).pricing_table
        return self.mortality.named(name) if name else self.mortality.pricing

    @cached_property
    def price_index(self) -> float:
        """Prices have risen by this factor since the products' expenses in euros were set."""
        return carried(self.portfolio, "price_index", absent=1.0)

    @property
    def first_year(self) -> int:
        return first_year(self.portfolio.valuation_date)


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
        names = ("loading", "profit_share", "commission", "target_spread")
        return layout.ContractTerms(guarantee, *map(self.floats, names))

    def stressed(self, q: Floats) -> Floats:
        """Death probabilities `[t, point]` under the product's factor and the stress. Certain death stays certain."""
        stressed = q * self.floats("mortality_factor")
        stressed[0] += self.floats("first_year_deaths")
        return np.where(q >= 1, 1.0, np.minimum(stressed, 1.0)) * self["has_insured"]


def labels(*keys: Any) -> tuple[Ints, Ints]:
    """A label from 0 for each distinct combination of `keys`, and the place at which each label first stands."""
    label = np.zeros(len(keys[0]), dtype=np.int64)
    for key in keys:
        if isinstance(key, np.ndarray) and (key == key[:1]).all():  # most are, and this is quicker to tell
            continue
        codes, distinct = pd.factorize(key, use_na_sentinel=False)
        label = pd.factorize(label * len(distinct) + codes)[0]
    return label, np.flatnonzero(np.diff(np.maximum.accumulate(label), prepend=-1))


def runs(sorted_labels: NDArray[Any]) -> tuple[Ints, Ints]:
    """Where each run of equal labels, which are not negative, starts and stops."""
    edges = np.flatnonzero(np.diff(sorted_labels, prepend=-1, append=-1))
    return edges[:-1].copy(), edges[1:].copy()


def fill(record: layout.Record, **fields: object) -> None:
    for name, value in fields.items():
        record[name] = value


def first_year(valuation: date) -> int:
    """The calendar year that holds most of the first year of the projection."""
    return (valuation + timedelta(days=183)).year


def describe(basis: Assumptions) -> Points:
    """Every model point. `term` is when its account is paid out, in years; `end` is its first year with no account."""
    table = basis.portfolio.model_points
    texts = ("id", "product", "kind", "fund", "sex", "glide_path")
    columns = {name: values.to_numpy() for name, values in table.items() if name not in texts}
    columns |= {name: np.broadcast_to(getattr(basis.stress, name), len(table)) for name in _POINT_STRESSES}
    columns["apart"] = np.zeros(len(table), dtype=np.int64) if basis.apart is None else basis.apart
    columns["product"] = pd.Index(basis.names).get_indexer(table["product"])
    columns["is_woman"] = (table["sex"] == "F").to_numpy()
    columns["in_payment"] = (table["kind"] == "annuity").to_numpy()
    for term in TERMS:
        if (name := first_of(table["id"][np.isnan(columns[term])])) is not None:
            raise InputError(
                Message(
                    "the model point {name} has no {term}, and its product gives none",
                    "le model point {name} n'a pas de {term}, et son produit n'en donne pas",
                    name=name,
                    term=term,
                )
            )
    _add_assumptions(basis, columns)
    _add_glide_paths(basis, columns)
    _add_ends(basis, columns)
    _add_accrued_profit_sharing(basis.portfolio, columns)
    return Points(columns, np.arange(len(table)))


def _add_assumptions(basis: Assumptions, columns: dict[str, Any]) -> None:
    def of_product(key: str, absent: Any = np.nan) -> NDArray[Any]:
        values = [getattr(product, key, None) for product in basis.products.values()]
        return np.array([absent if value is None else value for value in values], type(absent))[columns["product"]]

    for key in _OVERRIDES:
        columns[key] = np.where(np.isnan(columns[key]), of_product(key), columns[key])
    unit_loading = np.where(
        np.isnan(columns["unit_linked_loading"]), columns["loading"], columns["unit_linked_loading"]
    )
    account = columns["reserve"] + columns["unit_linked"]
    in_units = np.divide(columns["unit_linked"], account, out=np.zeros(len(account)), where=account > 0)
    at_retirement = (columns["accumulation_floor"] != 0) | (columns["guaranteed_table"] != 0)
    guarantees = at_retirement | (columns["death_floor"] != 0)
    unit_premiums = of_product("unit_premiums", "never")
    columns |= {
        "unit_charge": unit_loading + np.nan_to_num(columns["rebate"]),
        "frequency": np.where(columns["frequency"] > 0, columns["frequency"], of_product("frequency", 1)),
        "target_spread": of_product("target_spread") + of_product("unit_bonus", 0.0) * in_units,
        "mortality_factor": columns["mortality_factor"] * of_product("mortality_factor"),
        "premium": columns["premium"] * of_product("future_premiums", False) * (1 - columns["premium_stop"]),
        "pays_into_units": (unit_premiums == "always") | ((unit_premiums == "with_guarantees") & guarantees),
        "annuity_share": np.where(columns["compartment"] == 3, 1.0, of_product("annuity_share", 0.0)),
        "guarantees": guarantees,
        "at_retirement": at_retirement,
        "has_insured": of_product("has_insured", True),
        "participates": of_product("participating", True),
        "in_advance": of_product("in_advance", False),
        "capital_years": of_product("capital_years", 1),
        "small_annuity": of_product("small_annuity", 0.0),
    }


def _add_glide_paths(basis: Assumptions, columns: dict[str, Any]) -> None:
    """`glide_path` becomes the path's place among the parameters' paths."""
    table = basis.portfolio.model_points
    glide = basis.parameters.glide
    flows = basis.portfolio.cash_flows
    flexed = table["id"].isin(flows["id"]).to_numpy() if len(flows) else np.zeros(len(table), dtype=bool)
    glides = (table["glide_path"] != "").to_numpy() & (glide.switching != "none") & ~flexed
    paths = pd.Index(list(glide.paths)).get_indexer(table["glide_path"])
    if (name := first_of(table["glide_path"][glides & (paths < 0)])) is not None:
        raise InputError(
            Message(
                "the glide path {name!r} is not among projection.glide.paths: {paths}",
                "la gestion pilotée {name!r} ne figure pas dans projection.glide.paths : {paths}",
                name=name,
                paths=", ".join(glide.paths),
            )
        )
    columns |= {"flexed": flexed, "glides": glides, "glide_path": paths}


def _add_ends(basis: Assumptions, columns: dict[str, Any]) -> None:
    """A contract that matures before its holder retires is paid as capital."""
    age = columns["age"].astype(np.int64)
    is_pension = basis.portfolio.model_points["kind"].isin(PENSIONS).to_numpy()
    may_retire = (is_pension | columns["at_retirement"]) & ~columns["flexed"] & columns["has_insured"]
    retired = (columns["capital_years_left"] > 0) & ~columns["flexed"]
    may_retire |= retired
    retirement = np.where(may_retire, np.maximum(columns["retirement_age"] - age, 0) * ~retired, NEVER)
    maturity = np.where(columns["flexed"], NEVER, np.clip(np.nan_to_num(columns["maturity"], nan=NEVER), 0, NEVER))
    retires = may_retire & (retirement <= maturity)
    term = np.minimum(retirement, maturity)
    stages = np.select([retired, retires], [columns["capital_years_left"], columns["capital_years"]], 1).astype(
        np.int64
    )
    lifetime = np.where(columns["has_insured"] & ~columns["flexed"], OLDEST_AGE + 1 - age, NEVER)
    end = np.minimum(np.ceil(term).astype(np.int64) + stages - 1, np.where(retires, NEVER, lifetime))
    columns |= {
        "retires": retires,
        "annuity_share": columns["annuity_share"] * ~retired,
        "term": term,
        "capital_years": stages,
        "end": np.where(columns["in_payment"], 0, end),
    }


def _add_accrued_profit_sharing(portfolio: Portfolio, columns: dict[str, Any]) -> None:
    """It is owed to today's contracts, so it joins the euro reserves of those that participate, pro rata."""
    if not portfolio.item("accrued_profit_sharing"):
        return
    funds = fund_of(portfolio.model_points).to_numpy()
    factor = np.ones(len(funds))
    for fund in portfolio.funds:
        owed = portfolio.item("accrued_profit_sharing", fund)
        sharing = (funds == fund) & columns["participates"]
        reserves = columns["reserve"][sharing].sum()
        if owed and not reserves > 0:
            raise InputError(
                Message(
                    "the fund {fund} has accrued profit sharing, but no euro contract that participates",
                    "le fonds {fund} a une participation aux bénéfices à incorporer, mais aucun contrat en euros "
                    "qui y participe",
                    fund=fund,
                )
            )
        factor[sharing] += owed / (reserves or 1.0)
    columns |= {name: columns[name] * factor for name in ("reserve", "annuity")}
