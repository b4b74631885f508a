"""A rolled book is the one that the projection would have reached. The books are invented."""

from dataclasses import replace
from datetime import date

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from cantonal.alm import ProjectionParameters, Stress
from cantonal.alm.brought_forward import carried
from cantonal.alm.portfolio import TABLES
from cantonal.case import Case
from cantonal.errors import InputError
from cantonal.exports.canton import write_inputs
from cantonal.exports.market import write_market
from cantonal.inputs.market.read import read_market
from cantonal.inputs.portfolio.read import PortfolioParameters, read_portfolio
from cantonal.market import Curve, MarketParameters
from cantonal.rolling import PlanYear, Sales, roll, with_sales
from cantonal.rolling.balances import with_capital
from cantonal.solvency import SolvencyParameters
from cantonal.solvency.equity_index import after_a_move, after_a_year, symmetric_adjustment
from cantonal.solvency.regime import load_regime
from tests.alm.books import CURVE, DATE, FEATURES, FREE, MORTALITY, central, in_cash, random_book, real_book
from tests.esg.markets import MARKET
from tests.solvency.insurers import PLAIN, holding, varied_book

HORIZON = 20


def case_of(book, changes=None, curve=CURVE):
    market = replace(MARKET, valuation_date=DATE, basic_curve=curve, curve=curve)
    parameters = ProjectionParameters(horizon=HORIZON).changed(changes or {})
    return Case(book, market, central(HORIZON, curve), MORTALITY, parameters, SolvencyParameters())


def gap_to_the_projection(case):
    flows = case.project().cash_flows
    later = roll(case).case.changed({"projection.horizon": case.horizon - 1})
    return later.project().best_estimate / flows.query("year == 1")["best_estimate"].sum() - 1


@pytest.mark.parametrize("feature", FEATURES)
def test_the_rolled_book_has_the_best_estimate_that_the_projection_implies(feature):
    book = random_book(list(FEATURES).index(feature))
    if feature == "fund on a glide path":  # that rule is for a fund of one age group
        book = replace(book, model_points=book.model_points.assign(age=57, retirement_age=64))
    assert abs(gap_to_the_projection(case_of(book, FEATURES[feature]))) < 2e-4


@pytest.mark.parametrize("seed", range(6))
def test_likewise_for_a_real_insurers_books(seed):
    assert abs(gap_to_the_projection(case_of(real_book(seed)))) < 2e-4


def test_likewise_under_negative_rates():
    case = case_of(random_book(3), {"investment.allocation.weights": {"bonds": 1.0}}, Curve.flat(-0.004))
    assert (roll(case).case.portfolio.bonds["coupon"] >= 0).all()
    assert abs(gap_to_the_projection(case)) < 2e-4


@pytest.mark.parametrize(("premium", "tolerance"), [(0.0, 1e-9), (102.0, 2e-4)])
def test_likewise_for_given_cash_flows(premium, tolerance):
    """Profit sharing rescales the benefits and not the premiums, which moves the rates of withdrawal a little."""
    flows = pd.DataFrame(
        {"id": "p0", "year": [1, 2, 5], "benefits": [200 + premium, 400, 400], "premiums": [premium, 0, 0]}
    )
    case = case_of(in_cash({}, own_funds=50.0, cash_flows=flows))
    for _ in range(3):
        assert abs(gap_to_the_projection(case)) < tolerance
        case = replace(roll(case).case, market=case.market, scenarios=case.scenarios)
    assert case.portfolio.cash_flows["year"].tolist() == [2]


def test_an_account_by_hand():
    """Exits at the start, no profit sharing and no expense; the cash earns 2%."""
    book = in_cash({"guaranteed_rate": 0.01, "age": 50}, own_funds=100.0)
    case = case_of(book, PLAIN | {"accounting.tax_rate": 0.25}, Curve.flat(0.02))
    staying = (1 - MORTALITY.best_estimate.cohort_rates(np.array(["F"]), np.array([50]), 2026, 1).item()) * 0.95
    year = roll(case, PlanYear(payout=0.4, other_expenses=1.0))
    (point,) = year.case.portfolio.model_points.itertuples()
    result = 0.02 * (100 + 1000 * staying) - 0.01 * 1000 * staying - 1
    assert (point.reserve, point.policies, point.last_rate) == pytest.approx((1010 * staying, 10 * staying, 0.01))
    assert (point.age, point.seniority, year.case.portfolio.valuation_date) == (51, 11, date(2026, 12, 31))
    assert (year.result, year.tax, year.dividend) == pytest.approx((result, 0.25 * result, 0.3 * result))
    assert year.case.portfolio.item("own_funds") == pytest.approx(100 + 0.45 * result)
    assert year.credited_rate == pytest.approx(0.01)


def test_losses_are_carried_forward_and_set_off():
    case = case_of(in_cash({}, own_funds=100.0), PLAIN, Curve.flat(0.02))
    first = roll(case, PlanYear(payout=1.0, other_expenses=30.0))
    assert (first.tax, first.dividend) == (0, 0)
    assert carried(first.case.portfolio, "tax_losses") == pytest.approx(-first.result)
    second = roll(first.case, PlanYear(payout=1.0))
    assert second.tax == pytest.approx(case.projection.accounting.tax_rate * (second.result + first.result))


def test_the_policyholders_loss_is_carried_forward():
    case = case_of(in_cash({}, own_funds=100.0), FREE | {"products.savings.administration": 0.05}, Curve.flat(0.01))
    year = roll(case)
    (accounts,) = year.accounts.itertuples()
    part = year.flows["base"].sum() / (year.flows["base"].sum() + 100)
    expected = -(0.85 * part * accounts.financial_income + accounts.technical_result)
    assert carried(year.case.portfolio, "policyholder_debit", "general") == pytest.approx(expected)


@given(
    st.integers(0, 1000),
    st.floats(-0.6, 0.3),
    st.floats(0, 0.01),
    st.floats(0, 0.1),
    st.floats(0, 0.4),
    st.none() | st.floats(0, 1),
)
def test_own_funds_move_by_the_result_kept_and_the_books_balance(seed, premium, spread, inflation, lapses, payout):
    book = real_book(seed)
    plan = PlanYear(
        sales={book.model_points["product"][0]: Sales(200.0, 100.0)},
        equity_premium=premium,
        bond_premium=spread,
        inflation=inflation,
        experience=Stress(mass_lapse=lapses, mortality_factor=1.3),
        payout=payout,
        reinvest=seed % 2 == 0,
    )
    year = roll(case_of(book), plan)
    later = year.case.portfolio
    kept = later.item("own_funds") - book.item("own_funds")
    assert kept == pytest.approx(year.result - year.tax - year.dividend, abs=1e-8)
    for fund in book.funds:
        assert later.imbalance(fund) == pytest.approx(book.imbalance(fund), abs=1e-7)


def reread(case, folder):
    write_inputs(folder / "portfolio", case.portfolio)
    write_market(folder / "market", case.market)
    market = read_market(folder / "market", None, MarketParameters(), pytest.fail)
    books, _ = read_portfolio(folder / "portfolio", market.valuation_date, PortfolioParameters(), print)
    return replace(case, portfolio=books, market=market, scenarios=case.scenarios.on_curve(market.curve))


@pytest.mark.parametrize("extrapolate", [False, True])
@pytest.mark.parametrize("seed", [0, 1, 2])
def test_rolls_through_files_give_the_books_of_rolls_in_memory(seed, extrapolate, tmp_path):
    """The second year is the first under the rules of 2027."""
    book = varied_book(seed)
    book = replace(book, model_points=book.model_points.assign(technical_rate=0.0))
    case = case_of(book, {"products.per.capital_years": 3, "products.annuity.frequency": 12})
    case = replace(
        case, market=replace(case.market, curve=CURVE.shifted(0.002)), scenarios=central(HORIZON, CURVE.shifted(0.002))
    )
    plan = PlanYear(extrapolate=extrapolate, payout=0.5, equity_premium=0.04)
    in_memory = through_files = case
    for year in range(3):
        in_memory = roll(in_memory, plan).case
        through_files = reread(roll(through_files, plan).case, tmp_path / str(year))
    assert (through_files.market.valuation_date, through_files.market.regime) == (date(2028, 12, 31), "2027")
    assert through_files.market.curve.rates == pytest.approx(in_memory.market.curve.rates, abs=1e-12)
    assert in_memory.market.volatility_adjustment == pytest.approx(0.002, abs=1e-4)
    for name in TABLES:
        if len(table := getattr(in_memory.portfolio, name)):
            back = getattr(through_files.portfolio, name)
            pd.testing.assert_frame_equal(back, table, check_like=True, check_dtype=False, rtol=1e-9, obj=name)


def test_a_contract_that_falls_due_at_the_next_opening_is_read_back(tmp_path):
    later = roll(
        case_of(in_cash({"maturity": 0.7}, {"maturity": 1.00002}, {"maturity": 4.3}), {"exit_timing": "start"})
    ).case
    written = later.portfolio.model_points["maturity"].tolist()
    assert min(written) < 1e-4
    assert reread(later, tmp_path).portfolio.model_points["maturity"].tolist() == pytest.approx(written)


def test_an_overdrawn_fund_keeps_its_bank():
    book = in_cash({})
    book = replace(book, assets=book.assets.assign(issuer="Bank", rating="AA"))
    later = with_capital(with_capital(book, "general", -1500.0), "general", 2500.0)
    assert later.assets[["rating", "market_value"]].to_numpy().tolist() == [["AA", 2000.0]]


def test_collateral_follows_the_value_of_its_option():
    book = real_book(0)
    book = replace(book, derivatives=book.derivatives.assign(collateral=0.8 * book.derivatives["market_value"]))
    options = roll(case_of(book)).case.portfolio.derivatives
    assert options["market_value"].sum() > 0
    assert options["collateral"].tolist() == pytest.approx((0.8 * options["market_value"]).tolist())


def test_a_bond_that_has_matured_is_reinvested_at_par_if_asked():
    bond = {"maturity": 1.0, "nominal": 4000.0, "coupon": 0.02, "market_value": 4000.0}
    case = case_of(holding(in_cash({}), [bond]), PLAIN, Curve.flat(0.02))
    assert roll(case).case.portfolio.bonds.empty
    books = roll(case, PlanYear(reinvest=True)).case.portfolio
    (bought,) = books.bonds.itertuples()
    assert (bought.rating, bought.maturity, bought.coupon) == ("A", 10, pytest.approx(0.02))
    assert bought.nominal == bought.book_value == pytest.approx(bought.market_value)
    assert bought.market_value == pytest.approx(0.8 * books.market_value())


def test_the_forward_curve_is_kept_unless_asked():
    case = case_of(in_cash({}))
    terms = np.arange(1, 100)
    assert roll(case).case.market.curve.discount(terms) == pytest.approx(CURVE.discount(terms + 1) / CURVE.discount(1))
    again = roll(case, PlanYear(extrapolate=True)).case.market.curve
    assert again.discount(terms[:20]) == pytest.approx(CURVE.discount(terms[:20] + 1) / CURVE.discount(1))
    assert again.discount(99) / again.discount(100) - 1 == pytest.approx(0.033, abs=1e-4)


def test_sales_add_their_premiums_less_what_they_cost():
    book = in_cash({"seniority": 1, "unit_linked": 250.0, "age": 41}, {"guaranteed_rate": 0.03}, own_funds=50.0)
    written = with_sales(case_of(book), {"savings": Sales(new_contracts=500.0, free_payments=225.0)})
    later = written.case.portfolio
    new = later.model_points.iloc[2]
    assert (new["reserve"], new["unit_linked"], new["age"], new["seniority"]) == pytest.approx((392, 98, 40, 0))
    assert later.model_points["reserve"][:2].tolist() == pytest.approx([1098, 1098])
    assert later.market_value() - book.market_value() == pytest.approx(725 * 0.99)
    assert (later.item("own_funds"), later.imbalance()) == pytest.approx((50 + 7.25, 0))
    with pytest.raises(InputError, match="'per' cannot be sold"):
        with_sales(case_of(book), {"per": Sales(1.0)})


@given(st.integers(0, 1000), st.floats(0, 0.08), st.floats(0, 0.02))
def test_a_higher_credited_rate_never_leaves_a_larger_reserve(seed, rate, more):
    case = case_of(real_book(seed))
    low, high = (roll(case, PlanYear(credited_rate=each)) for each in (rate, rate + more))
    assert high.credited_rate >= max(low.credited_rate, rate + more) - 1e-9
    left = [each.case.portfolio.item("profit_sharing_reserve") for each in (low, high)]
    assert left[1] <= left[0] + 1e-9


def test_the_symmetric_adjustment_follows_the_index():
    """Art. 172: an adjustment of 2% is an index 12% above its mean."""
    law = load_regime("2015")
    parameters = SolvencyParameters().changed({"equity.symmetric_adjustment": 0.02})
    assert symmetric_adjustment(law, after_a_move(parameters, 0.9)) == pytest.approx((0.9 * 1.12 - 1.08) / 2)
    assert symmetric_adjustment(law, after_a_move(parameters, 0.6)) == -0.1
    assert after_a_year(parameters, 1.0).equity.index_over_average == pytest.approx(1.12 / ((2 + 1.12) / 3))
