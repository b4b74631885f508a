"""The marginal value of sales. The books are invented."""

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from cantonal.market import Curve
from cantonal.rolling import PlanYear, Sales, roll
from cantonal.rolling.sales import with_target_mix
from cantonal.solvency.losses import measure
from cantonal.solvency.valuation import Shock
from cantonal.studies.new_business.value import after_sales, on_the_same_groups, value_of_sales
from tests.alm.books import in_cash, real_book
from tests.rolling.test_roll import case_of
from tests.solvency.insurers import HORIZON, PLAIN, savings_value


def test_an_account_by_hand():
    """The loading is 2% and the acquisition expense 1%. The account then earns nothing, and its cash 2%."""
    changes = PLAIN | {"products.savings.has_insured": False}
    case = case_of(in_cash({"seniority": 0}, own_funds=100.0), changes, Curve.flat(0.02))
    case = case.changed({"solvency.tax.rate": 0.25})
    before = case.assess()
    found = value_of_sales(case, before, {"savings": Sales(new_contracts=500.0)})["figures"]
    gross = 495 - 0.49 * savings_value(0.0, q=0.0, years=HORIZON)
    assert (found["premiums"], found["before_tax"]) == pytest.approx((500, gross))
    assert found["risk_margin"] == pytest.approx(-0.49 * before.details["risk_margin"], rel=0.02)
    assert found["value"] == pytest.approx(0.75 * (gross + found["risk_margin"]))
    assert found["margin"] == found["value"] / 500
    assert found["scr_change"] > 0 == found["value_from_groups"]


def test_a_sale_of_next_to_nothing_changes_next_to_nothing():
    case = with_target_mix(case_of(real_book(2)))
    before = case.assess()
    found = value_of_sales(case, before, {"Horizon": Sales(free_payments=1e-4)})["figures"]
    assert max(abs(found["value"]), abs(found["scr_change"])) < 1e-4
    nothing = value_of_sales(case, before, {})["figures"]
    assert (nothing["value"], nothing["premiums"], nothing["margin"], nothing["scr_change"]) == (0, 0, None, 0)


def test_remembering_the_mix_leaves_the_position_as_it_is():
    """Equities held through funds are bought back after a shock, whether or not the mix is brought forward."""
    case = case_of(real_book(2))
    assert (case.portfolio.assets["class"] == "collective").any()
    assert with_target_mix(case).assess().details == pytest.approx(case.assess().details, rel=1e-9, abs=1e-9)


def test_a_shock_that_changes_nothing_costs_nothing_once_the_funds_have_drifted():
    books = roll(case_of(real_book(2)), PlanYear(equity_premium=0.2)).case.assess().valuation
    losses = measure(books, [Shock("nothing", books.funds)]).table
    assert losses[["gross", "net"]].abs().max().max() < 1e-9


@settings(max_examples=6)
@given(st.integers(0, 1000), st.floats(10, 2000))
def test_premiums_buy_a_share_of_the_investments_and_no_gain(seed, amount):
    case = case_of(real_book(seed))
    book = case.portfolio
    sold, flows = after_sales(case, {book.model_points["product"][0]: Sales(amount, amount / 2)})
    later = sold.portfolio
    tax = case.solvency.tax.rate * (flows["loadings"] - flows["acquisition"]).sum()
    assert later.market_value() - book.market_value() == pytest.approx(1.5 * amount - flows["acquisition"].sum() - tax)
    assert later.imbalance() == pytest.approx(book.imbalance(), abs=1e-7)
    growth = later.bonds["market_value"] / book.bonds["market_value"]
    assert growth.max() > 1
    assert (later.bonds["nominal"] / book.bonds["nominal"]).tolist() == pytest.approx(growth.tolist())


def test_the_effect_of_a_group_that_changes_sides_is_measured():
    """Under a guarantee of 4% a surrender is a gain, and under one of 0 a loss."""
    before, after = (
        case_of(in_cash({"guaranteed_rate": rate}, own_funds=400.0), PLAIN, Curve.flat(0.02)).assess()
        for rate in (0.04, 0.0)
    )
    held = on_the_same_groups(before, after)
    assert held.losses.computed("lapse_mass", "net") == 0 < after.losses.computed("lapse_mass", "net")
    assert held.details["scr"] < after.details["scr"]
    assert on_the_same_groups(after, after) is after
