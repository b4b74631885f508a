"""The conventions that no control of the accounts can see, each on a case small enough to work by hand."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from pytest import approx

from cantonal.alm import ProjectionParameters, Stress, controls, project
from cantonal.errors import InputError
from cantonal.mortality import LifeTable, Mortality
from tests.alm.books import MORTALITY, central, in_cash, random_book, wild
from tests.alm.toys import UNITS, savings, toy, yearly

SHARING = {"crediting.enabled": True}


@pytest.mark.parametrize(("timing", "fees", "best_estimate"), [("mid_year", 111.4, 1276.5), ("start", 108.0, 1268.0)])
def test_exits_fall_in_the_middle_of_the_year(timing, fees, best_estimate):
    changes = savings(lapses=(0.06,)) | {"exit_timing": timing}
    assert toy(in_cash(UNITS | {"loading": 0.008}), changes).pvfp == approx(fees, abs=0.05)
    assert toy(in_cash({"guaranteed_rate": 0.045}), changes).best_estimate == approx(best_estimate, abs=0.1)


def test_premiums_earn_half_a_years_interest():
    run = toy(in_cash({"reserve": 0.0, "policies": 1.0, "premium": 100.0, "guaranteed_rate": 0.02}))
    assert yearly(run, "reserve")[0] == approx(101)


def test_premiums_into_units_count_only_with_a_guarantee():
    def premiums(point, **keys):
        return yearly(toy(in_cash(point | {"policies": 1.0, "premium": 100.0}), savings(**keys)), "premiums")[0]

    assert premiums(UNITS) == 0
    assert premiums(UNITS | {"death_floor": True, "benefit_base": 1000.0}) == 100
    assert premiums(UNITS, unit_premiums="always") == 100
    assert premiums({"unit_linked": 3000.0}) == 25


def test_a_lower_target_causes_lapses():
    def lapses(coefficient):
        changes = SHARING | savings(dynamic_lapses="midpoint") | {"crediting.target.coefficient": coefficient}
        return yearly(toy(in_cash({}), changes), "lapses")[1]

    credited, expected = 0.001, 0.025
    assert lapses(0.8) == 0
    assert lapses(0) == approx(1001 * 0.3 * (expected - credited - 0.01) / 0.04, rel=0.01)


def test_units_do_not_lapse_on_the_euro_funds_rate():
    run = toy(in_cash(UNITS), SHARING | savings(lapses=(0.06,), dynamic_lapses="midpoint") | {"exit_timing": "start"})
    assert yearly(run, "lapses")[1:5] / yearly(run, "reserve")[:4] == approx(0.06)


def test_each_contract_gets_the_greater_of_its_guarantee_and_one_common_rate():
    book = in_cash(
        {}, {"guaranteed_rate": 0.045, "product": "per", "age": 30}, sheet=[("profit_sharing_reserve", 40, 2018)]
    )
    assert toy(book, SHARING).credited_rate(1, ["product"])["rate"].tolist() == approx([0.04, 0.045])


def test_the_expenses_of_own_funds_are_not_in_the_best_estimate():
    def best_estimate(own_funds, **changes):
        parameters = ProjectionParameters(horizon=50).changed({"investment": changes})
        return project(in_cash({}, own_funds=own_funds), central(50), MORTALITY, parameters).best_estimate

    assert best_estimate(1000) == approx(best_estimate(0), rel=1e-9)
    assert best_estimate(1000, own_funds_expenses=True) > best_estimate(0) + 15


def test_a_loss_on_an_indexed_bond_goes_through_the_capitalisation_reserve():
    bond = {"id": "b", "rating": "AA", "coupon": 0.01, "maturity": 10.0, "coupon_type": "inflation"}
    bond |= {"nominal": 500.0, "book_value": 500.0, "market_value": 456.4}
    book = in_cash({}, sheet=[("capitalisation_reserve", 100, 0)])
    book = replace(book, bonds=pd.DataFrame([bond]), assets=book.assets.assign(book_value=600.0, market_value=600.0))
    first = toy(book, {"investment.allocation.weights": {"cash": 1}, "accounting.capitalisation_tax": 0}).accounts.iloc[
        1
    ]
    assert (first["capitalisation_reserve"], first["realised_gains"]) == approx((56.4, 0))


@pytest.mark.parametrize(("frequency", "value"), [(1, 1070.9), (4, 1108.0), (12, 1116.3)])
def test_annuities_are_paid_by_the_year_the_quarter_or_the_month(frequency, value):
    table = LifeTable.period(np.minimum(1, 1.2e-5 * np.exp(0.1 * np.arange(131))))
    point = {"product": "annuity", "age": 75, "annuity": 100.0, "frequency": frequency}
    assert toy(in_cash(point), mortality=Mortality(table, table)).best_estimate == approx(value, abs=0.3)


def test_books_that_do_not_balance_are_refused():
    book = in_cash({})
    with pytest.raises(InputError, match=r"do not balance.* -500.00"):
        toy(replace(book, model_points=book.model_points.assign(reserve=1500.0)))


def test_a_control_measures_what_is_left_at_the_horizon():
    def horizon(years):
        return (
            controls(toy(in_cash({}), savings(lapses=(0.06,)) | {"horizon": years})).set_index("control").loc["horizon"]
        )

    assert horizon(10)["value"] == approx((0.94 / 1.03) ** 10)
    assert (horizon(10)["passed"], horizon(60)["passed"]) == (False, True)


def test_the_default_horizon_gives_way_to_a_shorter_set_but_a_chosen_one_does_not():
    assert project(in_cash({}), central(50), MORTALITY).accounts["year"].max() == 50
    with pytest.raises(InputError, match="stop at 50"):
        project(in_cash({}), central(50), MORTALITY, ProjectionParameters(horizon=60))


SHORT = ProjectionParameters(horizon=25)
seeds = st.integers(0, 10_000)


def on_wild_paths(book, seed, changes=None, stress=None):
    return project(book, wild(seed, 3, 25), MORTALITY, SHORT.changed(changes or {}), stress=stress)


@settings(max_examples=8)
@given(seeds, st.floats(10, 5000))
def test_own_funds_in_cash_do_not_move_the_best_estimate(seed, own_funds):
    points = random_book(seed, ["general"]).model_points.to_dict("records")
    bare, funded = (on_wild_paths(in_cash(*points, own_funds=each), seed).best_estimate for each in (0, own_funds))
    assert funded == approx(bare, rel=1e-9)


@settings(max_examples=5)
@given(seeds)
def test_a_funds_name_does_not_matter(seed):
    values = (on_wild_paths(random_book(seed, [name]), seed).best_estimate for name in ("general", "Euro 2"))
    assert next(values) == next(values)


@settings(max_examples=8)
@given(seeds, st.floats(100, 5000))
def test_units_are_worth_the_same_beside_euros_and_alone(seed, units):
    euros, linked = {"loading": 0.008, "guaranteed_rate": 0.01}, {"loading": 0.008, "unit_linked": units}
    together = on_wild_paths(in_cash(euros | linked), seed).best_estimate
    apart = [on_wild_paths(in_cash(each), seed).best_estimate for each in (euros, linked | {"reserve": 0.0})]
    assert together == approx(sum(apart), rel=1e-9)


@settings(max_examples=5)
@given(st.integers(86, 100))
def test_the_horizon_does_not_matter_once_every_contract_has_ended(age):
    book = in_cash({"age": age}, {"product": "annuity", "age": age, "annuity": 150.0}, own_funds=100)
    short, long = (project(book, central(n), MORTALITY, ProjectionParameters(horizon=n)) for n in (60, 100))
    assert short.best_estimate == approx(long.best_estimate, rel=1e-9)


@settings(max_examples=8)
@given(seeds)
def test_dearer_promises_raise_a_best_estimate_without_profit_sharing(seed):
    book, bare = random_book(seed, ["general"]), {"crediting.enabled": False}
    base = on_wild_paths(book, seed, bare).best_estimate
    assert on_wild_paths(book, seed, bare, Stress(expense_factor=1.1)).best_estimate > base
    assert on_wild_paths(book, seed, bare, Stress(annuity_factor=1.03)).best_estimate > base
    assert on_wild_paths(book, seed, bare | savings(commission=0.002)).best_estimate > base
