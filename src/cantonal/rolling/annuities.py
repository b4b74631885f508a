"""The annuities in payment a year later, with those that the year's retirements have bought."""

from collections.abc import Iterable

import numpy as np
import pandas as pd

from cantonal.alm import Portfolio, ProjectionParameters
from cantonal.alm.kernel import layout
from cantonal.alm.packing.annuity_tables import alive_in_a_year
from cantonal.alm.packing.points import Points
from cantonal.alm.portfolio import TERMS
from cantonal.alm.products import Annuity
from cantonal.arrays import Floats, Ints
from cantonal.rolling.accounts import NO_FLOORS, a_year_older
from cantonal.rolling.first_year import FundYear

_SUFFIX = "_annuities"
"""A product's annuities become a product of their own, of the kind annuity, with the same assumptions."""
_NO_ACCOUNT = NO_FLOORS | {
    "kind": "annuity",
    "unit_linked": 0.0,
    "premium": 0.0,
    "glide_path": "",
    "guaranteed_rate": 0.0,
}
_NOT_GIVEN = ("maturity", "guarantee_end", "last_rate", *(f"{term}_of_product" for term in TERMS))


def _paid_for_a_year(year: FundYear, table: pd.DataFrame, points: Points, rows: Ints, amounts: Floats) -> pd.DataFrame:
    """`rows` are the kernel's, and `amounts` the opening annuities.

    A line keeps the chances that its lives are alive only while a spouse or guaranteed years can outlast the insured.
    """
    state = year.closing.states.annuities
    insured, spouse = alive_in_a_year(year.membership.basis, points)
    guaranteed = np.maximum(points["guaranteed_years"] - 1, 0)
    outlasts = (points["reversion"] > 0) | (guaranteed > 0)
    survivors = np.where(outlasts, 1.0, insured)
    steps_now = points["step_years"] == 1
    rolled = a_year_older(table, points).assign(
        reserve=state.reserve[rows],
        annuity=amounts * state.revaluation[rows] * survivors * np.where(steps_now, points["step_factor"], 1.0),
        policies=table["policies"] * survivors,
        insured_alive=np.where(outlasts, insured, 1.0),
        spouse_alive=spouse,
        guaranteed_years=guaranteed,
        step_years=np.maximum(points["step_years"] - 1, 0),
        step_factor=np.where(steps_now, 1.0, points["step_factor"]),
    )
    return rolled[(rolled["reserve"] > 0) & (rolled["annuity"] > 0)]


def rolled_annuities(year: FundYear) -> pd.DataFrame:
    """Those that were in payment, indexed by their rows in the opening table."""
    today = year.membership.annuities.in_payment
    table = year.books.model_points.iloc[today.points.rows]
    return _paid_for_a_year(year, table, today.points, today.row, today.weights[:, 0])


def new_annuities(year: FundYear) -> pd.DataFrame:
    payouts = year.membership.payouts
    retirements = np.flatnonzero(payouts.records["stream"] >= 0)
    streams = payouts.records["stream"][retirements]
    bought = year.closing.states.annuities.bought[streams]
    points = year.membership.pools.members.take(payouts.member[retirements])
    table = year.books.model_points.iloc[points.rows]
    table = table.assign(
        id=table["id"] + "/annuity",
        product=table["product"] + _SUFFIX,
        policies=bought[:, layout.POLICIES],
        **_NO_ACCOUNT,
    )
    rows = year.closing.contracts.annuities.streams["row"][streams]
    amounts = bought[:, layout.MONEY] * bought[:, layout.PER_EURO]
    return _paid_for_a_year(year, table, points, rows, amounts).assign(**dict.fromkeys(_NOT_GIVEN, np.nan))


def with_annuity_products(books: Portfolio, parameters: ProjectionParameters, names: Iterable[str]) -> pd.DataFrame:
    """The table `products`, with a row for each of the new annuities' products that it lacks."""
    assumptions = books.assumptions(parameters.products)
    rows = []
    for name in sorted(set(names) - set(books.products["name"])):
        given = assumptions[name.removesuffix(_SUFFIX)].model_dump(include=set(Annuity.model_fields), exclude_none=True)
        cells = {key: value if isinstance(value, str) else float(value) for key, value in given.items()}
        rows.append({"name": name, "kind": "annuity", **cells})
    if not rows:
        return books.products
    table = pd.concat([books.products, pd.DataFrame(rows)], ignore_index=True)
    return table.fillna(dict.fromkeys(table.select_dtypes("str"), ""))
