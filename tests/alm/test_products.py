"""A real insurer's contracts, each feature on a case worked by hand."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from pytest import approx

from cantonal.alm import ProjectionParameters, Stress, project
from cantonal.alm.results.tax import corporate_tax
from cantonal.errors import InputError
from cantonal.mortality import LifeTable, Mortality
from tests.alm.books import FEATURES, MORTALITY, in_cash, random_book, real_book, wild
from tests.alm.toys import NO_DEATHS, UNITS, savings, toy, yearly

SHARING = {"crediting.enabled": True}
AT_START = {"exit_timing": "start"}


def with_table(book, name, rows):
    return replace(book, **{name: pd.DataFrame(rows)})


def test_a_product_takes_its_kinds_keys_then_its_rows_then_its_own():
    row = {"name": "Horizon", "kind": "savings", "commission": 0.002, "administration": 0.001}
    book = with_table(in_cash({"product": "Horizon"}), "products", [row])
    run = toy(book, savings(commission=0.009, lapses=(0.1,)) | {"products.Horizon.administration": 0.004} | AT_START)
    assert (yearly(run, "commissions")[0], yearly(run, "expenses")[0]) == approx((900 * 0.002, 900 * 0.006))
    assert list(run.product_figures()) == ["Horizon"]


def test_a_products_terms_stand_in_where_a_model_point_has_none():
    points = [{"product": "Horizon", "guaranteed_rate": rate} for rate in (np.nan, 0.02)]
    book = with_table(in_cash(*points), "products", [{"name": "Horizon", "kind": "savings", "guaranteed_rate": 0.01}])
    assert yearly(toy(book), "guaranteed_interest")[0] == approx(30)
    assert yearly(toy(book, {"products.Horizon.guaranteed_rate": 0.015}), "guaranteed_interest")[0] == approx(35)


def test_commissions_take_the_expense_shocks_level_but_not_its_inflation():
    shock = Stress(expense_factor=1.1, expense_inflation=0.01)
    run = toy(in_cash({}), savings(commission=0.002, administration=0.001), stress=shock)
    assert yearly(run, "expenses")[:3] == approx(2.2 + 1.1 * 1.01 ** np.arange(1, 4))


def test_units_bear_their_loading_and_the_rebate_and_cost_a_commission():
    run = toy(in_cash(UNITS), savings(unit_linked_loading=0.009, rebate=0.005, unit_linked_commission=0.004))
    assert (yearly(run, "reserve")[0], yearly(run, "loadings")[0]) == approx((1030 * 0.986, 1030 * 0.014))
    assert yearly(run, "commissions")[0] == approx(4)


def test_units_follow_their_products_mix():
    paths = wild(1, 1, 3)
    changes = savings(unit_equity=0.7, unit_property=0.3, lapses=(0.0,)) | {"horizon": 3}
    run = project(in_cash(UNITS), paths, Mortality(NO_DEATHS, NO_DEATHS), ProjectionParameters().changed(changes))
    assert yearly(run, "reserve")[0] == approx(700 * paths.equity[0, 1] + 300 * paths.property[0, 1])


def test_a_bonus_for_units_raises_the_target_of_the_euros():
    run = toy(in_cash({"unit_linked": 1000.0, "profit_share": 1.0}), SHARING | savings(unit_bonus=0.004))
    assert run.credited_rate(1)["rate"][0] == approx(0.025 + 0.002)


def test_last_years_rate_sets_the_first_years_lapses():
    changes = AT_START | savings(dynamic_lapses="midpoint", last_rate=0.005)
    assert yearly(toy(in_cash({}), changes), "lapses")[0] == approx(1000 * 0.3 * 0.01 / 0.04)


def test_dynamic_lapses_may_move_partial_surrenders_too():
    changes = AT_START | savings(dynamic_lapses="midpoint", last_rate=0.005, dynamic_partial_lapses=True)
    assert yearly(toy(in_cash({}), changes), "lapses")[0] == approx(1000 * (1 - 0.925**2))


def test_accrued_profit_sharing_is_owed_to_todays_contracts_and_outstanding_claims_are_paid_at_once():
    book = in_cash(
        {}, sheet=[("accrued_profit_sharing", 20, 0), ("outstanding_claims", 7, 0), ("management_provision", 5, 0)]
    )
    run = toy(book, {"horizon": 1})
    assert (run.best_estimate, run.pvfp) == approx((1020 / 1.03 + 7, 1020 * 0.03 / 1.03 + 5))


def test_a_lapse_table_is_read_by_seniority_and_age():
    rows = [(0, 0, 0.01, 0.0), (0, 52, 0.02, 0.0), (13, 0, 0.1, 0.5)]
    table = pd.DataFrame(rows, columns=["seniority", "age", "total", "partial"]).assign(product="savings")
    left = yearly(toy(replace(in_cash({"guaranteed_rate": 0.0}), lapses=table)), "reserve")
    assert left[:4] == approx(1000 * np.cumprod([0.99, 0.99, 0.98, 0.45]))
    with pytest.raises(InputError, match="no row for a seniority of 10"):
        toy(replace(in_cash({}), lapses=table[2:]))


def test_a_product_has_its_own_life_tables_or_no_insured():
    mortality = Mortality(NO_DEATHS, NO_DEATHS, None, {"EXP": LifeTable.period(np.full(130, 0.02))})
    own = AT_START | savings(life_table="exp", mortality_factor=0.5)
    assert yearly(toy(in_cash({}), own, mortality), "deaths")[0] == approx(10)
    assert not yearly(toy(in_cash({}), own | savings(has_insured=False), mortality), "deaths").any()
    retiring = in_cash({"product": "madelin", "age": 65})
    price = sum(0.98**k for k in range(1, 66))
    assert yearly(toy(retiring, {"products.madelin.pricing_table": "EXP"}, mortality), "instalments")[0] == approx(
        1000 / price
    )


def test_an_annuity_in_advance_is_paid_a_year_sooner():
    table = LifeTable.period(np.where(np.arange(131) < 73, 0.0, 1.0))
    point = {"product": "annuity", "age": 70, "annuity": 100.0}
    run = toy(in_cash(point), {"products.annuity.in_advance": True}, Mortality(table, table))
    assert run.best_estimate == approx(sum(100 / 1.03**k for k in range(4)))


def test_an_account_is_paid_at_its_term():
    assert toy(in_cash({"maturity": 4.0, "guaranteed_rate": 0.02})).best_estimate == approx(1000 * (1.02 / 1.03) ** 4)
    assert toy(in_cash({"maturity": 4.25})).best_estimate == approx(1000 / 1.03**4.25, rel=1e-4)


def test_a_guarantee_falls_to_nil_when_it_ends():
    run = toy(in_cash({"guaranteed_rate": 0.04, "guarantee_end": 2.5}))
    assert yearly(run, "reserve")[:4] == approx(1000 * np.cumprod([1.04, 1.04, 1.02, 1]))


def test_a_contract_that_does_not_participate_gets_its_guarantee_alone():
    points = [{"product": "Bond", "guaranteed_rate": 0.01, "maturity": 8.0}, {}]
    book = with_table(in_cash(*points), "products", [{"name": "Bond", "kind": "savings", "participating": 0.0}])
    figures = toy(book, SHARING).product_figures()
    assert (figures["Bond"]["best_estimate"], figures["Bond"]["fdb"]) == approx((1000 * (1.01 / 1.03) ** 8, 0))
    assert figures["savings"]["fdb"] > 0


def test_capital_is_paid_in_stages():
    changes = {"products.per.annuity_share": 0, "products.per.capital_years": 4}
    run = toy(in_cash({"product": "per", "age": 64}, {"product": "per", "age": 64}), changes)
    assert yearly(run, "retirements")[:6] == approx([0, 500, 500, 500, 500, 0])


def test_premiums_stop_at_their_own_rate():
    run = toy(in_cash({"premium": 10.0}), savings(premium_lapse=0.1))
    assert yearly(run, "premiums")[:3] == approx([90, 81, 72.9])


def test_tax_falls_on_each_years_result_and_leaves_the_best_estimate_alone():
    taxed, free = (toy(in_cash({}), {"horizon": 10, "accounting.tax_rate": rate}) for rate in (0.25, 0))
    assert taxed.accounts["tax"][1] == approx(7.5)
    assert (taxed.pvfp_after_tax, taxed.best_estimate) == approx((0.75 * free.pvfp, free.best_estimate))


def test_losses_are_carried_forward_within_the_legal_limit():
    results = 1e6 * np.array([[[-10.0, 0.5, 5.0, 20.0]]])
    assert corporate_tax(results, 0.25)[0, 0] == approx(0.25e6 * np.array([0, 0, 5 - 3, 20 - 6.5]))


def figures(book, seed, changes=None):
    run = project(book, wild(seed, 3, 25), MORTALITY, ProjectionParameters(horizon=25).changed(changes or {}))
    return [run.best_estimate, run.fdb, run.pvfp_after_tax, *run.by_model_point]


@settings(max_examples=6)
@given(st.integers(0, 10_000))
def test_splitting_a_product_or_giving_its_lapses_as_a_table_moves_nothing(seed):
    book, plain = random_book(seed), savings(high_guarantee=None)
    points = book.model_points
    renamed = points["product"].mask((points["product"] == "savings") & (points.index % 2 == 0), "Other")
    split = replace(
        book, model_points=points.assign(product=renamed), products=pd.DataFrame({"name": ["Other"], "kind": "savings"})
    )
    rates = ProjectionParameters().products.savings.lapses
    tabled = replace(book, lapses=pd.DataFrame({"product": "savings", "seniority": range(len(rates)), "total": rates}))
    assert figures(split, seed, plain)[:3] == approx(figures(book, seed, plain)[:3], rel=1e-9)
    assert figures(tabled, seed, plain) == approx(figures(book, seed, plain), rel=1e-9)


def test_the_accounts_balance_with_every_feature_on():
    parameters = ProjectionParameters(horizon=40)
    for name, changes in FEATURES.items():
        parameters = parameters if name in ("no profit sharing", "exits at the start") else parameters.changed(changes)
    assert project(real_book(1), wild(1, 8, 40), MORTALITY, parameters).accounting_gap < 1e-9
