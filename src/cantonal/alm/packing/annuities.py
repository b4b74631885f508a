"""Lays out the annuities in payment, and those that retirements will buy."""

import numpy as np

from cantonal.alm.kernel import layout
from cantonal.alm.packing.annuity_tables import annuity_tables, lifetime, lives
from cantonal.alm.packing.points import Assumptions, Entry, Points, fill, first_year
from cantonal.alm.products import COMMON_FIELDS, Annuity


def pack_annuities(
    basis: Assumptions, points: Points, entries: list[Entry]
) -> tuple[layout.Annuities, layout.AnnuityState, float]:
    horizon = basis.parameters.horizon
    first, stop = points.runs()
    groups = np.zeros(len(first), layout.GROUP)
    for group, name in zip(groups, points["product"][first], strict=True):
        product: Annuity = getattr(basis.parameters.products, name)
        fill(
            group,
            **product.model_dump(include=COMMON_FIELDS),
            claims_expense=product.claims,
            instalment_loading=product.instalment_loading,
            entry=entries.index((name, "annuity")),
            aims_at_inflation=product.indexation == "target",
            indexed=product.indexation == "guaranteed",
        )
    starts = points["end"].astype(np.int64)
    year = first_year(basis.portfolio.valuation_date)
    years = lifetime(points, horizon, starts)
    own, spouses = lives(basis.mortality.best_estimate, points, year, years)
    expected = points.stressed(own), points.take(points["reversion"] > 0).stressed(spouses)
    tables = annuity_tables(points, starts, expected, lives(basis.mortality.pricing, points, year, years))
    in_payment = points["in_payment"]
    reserve, amount, policies = (in_payment * points.floats(name) for name in ("reserve", "annuity", "policies"))
    computed = amount * tables.reserve[0]
    # The booked reserve stands: its ratio to the computed one is kept, and the difference runs off with the annuity.
    booked = np.divide(reserve, computed, out=np.ones(len(points)), where=computed > 0)
    technical = points.floats("technical_rate")
    guarantee = np.where(
        in_payment & (points["guaranteed_rate"] > 0), np.maximum(technical, points["guaranteed_rate"]), technical
    )
    annuities = layout.Annuities(
        groups=groups,
        first=points.still_accounts(np.arange(horizon)),
        last=stop,
        terms=points.terms(guarantee),
        technical_rate=technical,
        instalment=tables.instalment[:horizon].copy(),
        reserve=np.ascontiguousarray(tables.reserve[: horizon + 1] * booked),
        alive=tables.alive[:horizon].copy(),
    )
    amount = amount * points.floats("annuity_factor")
    state = layout.AnnuityState(reserve, amount, amount.copy(), policies, np.zeros(len(points)))
    return annuities, state, float(computed.sum())
