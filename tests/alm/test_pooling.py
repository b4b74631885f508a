"""Pools, and the cells of a very large book, against runs point by point."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from pytest import approx

from cantonal.alm import ProjectionParameters, Stress, cells, controls, project
from cantonal.alm.packing import pools
from cantonal.alm.pooling_error import pooling_error
from cantonal.alm.portfolio import POINT_TOTALS
from cantonal.market import Market
from cantonal.solvency import assess
from tests.alm.books import CURVE, DATE, FEATURES, MORTALITY, real_book, wild

HORIZON = 30
PARAMETERS = ProjectionParameters(horizon=HORIZON)


def crowd(seed, copies):
    """Each model point of a book as many policies, of various ages, sexes and sizes."""
    book, random = real_book(seed), np.random.default_rng(seed)
    points = pd.concat([book.model_points] * copies, ignore_index=True)
    shares = {name: random.dirichlet(np.full(copies, 5), len(book.model_points)).T.ravel() for name in ("a", "b")}
    sizes = {name: points[name] * shares["b" if name in ("unit_linked", "policies") else "a"] for name in POINT_TOTALS}
    people = {"age": points["age"] - random.integers(0, 3, len(points)), "sex": random.choice(["M", "F"], len(points))}
    return replace(book, model_points=points.assign(id=points.index.astype(str), **sizes, **people))


@settings(max_examples=10)
@given(st.integers(0, 10_000), st.lists(st.sampled_from(list(FEATURES)), max_size=6, unique=True))
def test_pools_give_each_model_points_own_value(seed, features):
    parameters = PARAMETERS
    for name in features:
        parameters = parameters.changed(FEATURES[name])
    book, scenarios = crowd(seed, 6), wild(seed, 3, HORIZON)
    pooled, apart = (project(book, scenarios, MORTALITY, parameters.changed({"pooling": on})) for on in (True, False))
    assert pooled.pools < apart.pools
    assert (pooled.pvfp, pooled.fdb) == approx((apart.pvfp, apart.fdb), abs=1e-10 * book.market_value())
    assert pooled.by_model_point == approx(apart.by_model_point, abs=1e-10 * book.market_value())


STRESSES = [
    None,
    Stress(lapse_factor=0.5, largest_lapse_cut=0.02, mortality_factor=0.8),
    Stress(lapse_factor=1.5, mass_lapse=0.4, premium_stop=0.3, expense_factor=1.1),
]


@pytest.mark.parametrize(("seed", "feature"), list(enumerate(FEATURES)))
def test_accounts_that_glide_alike_give_what_each_gives_alone(monkeypatch, seed, feature):
    monkeypatch.setattr(pools, "FEWEST_ALIKE", 2)
    book = crowd(seed, 11)
    points = book.model_points
    on_path = points["glide_path"].mask(points["kind"] != "annuity", "balanced")
    book = replace(book, model_points=points.assign(glide_path=on_path))
    parameters = PARAMETERS.changed(FEATURES[feature]).changed({"glide.switching": ("secure", "rebalance")[seed % 2]})
    pooled, apart = (
        project(book, wild(seed, 3, HORIZON), MORTALITY, parameters.changed({"pooling": on}), stress=STRESSES[seed % 3])
        for on in (True, False)
    )
    assert any(each.fund.packed.contracts.savings.groups["alike"].any() for each in pooled.results)
    for table in ("cash_flows", "accounts"):
        found, expected = (getattr(each, table).select_dtypes("number").to_numpy() for each in (pooled, apart))
        assert found == approx(expected, rel=1e-10, abs=1e-10 * book.market_value())
    assert pooled.by_model_point == approx(apart.by_model_point, abs=1e-10 * book.market_value())
    valued = project(book, pooled.scenarios, MORTALITY, parameters, stress=STRESSES[seed % 3], by_point=True)
    assert valued.figures() == pooled.figures()


@pytest.fixture
def large(monkeypatch):
    monkeypatch.setattr(cells, "MOST_POINTS_UNMERGED", 100)
    return crowd(3, 150)


def test_cells_keep_the_best_estimate_and_give_back_each_policys(large):
    scenarios = wild(3, 4, HORIZON, 0.5)
    merged, apart = (project(large, scenarios, MORTALITY, PARAMETERS.changed({"pooling": on})) for on in (True, False))
    assert len(merged.cells.first) < len(large.model_points) / 2
    assert merged.best_estimate == approx(apart.best_estimate, rel=2e-5)
    assert merged.by_model_point.sum() == approx(merged.best_estimate, rel=1e-12)
    linear = large.model_points.eval("glide_path == '' and not death_floor").to_numpy()
    assert merged.by_model_point[linear] == approx(apart.by_model_point[linear], rel=1e-3)
    worst = np.abs(merged.best_estimates - apart.best_estimates).max() / apart.scale
    assert controls(merged, pooling_error(merged)).set_index("control")["value"]["pooling"] == approx(worst)


def test_cells_keep_the_solvency_position(large):
    basis = large, Market(DATE, CURVE, CURVE), wild(3, 4, HORIZON, 0.3), MORTALITY
    merged, apart = (assess(*basis, PARAMETERS.changed({"pooling": on})) for on in (True, False))
    assert len(merged.base.by_model_point) == len(large.model_points)
    assert merged.figures()["solvency_ratio"] == approx(apart.figures()["solvency_ratio"], abs=0.002)
