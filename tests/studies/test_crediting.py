"""The choice of this year's credited rate. The books are invented."""

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from cantonal.market import Curve, MarketParameters
from cantonal.rolling import PlanYear, roll
from cantonal.studies.crediting.bounds import for_all_funds, rate_bounds
from cantonal.studies.crediting.options import CreditingSettings, rates_to_compare, value_option
from tests.alm.books import DATE, in_cash, real_book
from tests.rolling.test_roll import case_of
from tests.solvency.insurers import PLAIN

SHARING = PLAIN | {
    "crediting.enabled": True,
    "crediting.legal_minimum": False,
    "crediting.levers": ["income", "profit_sharing_reserve"],
    "products.savings.has_insured": False,
    "products.savings.lapses": [0.0],
}


def with_reserve(guarantee=0.0, changes=None):
    """An account of 1,000 with no share of the income; 12.35 of the reserve fall due this year, and 30 later."""
    vintages = [("profit_sharing_reserve", 12.35, DATE.year - 7), ("profit_sharing_reserve", 30.0, DATE.year)]
    book = in_cash({"guaranteed_rate": guarantee, "profit_share": 0.0}, own_funds=100.0, sheet=vintages)
    return case_of(book, SHARING | (changes or {}), Curve.flat(0.02))


@pytest.mark.parametrize("guarantee", [0.0, 0.01])
def test_the_bounds_by_hand(guarantee):
    bounds = for_all_funds(rate_bounds(with_reserve(guarantee))["funds"])
    assert bounds == pytest.approx({"legal_minimum": guarantee + 0.0123, "affordable": guarantee + 0.0423})


def test_the_reserve_pays_first_and_own_funds_then():
    case = with_reserve(changes={"products.savings.dynamic_lapses": "ceiling"})
    low, middle, high = (value_option(case, rate, MarketParameters())["figures"] for rate in (0.0, 0.03, 0.05))
    assert [each["profit_sharing_reserve"] for each in (low, middle, high)] == pytest.approx([30, 12.35, 0])
    assert (low["credited_rate"], high["own_funds_given_up"]) == pytest.approx((0.01235, 7.65))
    assert (low["result"], high["result"]) == pytest.approx((middle["result"], middle["result"] - 7.65))
    assert low["next_year_lapses"] > middle["next_year_lapses"]


def test_books_that_share_no_profits_have_no_bounds():
    bounds = rate_bounds(with_reserve(changes={"crediting.enabled": False}))
    bounds |= for_all_funds(bounds["funds"])
    assert (bounds["funds"], bounds["legal_minimum"], bounds["affordable"]) == ({}, None, None)
    assert rates_to_compare(CreditingSettings(), bounds) == [bounds["target_rate"]]


def test_the_bounds_are_always_compared():
    marks = {"legal_minimum": 0.017, "target_rate": 0.02, "affordable": 0.028}
    assert rates_to_compare(CreditingSettings(), marks) == [0.017, 0.02, 0.025, 0.028, 0.03]
    assert rates_to_compare(CreditingSettings(rates=(0.03, 0.01)), marks) == [0.01, 0.017, 0.028, 0.03]


@settings(max_examples=2)
@given(st.integers(0, 1000))
def test_own_funds_start_to_pay_just_beyond_the_most_affordable_rate(seed):
    case = case_of(real_book(seed))
    most = for_all_funds(rate_bounds(case)["funds"])["affordable"]
    rates = (0.0, 0.0) if most is None else (most, most + 1e-4)
    within, beyond = (roll(case, PlanYear(credited_rate=rate)).accounts for rate in rates)
    assert (within["own_funds_given_up"].sum() < 1e-6) == (most is not None)
    assert beyond["own_funds_given_up"].sum() > 0
    assert beyond["profit_sharing_reserve"].sum() <= within["profit_sharing_reserve"].sum() + 1e-9
