"""Lays a fund's model points out for the kernel."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date, timedelta

import numpy as np
import pandas as pd

from cantonal.alm import flexing
from cantonal.alm.annuities import annuity_tables, lifetime, lives
from cantonal.alm.kernel import layout
from cantonal.alm.parameters import ProjectionParameters
from cantonal.alm.portfolio import PENSIONS, PRODUCTS, Portfolio
from cantonal.alm.products import Account, Annuity
from cantonal.alm.stress import OptimalBehaviour, Stress
from cantonal.arrays import Floats, Ints
from cantonal.errors import InputError
from cantonal.mortality import Mortality
from cantonal.mortality.table import OLDEST_AGE

Entry = tuple[str, str]
"""A product and a line of business: euro, annuity or unit_linked."""

_POINT_STRESSES = ("mortality_factor", "first_year_deaths", "lapse_factor", "mass_lapse", "annuity_factor")


@dataclass(frozen=True, eq=False)
class Basis:
    """What every fund of one run shares."""

    portfolio: Portfolio
    mortality: Mortality
    parameters: ProjectionParameters
    stress: Stress
    behaviour: OptimalBehaviour | None


@dataclass(frozen=True, eq=False)
class PackedContracts:
    contracts: layout.Contracts
    savings: layout.SavingsState
    annuities: layout.AnnuityState
    entries: list[Entry]
    opening_reserves: Floats
    """By entry."""
    savings_rows: Ints
    """Where each packed point stands in the table of model points, as for `annuity_rows`."""
    annuity_rows: Ints
    annuity_reserve_computed: float
    """On the pricing table, for the annuities in payment."""


def first_year(valuation: date) -> int:
    """The calendar year that holds most of the first year of the projection."""
    return (valuation + timedelta(days=183)).year


def pack_contracts(basis: Basis, rows: Ints) -> PackedContracts:
    """Pack the model points at positions `rows` of the table."""
    points = _describe(basis, rows)
    accounts = points[points["product"] != "annuity"].sort_values(
        ["group", "end"], ascending=[True, False], kind="stable"
    )
    pensions = pd.concat([accounts[accounts["retires"]], points[points["product"] == "annuity"]])
    own = [(name, line) for line, held in (("euro", accounts), ("annuity", pensions)) for name in _products(held)]
    own = own or [("none", "euro")]
    entries = own + [(name, "unit_linked") for name in _products(accounts)]
    savings, floors, state = _pack_savings(basis, accounts, entries)
    annuities, annuity_state, computed = _pack_annuities(basis, pensions, entries)
    opening = [
        points["unit_linked" if line == "unit_linked" else "reserve"][points["product"] == name].sum()
        * ((line == "annuity") == (name == "annuity"))
        for name, line in entries
    ]
    return PackedContracts(
        layout.Contracts(savings, floors, annuities, len(own)),
        state,
        annuity_state,
        entries,
        np.array(opening, dtype=float),
        accounts.index.to_numpy(),
        pensions.index.to_numpy(),
        computed,
    )


def _products(points: pd.DataFrame) -> list[str]:
    present = set(points["product"].unique())
    return [name for name in PRODUCTS if name in present]


def _describe(basis: Basis, rows: Ints) -> pd.DataFrame:
    """The points with their stresses, their `group`, and their `end`: the first year not spent as an account."""
    table, glide = basis.portfolio.model_points, basis.parameters.glide
    points = table.iloc[rows]
    stresses = {name: np.broadcast_to(getattr(basis.stress, name), len(table))[rows] for name in _POINT_STRESSES}
    product, age = points["product"], points["age"].to_numpy(np.int64)
    flexed = points["id"].isin(basis.portfolio.cash_flows["id"]).to_numpy()
    glides = (points["glide_path"] != "").to_numpy() & (glide.switching != "none") & ~flexed
    for name in sorted(set(points["glide_path"][glides].unique()) - set(glide.paths)):
        raise InputError(f"the glide path {name!r} is not among projection.glide.paths: {', '.join(glide.paths)}")
    at_retirement = (points["accumulation_floor"] | points["guaranteed_table"]).to_numpy()
    guarantees = at_retirement | points["death_floor"].to_numpy()
    retires = (product.isin(PENSIONS).to_numpy() | at_retirement) & ~flexed
    end = np.where(retires, np.maximum(points["retirement_age"].to_numpy(np.int64) - age, 0), OLDEST_AGE + 1 - age)
    code = pd.Categorical(product, categories=PRODUCTS).codes.astype(np.int64)
    derived = {
        "group": 8 * code + 4 * retires + 2 * glides + guarantees,
        "end": np.where(flexed, OLDEST_AGE, np.where(product == "annuity", 0, end)),
        "flexed": flexed,
        "glides": glides,
        "guarantees": guarantees,
        "retires": retires,
    }
    return pd.concat([points, pd.DataFrame(stresses | derived, index=points.index)], axis=1)


def _column(points: pd.DataFrame, name: str) -> Floats:
    return points[name].to_numpy(float, copy=True)


def _terms(points: pd.DataFrame, guarantee: Floats) -> layout.Terms:
    return layout.Terms(guarantee, _column(points, "loading"), _column(points, "profit_share"))


def _runs(points: pd.DataFrame) -> tuple[Ints, Ints]:
    """Where each group starts and stops."""
    edges = np.flatnonzero(np.diff(points["group"].to_numpy(), prepend=-1, append=-1))
    return edges[:-1].copy(), edges[1:].copy()


def _still_accounts(points: pd.DataFrame, years: Ints) -> Ints:
    """`[year, group]`: the position after the last point that is still an account in each of `years`."""
    first, stop = _runs(points)
    descending = -points["end"].to_numpy()
    counts = [np.searchsorted(descending[lo:hi], -years) for lo, hi in zip(first, stop, strict=True)]
    return np.ascontiguousarray(np.array(counts, dtype=np.int64).reshape(len(first), len(years)).T + first)


def _stressed(q: Floats, points: pd.DataFrame) -> Floats:
    """Certain death at the table's end stays certain."""
    stressed = q * _column(points, "mortality_factor")
    stressed[0] += _column(points, "first_year_deaths")
    return np.where(q >= 1, 1.0, np.minimum(stressed, 1.0))


def _set(record: layout.Record, **fields: object) -> None:
    for name, value in fields.items():
        record[name] = value


def _common_fields(product: Annuity) -> dict[str, object]:
    return {name: getattr(product, name) for name in ("administration", "claims", "per_policy", "target_spread")}


def _by_seniority(rates: Sequence[float], seniority: Ints, rows: int) -> Floats:
    return np.asarray(rates, dtype=float)[np.minimum(seniority + np.arange(rows)[:, None], len(rates) - 1)]


def _pack_savings(
    basis: Basis, points: pd.DataFrame, entries: list[Entry]
) -> tuple[layout.Savings, layout.Floors, layout.SavingsState]:
    parameters, count = basis.parameters, len(points)
    horizon, (first, stop) = parameters.horizon, _runs(points)
    products: list[Account] = [getattr(parameters.products, name) for name in points["product"].to_numpy()[first]]
    any_flexed = bool(points["flexed"].any())

    def table(rows: int) -> Floats:
        return np.zeros((min(rows, horizon), count))

    lapse = table(max((len(product.lapses) for product in products), default=1))
    partial = table(horizon if any_flexed else max((len(product.partial_lapses) for product in products), default=1))
    fee = table(max((len(product.exit_fee) for product in products), default=1))
    premium = table(horizon if any_flexed else 1 + max((len(product.transfers_in) for product in products), default=0))
    euro_share = table(horizon if points["glides"].any() else 1) + _column(points, "premium_euro_share")
    annuity_share, floor_fee = np.zeros((2, count))
    groups = np.zeros(len(first), layout.GROUP)
    for group, product, lo, hi in zip(groups, products, first, stop, strict=True):
        part, here = points.iloc[lo:hi], slice(lo, hi)
        seniority = part["seniority"].to_numpy(np.int64)
        high = _column(part, "guaranteed_rate") >= (
            np.inf if product.high_guarantee is None else product.high_guarantee
        )
        lapse[:, here] = np.where(
            high, product.high_guarantee_lapse, _by_seniority(product.lapses, seniority, len(lapse))
        )
        partial[:, here] = np.where(high, 0.0, _by_seniority(product.partial_lapses, seniority, len(partial)))
        fee[:, here] = _by_seniority(product.exit_fee, seniority, len(fee))
        multiples = _by_seniority((*product.transfers_in, 0.0), np.zeros(1, np.int64), len(premium))
        premium[:, here] = product.future_premiums * (1 + multiples) * _column(part, "premium")
        annuity_share[here] = np.where(part["compartment"] == 3, 1.0, product.annuity_share)
        floor_fee[here] = product.death_floor_fee * _column(part, "death_floor")
        floor_fee[here] += product.accumulation_floor_fee * _column(part, "accumulation_floor")
        _describe_group(group, part, product, parameters, entries)
    years_left = (points["retirement_age"] - points["age"]).to_numpy() - np.arange(len(euro_share))[:, None]
    for name in points["glide_path"][points["glides"]].unique():
        on_path = (points["glides"] & (points["glide_path"] == name)).to_numpy()
        euro_share[:, on_path] = parameters.glide.paths[name].low_risk_share(years_left[:, on_path])
    year = first_year(basis.portfolio.valuation_date)
    death = _stressed(basis.mortality.best_estimate.cohort_rates(points["sex"], points["age"], year, horizon), points)
    retires = points["retires"].to_numpy()
    savings = layout.Savings(
        groups=groups,
        first=first,
        last=_still_accounts(points, np.arange(-1, horizon)),
        terms=_terms(points, _column(points, "guaranteed_rate")),
        death=np.ascontiguousarray(death),
        lapse=lapse,
        partial_lapse=partial,
        exit_fee=fee,
        premium=premium,
        euro_share=euro_share,
        lapse_factor=_column(points, "lapse_factor"),
        mass_lapse=_column(points, "mass_lapse"),
        annuity_share=annuity_share,
        annuity=np.where(retires, np.cumsum(retires) - 1, -1),
    )
    for p in np.flatnonzero(points["flexed"]):
        _follow_cash_flows(basis, savings, int(p), points.iloc[p])
    for group, lo, hi in zip(groups, first, stop, strict=True):
        group["premiums"] = premium[:, lo:hi].any()
        group["plain"] = not (
            partial[:, lo:hi].any() or fee[:, lo:hi].any() or (savings.lapse_factor[lo:hi] != 1).any()
        )
    reserve, linked, policies, base = (
        _column(points, name) for name in ("reserve", "unit_linked", "policies", "benefit_base")
    )
    state = layout.SavingsState(reserve, np.zeros(count), linked, policies, np.zeros(count), base, np.zeros(count))
    return savings, _pack_floors(basis.behaviour, points, floor_fee), state


def _describe_group(
    group: layout.Record, points: pd.DataFrame, product: Account, parameters: ProjectionParameters, entries: list[Entry]
) -> None:
    name, glides = points["product"].iat[0], points["glides"].iat[0]
    _set(
        group,
        **_common_fields(product),
        **product.lapse_law().model_dump(),
        acquisition=product.acquisition,
        premium_loading=product.premium_loading,
        levy=product.social_levy,
        small_annuity=12 * product.small_annuity,
        entry=entries.index((name, "euro")),
        unit_linked_entry=entries.index((name, "unit_linked")),
        annuity_entry=entries.index((name, "annuity")) if points["retires"].iat[0] else -1,
        mix=int(glides),
        glides=glides,
        secures=parameters.glide.switching == "secure",
        guarantees=points["guarantees"].iat[0],
    )


def _pack_floors(behaviour: OptimalBehaviour | None, points: pd.DataFrame, fee: Floats) -> layout.Floors:
    def thresholds(name: str, shape: tuple[int, ...], absent: float) -> Floats:
        given = getattr(behaviour, name, None)
        if given is None:
            return np.full(shape, absent)
        return np.ascontiguousarray(np.where(np.isnan(given), absent, given)[..., points.index], dtype=float)

    terms = (_column(points, name) for name in ("death_floor", "accumulation_floor", "roll_up", "ratchet"))
    band = thresholds("surrender_above", (1, len(fee)), -1.0), thresholds("surrender_below", (1, len(fee)), np.inf)
    return layout.Floors._make([*terms, fee, *band, thresholds("annuitise_above", fee.shape, -1.0)])


def _follow_cash_flows(basis: Basis, savings: layout.Savings, p: int, point: pd.Series) -> None:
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


def _pack_annuities(
    basis: Basis, points: pd.DataFrame, entries: list[Entry]
) -> tuple[layout.Annuities, layout.AnnuityState, float]:
    horizon, (first, stop) = basis.parameters.horizon, _runs(points)
    groups = np.zeros(len(first), layout.GROUP)
    for group, name in zip(groups, points["product"].to_numpy()[first], strict=True):
        product: Annuity = getattr(basis.parameters.products, name)
        _set(
            group,
            **_common_fields(product),
            instalment_loading=product.instalment_loading,
            entry=entries.index((name, "annuity")),
            aims_at_inflation=product.indexation == "target",
            indexed=product.indexation == "guaranteed",
        )
    starts, year = points["end"].to_numpy(np.int64), first_year(basis.portfolio.valuation_date)
    years = lifetime(points, horizon, starts)
    own, spouses = lives(basis.mortality.best_estimate, points, year, years)
    expected = _stressed(own, points), _stressed(spouses, points[points["reversion"] > 0])
    tables = annuity_tables(points, starts, expected, lives(basis.mortality.pricing, points, year, years))
    in_payment = (points["product"] == "annuity").to_numpy()
    reserve, amount, policies = (in_payment * _column(points, name) for name in ("reserve", "annuity", "policies"))
    computed = amount * tables.reserve[0]
    # The booked reserve stands: its ratio to the computed one is kept, and the difference runs off with the annuity.
    booked = np.divide(reserve, computed, out=np.ones(len(points)), where=computed > 0)
    technical = _column(points, "technical_rate")
    guarantee = np.where(
        in_payment & (points["guaranteed_rate"] > 0), np.maximum(technical, points["guaranteed_rate"]), technical
    )
    annuities = layout.Annuities(
        groups=groups,
        first=_still_accounts(points, np.arange(horizon)),
        last=stop,
        terms=_terms(points, guarantee),
        technical_rate=technical,
        instalment=tables.instalment[:horizon].copy(),
        reserve=np.ascontiguousarray(tables.reserve[: horizon + 1] * booked),
        alive=tables.alive[:horizon].copy(),
    )
    amount = amount * _column(points, "annuity_factor")
    state = layout.AnnuityState(reserve, amount, amount.copy(), policies, np.zeros(len(points)))
    return annuities, state, float(computed.sum())
