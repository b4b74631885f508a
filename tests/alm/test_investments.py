"""A custodian's bonds against QuantLib, options against closed forms, and funds against what they hold."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
import QuantLib as ql
from pytest import approx

from cantonal import esg
from cantonal.alm import ProjectionParameters, project
from cantonal.alm.bond_terms import redemptions, yield_and_duration
from cantonal.alm.hedges import hedge_warnings, payoffs
from cantonal.esg.gaussian import GaussianRates
from cantonal.market import Curve
from cantonal.market.options import black, forward_swaps
from tests.alm.books import CURVE, MORTALITY, in_cash, wild
from tests.alm.toys import toy
from tests.esg.markets import MARKET
from tests.solvency.insurers import holding

TODAY = ql.Date(15, 1, 2026)
DAYS = ql.Thirty360(ql.Thirty360.BondBasis)


def quantlib(line, years):
    """The yearly yield and the modified duration."""
    end = TODAY + ql.Period(round(12 * years), ql.Months)
    period = ql.Period(12 // line.get("frequency", 1), ql.Months)
    rule = ql.NullCalendar(), ql.Unadjusted, ql.Unadjusted, ql.DateGeneration.Backward, False
    bond = ql.FixedRateBond(
        0, 100, ql.Schedule(TODAY - ql.Period(2, ql.Years), end, period, *rule), [line["coupon"]], DAYS
    )
    basis = DAYS, ql.Compounded, ql.Annual
    rate = ql.CashFlows.yieldRate(bond.cashflows(), line["market_value"], *basis, False, TODAY, TODAY, 1e-13)
    return rate, ql.CashFlows.duration(
        bond.cashflows(), ql.InterestRate(rate, *basis), ql.Duration.Modified, False, TODAY
    )


@pytest.mark.parametrize(
    ("line", "years"),
    [
        ({"coupon": 0.03, "maturity": 7.25, "market_value": 99.0}, 7.25),
        ({"coupon": 0.04, "maturity": 12.75, "frequency": 2, "market_value": 108.0}, 12.75),
        ({"coupon": 0.05, "maturity": 3.5, "frequency": 12, "instrument": "loan", "market_value": 97.0}, 3.5),
        ({"coupon": 0.0, "maturity": 20.5, "coupon_type": "zero", "market_value": 52.0}, 20.5),
        ({"coupon": 0.001, "maturity": 9.0, "coupon_type": "inflation", "market_value": 93.0}, 9),
        ({"coupon": 0.05, "maturity": 25.0, "call_date": 5.0, "frequency": 4, "market_value": 104.0}, 5),
        ({"coupon": 0.02, "maturity": 25.0, "call_date": 5.0, "market_value": 88.0}, 25),
        ({"coupon": 0.04, "maturity": 6.5, "call_date": 6.5, "perpetual": True, "market_value": 92.0}, 6.5),
    ],
)
def test_yields_and_durations(line, years):
    bonds = holding(in_cash({}), [line]).bonds
    assert redemptions(bonds) == [years]
    assert np.ravel(yield_and_duration(bonds, CURVE)) == approx(quantlib(line, years), rel=1e-9)


def test_a_floater_is_measured_on_its_forward_coupons():
    line = {
        "coupon": 0.0,
        "maturity": 6.0,
        "frequency": 4,
        "coupon_type": "floating",
        "margin": 0.01,
        "market_value": 101.0,
    }
    found = yield_and_duration(holding(in_cash({}), [line]).bonds, Curve.flat(0.02))
    assert np.ravel(found) == approx(quantlib(line | {"coupon": 0.03}, 6), rel=1e-9)


def test_a_parameter_may_settle_the_call():
    bonds = holding(in_cash({}), [{"coupon": 0.02, "maturity": 25.0, "call_date": 5.0, "market_value": 88.0}]).bonds
    assert [redemptions(bonds, rule)[0] for rule in ("call", "maturity")] == [5, 25]


def test_the_shortest_bonds_are_sold_first_and_loans_never():
    lines = [
        {"maturity": 3.0, "book_value": 100.0, "market_value": 110.0},
        {"maturity": 9.0, "book_value": 100.0, "market_value": 130.0},
        {"maturity": 2.0, "book_value": 100.0, "market_value": 160.0, "instrument": "loan"},
    ]
    book = holding(in_cash({}), lines)

    def gain(left, rule):
        weights = {"bonds": left / 1400, "cash": 1 - left / 1400}
        changes = {"investment": {"allocation": {"weights": weights}, "bond_sales": rule}}
        return toy(book, changes | {"accounting.capitalisation_tax": 0}).accounts["capitalisation_reserve"][1]

    assert [gain(280, "shortest_first"), gain(280, "pro_rata"), gain(0, "pro_rata")] == approx([10 + 30 / 13, 20, 40])


def fund_of(*parts, **line):
    book = holding(in_cash({}), assets=[{"id": "F", "class": "collective", "market_value": 500.0} | line])
    return replace(book, look_through=pd.DataFrame(parts, columns=["class", "weight", "duration"]).assign(holding="F"))


def test_a_fund_earns_what_it_holds():
    paths, book = wild(1, 1, 3), fund_of(("equity", 0.5, np.nan), ("bonds", 0.3, 4.0), ("cash", 0.2, np.nan))
    prices = paths.nominal_bonds.prices(4)[0]
    growth = 0.5 * paths.equity[0, 1] + 0.3 * prices[1, 3] / prices[0, 4] + 0.2 / prices[0, 1]
    run = toy_on(paths, book)
    assert run.accounts[["collective_market_value", "collective_book_value"]].iloc[1].tolist() == approx(
        [500 * growth, 500]
    )


def toy_on(paths, book, changes=None):
    still = {"horizon": 3, "crediting.enabled": False, "accounting.impairment": "none", "products.savings.claims": 0}
    still |= {"products.savings.lapses": (0.0,), "products.savings.has_insured": False}
    return project(book, paths, MORTALITY, ProjectionParameters().changed(still | (changes or {})))


def test_a_fund_counts_in_the_allocation_as_what_it_holds():
    paths = wild(1, 1, 3)
    run = toy_on(
        paths, fund_of(("equity", 1.0, np.nan)), {"investment.allocation.weights": {"equity": 0.1, "cash": 0.9}}
    )
    assert run.accounts[["collective_market_value", "equity_market_value"]].iloc[1].tolist() == approx(
        [150 * paths.equity[0, 1], 0]
    )


def option(kind, strike, maturity, tenor=1, start=0.0, market_value=10.0):
    row = {"id": kind, "kind": kind, "notional": 1000.0, "strike": strike, "maturity": maturity, "tenor": tenor}
    row |= {"start": start, "book_value": market_value, "market_value": market_value}
    return pd.DataFrame([row | {"counterparty": "Bank", "rating": "A"}])


@pytest.fixture(scope="module")
def drawn():
    parameters = esg.EsgParameters(scenarios=4000).changed({"equity.volatility": 0.2, "correlations.rates_equity": 0})
    generator = esg.calibrate(MARKET, parameters)
    return generator.rates, esg.simulate(generator, MARKET.curve, 12, parameters)


def closed_form(kind, strike, rates: GaussianRates, curve):
    side = 1 if kind in ("cap", "payer_swaption") else -1
    if kind == "equity_put":
        return curve.discount(5) * black(1 / curve.discount(5), strike, 0.2**2 * 5 + rates.variance(5.0), -1)
    expiry, tenor = (np.array([5.0]), np.array([8.0])) if "swaption" in kind else (np.arange(1.0, 5), np.ones(4))
    assert abs(forward_swaps(curve, expiry, tenor)[0] - strike).max() < 0.02
    return rates.swaption(curve, expiry, tenor, np.full(len(expiry), strike), side).sum()


@pytest.mark.parametrize("kind", ["cap", "floor", "payer_swaption", "receiver_swaption", "equity_put"])
def test_an_options_simulated_value_is_its_closed_form(drawn, kind):
    rates, scenarios = drawn
    strike = 0.9 if kind == "equity_put" else 0.027
    (line,) = option(kind, strike, 5.0, 8 if "swaption" in kind else 1, 1.0).itertuples()
    values = (payoffs(line, scenarios.nominal_bonds.prices(8), scenarios.equity) * scenarios.deflator).sum(axis=1)
    error = scenarios.standard_error(values)
    assert values.mean() == approx(1000 * closed_form(kind, strike, rates, scenarios.curve), abs=4 * error)
    assert error < 0.03 * values.mean()


def test_a_hedge_pays_its_market_value_and_its_premium_is_written_off(drawn):
    scenarios = drawn[1].take(slice(200))
    book = replace(in_cash({}, own_funds=10), derivatives=option("cap", 0.03, 4.0), assets=in_cash({}).assets)
    run = toy_on(scenarios, book, {"horizon": 6, "investment.expense": 0})
    assert run.accounts["hedges_book_value"].tolist() == approx([10, 7.5, 5, 2.5, 0, 0, 0])
    assert run.pvfp == approx(
        toy_on(scenarios, in_cash({}), {"horizon": 6, "investment.expense": 0}).pvfp + 10, abs=0.05
    )
    assert run.accounting_gap < 1e-12


def test_a_market_value_far_from_the_simulated_one_gets_a_warning(drawn):
    (text,) = hedge_warnings(option("cap", 0.03, 4.0, market_value=900.0), drawn[1], 12)
    assert "The option cap" in text
