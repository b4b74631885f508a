from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from pydantic import ValidationError

from cantonal.esg import EsgParameters, calibrate, model_against_market
from cantonal.esg.correlations import Correlations, cholesky
from cantonal.esg.equity import RiskyAssets, at_the_money
from cantonal.esg.gaussian import GaussianRates
from cantonal.esg.inflation import JarrowYildirim, vasicek_discount
from cantonal.market import Curve
from cantonal.market.curve import YEARS
from cantonal.market.options import black, implied
from tests.esg.markets import CURVE, MARKET, Analytic, cases, one
from tests.support import CASES


@pytest.mark.parametrize("case", cases("per/esg_equity_calls.csv"), ids=lambda case: case.Index)
def test_calls_under_hull_white_give_the_worked_prices(case):
    strike = case.strike * Analytic(*case[1:4]).discount(case.maturity)
    assets, rates = RiskyAssets.black_scholes([case.sigma_s], 0), GaussianRates.hull_white(case.a, case.sigma)
    assert assets.equity_put(rates, case.rho, case.maturity, strike) + 1 - strike == pytest.approx(
        case.price, abs=1e-10
    )


def test_quoted_calls_give_their_implied_volatilities():
    calls = pd.read_csv(CASES / "per/esg_cac40_calls.csv")
    strike = calls["strike"] * np.exp(-calls["rate_cc"] * calls["maturity_years"])
    found = implied(lambda v: black(calls["spot"], strike, v**2 * calls["maturity_years"]), calls["price"], 3)
    assert found == pytest.approx(calls["implied_vol"], abs=1e-8)


def test_the_term_structure_reprices_every_option_of_whole_years():
    fit = model_against_market(calibrate(MARKET), MARKET).query("instrument == 'equity option'")
    assert fit["model"].tolist() == pytest.approx([0.15, 0.16, 0.18], abs=1e-10)


def test_a_smile_is_read_at_todays_spot():
    smile = pd.DataFrame(
        {"maturity": [1, 1, 1, 2], "strike": [1.1, 0.5, 0.9, 1.3], "volatility": [0.14, 0.4, 0.2, 0.17]}
    )
    assert at_the_money(smile).to_dict() == pytest.approx({1: 0.17, 2: 0.17})


def test_options_with_less_variance_than_rates_give_are_flagged():
    falling = MARKET.equity_options.assign(volatility=[0.3, 0.1, 0.1])
    generator = calibrate(replace(MARKET, equity_options=falling))
    assert "bound of 0 in the years 2, 3" in generator.warnings[0]


@pytest.mark.parametrize("case", cases("per/esg_vasicek.csv"), ids=lambda case: case.Index)
def test_vasicek_gives_the_worked_prices(case):
    assert vasicek_discount(*case[1:6]) == pytest.approx(case.price, abs=1e-10)


@pytest.mark.parametrize(
    "case", cases("per/esg_jarrow_yildirim.csv"), ids=lambda case: f"{case.instrument}-{case.Index}"
)
def test_jarrow_yildirim_gives_the_worked_prices(case):
    nominal, real, rates = Analytic(*case[1:4]), Analytic(*case[4:7]), GaussianRates.hull_white(case.a_n, case.sigma_n)
    breakeven = Curve.yearly((real.discount(YEARS) / nominal.discount(YEARS)) ** (1 / YEARS) - 1)
    model = JarrowYildirim(breakeven, case.a_r, case.sigma_r, case.sigma_i)
    rho = Correlations(rates_real_rate=case.rho_nr, rates_inflation=case.rho_ni, real_rate_inflation=case.rho_ri)
    family, _, what = case.instrument.partition("_")
    if family == "zciis":
        value = model.breakeven.spot(case.maturity)
    elif what == "forward":
        value = model.year_on_year(rates, rho, *one(case.maturity))[0] - 1
    else:
        kind = "zero_coupon" if family == "zc" else "year_on_year"
        quote = pd.DataFrame({"maturity": [case.maturity], "strike": case.strike, "kind": kind})
        value = model.option_prices(rates, rho, nominal, quote, 1 if what == "cap" else -1)
    assert value == pytest.approx(case.value, abs=1e-10)


def test_the_default_volatilities_reprice_the_published_short_caps_to_about_a_basis_point():
    quotes = pd.read_csv(CASES / "per/esg_inflation_quotes.csv").rename(columns={"strike_or_rate": "strike"})
    swaps, caps = quotes.query("instrument == 'zciis'"), quotes.query("instrument == 'cap' and maturity <= 7")
    model = JarrowYildirim(Curve.yearly(swaps["strike"]), 0.2, 0.0074, 0.0035)
    rho, curve = Correlations(rates_real_rate=0, rates_inflation=0), Curve.flat(np.expm1(-0.00335))
    prices = model.option_prices(GaussianRates.hull_white(0.025, 0.0023), rho, curve, caps.assign(kind="year_on_year"))
    assert prices == pytest.approx(caps["price"], abs=1.5e-4)


def test_inflation_caps_give_their_parameters_back():
    known = {"mean_reversion": 0.1, "real_rate_volatility": 0.011, "index_volatility": 0.006}
    true = calibrate(MARKET, EsgParameters(inflation=known, correlations={"rates_real_rate": 0.7}))
    caps = pd.DataFrame({"maturity": [1, 2, 5, 10, 20, 30] * 2, "strike": 0.025})
    caps["kind"] = np.repeat(["zero_coupon", "year_on_year"], 6)
    caps["price"] = true.inflation.option_prices(true.rates, true.correlations, CURVE, caps)
    found = calibrate(replace(MARKET, inflation_caps=caps))
    assert found.inflation.parameters == pytest.approx(known, rel=1e-4)
    assert found.correlations.rates_real_rate == pytest.approx(0.7, rel=1e-4)
    assert found.defaults == ()


def test_without_caps_each_default_is_stated():
    assert len(calibrate(MARKET).defaults) == 4


def test_fisher_finds_a_vasicek_real_curve_again():
    t = np.array([1.0, 2, 5, 10, 20, 30])
    rates = (vasicek_discount(0.15, 0.012, 0.0074, -0.004, t) / CURVE.discount(t)) ** (1 / t) - 1
    market = replace(MARKET, inflation_swaps=pd.DataFrame({"maturity": t, "rate": rates}))
    model = calibrate(market, EsgParameters(inflation={"model": "fisher"})).inflation
    assert model.parameters == pytest.approx(
        {"mean_reversion": 0.15, "real_rate_volatility": 0.0074, "index_volatility": 0}, rel=1e-4
    )
    assert model.breakeven.spot(t) == pytest.approx(rates, abs=1e-8)


def test_correlations_that_cannot_hold_together_are_refused():
    with pytest.raises(ValidationError, match="not positive semi-definite: its smallest eigenvalue is -0"):
        Correlations(rates_equity=0.9, rates_property=0.9, equity_property=-0.9)


def test_a_singular_correlation_matrix_has_a_root():
    matrix = Correlations(equity_property=1, inflation_property=0).matrix()
    assert cholesky(matrix) @ cholesky(matrix).T == pytest.approx(matrix, abs=1e-12)


def test_the_cholesky_root_is_the_published_one():
    root = cholesky(np.array([[1, 0.1108, 0.05], [0.1108, 1, 0.05], [0.05, 0.05, 1]]))
    assert root[2, 1:] == pytest.approx([0.0447, 0.9977], abs=1e-4)
