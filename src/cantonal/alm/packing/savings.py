"""Lays out the accounts that are being built up, and their yearly tables."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from cantonal.alm.kernel import layout
from cantonal.alm.packing import flexing
from cantonal.alm.packing.points import Assumptions, Entry, Points, fill, first_year
from cantonal.alm.parameters import ProjectionParameters
from cantonal.alm.products import COMMON_FIELDS, Account
from cantonal.alm.stress import OptimalBehaviour
from cantonal.arrays import Floats, Ints


def _by_seniority(rates: Sequence[float], seniority: Ints, rows: int) -> Floats:
    return np.asarray(rates, dtype=float)[np.minimum(seniority + np.arange(rows)[:, None], len(rates) - 1)]


def pack_savings(
    basis: Assumptions, points: Points, entries: list[Entry]
) -> tuple[layout.SavingsTables, layout.Floors, layout.SavingsState]:
    parameters = basis.parameters
    count = len(points)
    horizon = parameters.horizon
    first, stop = points.runs()
    products: list[Account] = [getattr(parameters.products, name) for name in points["product"][first]]
    any_flexed = bool(points["flexed"].any())

    def table(rows: int) -> Floats:
        return np.zeros((min(rows, horizon), count))

    lapse = table(max((len(product.lapses) for product in products), default=1))
    partial = table(horizon if any_flexed else max((len(product.partial_lapses) for product in products), default=1))
    fee = table(max((len(product.exit_fee) for product in products), default=1))
    premium = table(horizon if any_flexed else 1 + max((len(product.transfers_in) for product in products), default=0))
    euro_share = table(horizon if points["glides"].any() else 1) + points.floats("premium_euro_share")
    annuity_share, floor_fee = np.zeros((2, count))
    groups = np.zeros(len(first), layout.GROUP)
    for group, product, lo, hi in zip(groups, products, first, stop, strict=True):
        part = points.take(slice(lo, hi))
        here = slice(lo, hi)
        seniority = part["seniority"].astype(np.int64)
        high = part["guaranteed_rate"] >= (np.inf if product.high_guarantee is None else product.high_guarantee)
        structural = _by_seniority(product.lapses, seniority, len(lapse))
        lapse[:, here] = np.where(high, product.high_guarantee_lapse, structural)
        partial[:, here] = np.where(high, 0.0, _by_seniority(product.partial_lapses, seniority, len(partial)))
        fee[:, here] = _by_seniority(product.exit_fee, seniority, len(fee))
        multiples = _by_seniority((*product.transfers_in, 0.0), np.zeros(1, np.int64), len(premium))
        premium[:, here] = product.future_premiums * (1 + multiples) * part.floats("premium")
        annuity_share[here] = np.where(part["compartment"] == 3, 1.0, product.annuity_share)
        floor_fee[here] = product.death_floor_fee * part.floats("death_floor")
        floor_fee[here] += product.accumulation_floor_fee * part.floats("accumulation_floor")
        _describe_group(group, part, product, parameters, entries)
    years_left = (points["retirement_age"] - points["age"]) - np.arange(len(euro_share))[:, None]
    for name in set(points["glide_path"][points["glides"]]):
        on_path = points["glides"] & (points["glide_path"] == name)
        euro_share[:, on_path] = parameters.glide.paths[name].low_risk_share(years_left[:, on_path])
    year = first_year(basis.portfolio.valuation_date)
    death = points.stressed(basis.mortality.best_estimate.cohort_rates(points["sex"], points["age"], year, horizon))
    retires = points["retires"]
    savings = layout.SavingsTables(
        groups=groups,
        first=first,
        last=points.still_accounts(np.arange(-1, horizon)),
        terms=points.terms(points.floats("guaranteed_rate")),
        death=np.ascontiguousarray(death),
        lapse=lapse,
        partial_lapse=partial,
        exit_fee=fee,
        premium=premium,
        euro_share=euro_share,
        lapse_factor=points.floats("lapse_factor"),
        mass_lapse=points.floats("mass_lapse"),
        annuity_share=annuity_share,
        annuity=np.where(retires, np.cumsum(retires) - 1, -1),
    )
    for p in np.flatnonzero(points["flexed"]):
        _follow_cash_flows(basis, savings, int(p), basis.portfolio.model_points.iloc[points.rows[p]])
    for group, lo, hi in zip(groups, first, stop, strict=True):
        group["premiums"] = premium[:, lo:hi].any()
        group["plain"] = not (
            partial[:, lo:hi].any() or fee[:, lo:hi].any() or (savings.lapse_factor[lo:hi] != 1).any()
        )
    reserve, linked, policies, base = (
        points.floats(name) for name in ("reserve", "unit_linked", "policies", "benefit_base")
    )
    state = layout.SavingsState(reserve, np.zeros(count), linked, policies, np.zeros(count), base, np.zeros(count))
    return savings, _pack_floors(basis.behaviour, points, floor_fee), state


def _describe_group(
    group: layout.Record, points: Points, product: Account, parameters: ProjectionParameters, entries: list[Entry]
) -> None:
    name = points["product"][0]
    glides = points["glides"][0]
    fill(
        group,
        **product.model_dump(include=COMMON_FIELDS),
        claims_expense=product.claims,
        **product.lapse_law().model_dump(),
        acquisition=product.acquisition,
        premium_loading=product.premium_loading,
        levy=product.social_levy,
        small_annuity=12 * product.small_annuity,
        entry=entries.index((name, "euro")),
        unit_linked_entry=entries.index((name, "unit_linked")),
        annuity_entry=entries.index((name, "annuity")) if points["retires"][0] else -1,
        mix=int(glides),
        glides=glides,
        secures=parameters.glide.switching == "secure",
        guarantees=points["guarantees"][0],
    )


def _pack_floors(behaviour: OptimalBehaviour | None, points: Points, fee: Floats) -> layout.Floors:
    def thresholds(name: str, shape: tuple[int, ...], absent: float) -> Floats:
        given = getattr(behaviour, name, None)
        if given is None:
            return np.full(shape, absent)
        return np.ascontiguousarray(np.where(np.isnan(given), absent, given)[..., points.rows], dtype=float)

    terms = (points.floats(name) for name in ("death_floor", "accumulation_floor", "roll_up", "ratchet"))
    band = thresholds("surrender_above", (1, len(fee)), -1.0), thresholds("surrender_below", (1, len(fee)), np.inf)
    return layout.Floors._make([*terms, fee, *band, thresholds("annuitise_above", fee.shape, -1.0)])


def _follow_cash_flows(basis: Assumptions, savings: layout.SavingsTables, p: int, point: pd.Series) -> None:
    """Replace the assumptions of the packed point `p` by its given flows."""
    product: Account = getattr(basis.parameters.products, point["product"])
    given = basis.portfolio.cash_flows[basis.portfolio.cash_flows["id"] == point["id"]]
    horizon = basis.parameters.horizon
    dates = max(horizon, given["year"].max() + 1)
    benefits, premiums = (np.bincount(given["year"], given[name], dates) for name in ("benefits", "premiums"))
    fees = _by_seniority(product.exit_fee, np.array([point["seniority"]]), dates)[:, 0]
    rate = point["guaranteed_rate"] - product.social_levy * max(point["guaranteed_rate"], 0.0)
    plan = flexing.schedule(
        point["id"], point["reserve"], rate, benefits / (1 - fees), premiums * (1 - product.premium_loading)
    )
    savings.death[:, p] = savings.lapse[:, p] = 0.0
    savings.euro_share[:, p] = 1.0
    savings.partial_lapse[:, p] = plan.withdrawals[:horizon]
    savings.premium[:, p] = premiums[:horizon] / point["policies"]
