import numpy as np
import pandas as pd
import pytest
import QuantLib as ql
from hypothesis import given
from hypothesis import strategies as st
from scipy.integrate import quad

from cantonal.errors import InputError
from cantonal.esg import fit_rates
from cantonal.esg.cir import CirPlusPlus
from cantonal.esg.gaussian import GaussianRates
from cantonal.esg.integrals import B, integral_of_B, integral_of_BB
from cantonal.esg.quoters import cap_quoter
from cantonal.esg.rates import cap_prices, normal_volatilities
from cantonal.market import Curve
from cantonal.market.options import forward_swaps
from tests.esg import peer
from tests.esg.markets import CURVE, Analytic, cases, one, reference_market, swaptions

HULL_WHITE, G2 = GaussianRates.hull_white(0.04, 0.008), GaussianRates.g2(0.6, 0.012, 0.03, 0.009, -0.75)
CIR = CirPlusPlus(0.08, 0.05, 0.05, 0.03)
NEGATIVE = Curve.yearly(0.004 - 0.011 * np.exp(-np.arange(1, 151) / 15))
SWAPTIONS = [(1, 1, 0, 1), (1, 10, 0.005, 1), (5, 5, -0.005, -1), (10, 20, 0, 1), (20, 30, 0.01, -1), (2, 3, -0.002, 1)]


def bond(model, curve, t, term, factors):
    dates, terms = one(t, term)
    logs = model.convexity(dates, terms)[0, 0] - np.dot(factors, model.loadings(terms)[:, 0])
    return curve.discount(t + term) / curve.discount(t) * np.exp(logs)


@given(st.sampled_from([0, 1e-9, 1e-5, 1e-3, 0.019, 0.3, 3]), st.floats(0, 1), st.floats(0.05, 150))
def test_the_integrals_of_decay_hold_down_to_a_speed_of_zero(a, b, t):
    assert B(a, t) == pytest.approx(quad(lambda u: np.exp(-a * u), 0, t)[0], rel=1e-9)
    assert integral_of_B(a, t) == pytest.approx(quad(lambda u: B(a, u), 0, t)[0], rel=1e-9)
    assert integral_of_BB(a, b, t) == pytest.approx(quad(lambda u: B(a, u) * B(b, u), 0, t)[0], rel=1e-8)


@pytest.mark.parametrize("case", cases("per/esg_hull_white.csv"), ids=lambda case: f"{case.instrument}-{case.Index}")
def test_hull_white_gives_the_worked_prices(case):
    model, curve, years = GaussianRates.hull_white(case.a, case.sigma), Analytic(*case[1:4]), case.end - case.start
    if case.instrument == "bond":
        price = bond(model, curve, case.start, years, [case.x])
    elif case.instrument == "zb_put":  # a payer with no coupon, on a bond worth 1 / strike times as much

        class Larger:
            def discount(self, t):
                return curve.discount(t) / np.where(np.asarray(t) > case.start, case.strike, 1)

        price = case.strike * model.swaption(Larger(), *one(case.start, years, 0))
    elif case.instrument in ("cap", "floor"):
        price = cap_prices(model, curve, *one(case.end, case.strike), 1 if case.instrument == "cap" else -1)
    else:
        price = model.swaption(curve, *one(case.start, years, case.strike), 1 if case.instrument == "payer" else -1)
    assert price == pytest.approx(case.price, abs=1e-10)
    if not np.isnan(case.atm_normal_vol):
        assert normal_volatilities(model, curve, *one(case.start, years)) == pytest.approx(
            case.atm_normal_vol, abs=1e-10
        )


@pytest.mark.parametrize("curve", [CURVE, NEGATIVE], ids=["positive", "negative"])
@pytest.mark.parametrize("model", [HULL_WHITE, G2], ids=["hull-white", "g2"])
def test_swaptions_agree_with_quantlib(model, curve):
    handle, values = peer.term_structure(curve), model.parameters.values()
    if model is G2:
        engine = ql.G2SwaptionEngine(ql.G2(handle, *values), 8.0, 400)
    else:
        engine = ql.JamshidianSwaptionEngine(ql.HullWhite(handle, *values))
    for expiry, tenor, offset, side in SWAPTIONS:
        strike = forward_swaps(curve, *one(expiry, tenor))[0][0] + offset
        theirs = peer.swaption_price(engine, handle, expiry, tenor, strike, side)
        assert model.swaption(curve, *one(expiry, tenor, strike), side) == pytest.approx(theirs, abs=2e-8)


def test_cir_swaptions_agree_with_quantlib():
    """On CIR's own curve, where the shift is nil."""
    curve = Curve.yearly(np.expm1(-CIR.log_discount(np.arange(1, 151)) / np.arange(1, 151)))
    handle = peer.term_structure(curve)
    engine = ql.JamshidianSwaptionEngine(ql.CoxIngersollRoss(CIR.x0, CIR.theta, CIR.k, CIR.sigma), handle)
    for expiry, tenor, offset, side in SWAPTIONS:
        strike = forward_swaps(curve, *one(expiry, tenor))[0][0] + offset
        theirs = peer.swaption_price(engine, handle, expiry, tenor, strike, side)
        assert CIR.swaption(curve, *one(expiry, tenor, strike), side) == pytest.approx(theirs, abs=2e-7)


def test_g2_bonds_agree_with_quantlib():
    theirs = ql.G2(peer.term_structure(CURVE), *G2.parameters.values()).discountBond(7, 27, [0.01, -0.004])
    assert bond(G2, CURVE, 7, 20, [0.01, -0.004]) == pytest.approx(theirs, rel=1e-10)


def test_cir_gives_the_worked_bond_prices():
    worked = [case for case in cases("behaviour/esg_checks.csv") if case.quantity == "cir_zero_coupon"]
    terms = [float(case.inputs.rpartition("=")[2]) for case in worked]
    prices = np.exp(CirPlusPlus(0.0355, 0.0604, 0.0106, 0.0141).log_discount(terms))
    assert len(terms) == 4
    assert prices == pytest.approx([case.value for case in worked], abs=1e-6)


@given(st.sampled_from([HULL_WHITE, G2, CIR]), st.floats(0.1, 30), st.integers(1, 30), st.floats(-0.02, 0.06))
def test_a_payer_less_a_receiver_is_the_swap(model, expiry, tenor, strike):
    forward, annuity = forward_swaps(NEGATIVE, *one(expiry, tenor))
    payer, receiver = (model.swaption(NEGATIVE, *one(expiry, tenor, strike), side) for side in (1, -1))
    assert payer - receiver == pytest.approx(annuity * (forward - strike), abs=1e-9)
    assert min(payer, receiver) >= -1e-12


@pytest.mark.parametrize(("name", "model"), [("hull-white", HULL_WHITE), ("g2", G2), ("cir++", CIR)])
@pytest.mark.parametrize("curve", [CURVE, NEGATIVE], ids=["positive", "negative"])
def test_swaptions_give_their_parameters_back(name, model, curve):
    fit = fit_rates(name, curve, swaptions(model, curve))
    assert fit.model.parameters == pytest.approx(model.parameters, rel=1e-4)
    assert fit.warnings == ()


def test_caps_give_their_parameters_back():
    caps = pd.DataFrame({"maturity": [2, 5, 10, 20, 10], "strike": [0.02, 0.025, 0.03, 0.03, 0.01]})
    fit = fit_rates("hull-white", CURVE, caps.assign(volatility=cap_quoter(CURVE, caps)(HULL_WHITE)))
    assert fit.model.parameters == pytest.approx(HULL_WHITE.parameters, rel=1e-4)


def test_a_fixed_parameter_is_held_and_with_all_fixed_no_quote_is_needed():
    assert fit_rates("hull-white", CURVE, swaptions(HULL_WHITE), {"a": 0.1}).model.parameters["a"] == 0.1
    assert fit_rates("hull-white", CURVE, pd.DataFrame(), {"a": 0, "sigma": 0.01}).model.variance(3) == pytest.approx(
        9e-4
    )


def test_a_parameter_on_a_bound_is_flagged():
    rising = swaptions(HULL_WHITE).assign(volatility=lambda rows: 0.005 + 0.0002 * rows["expiry"])
    assert fit_rates("hull-white", CURVE, rising).warnings == ("hull-white: a ends on its bound of 0.001",)


def test_g2_on_one_factor_quotes_is_flagged_as_collapsed():
    assert any("collapses to one factor" in text for text in fit_rates("g2", CURVE, swaptions(HULL_WHITE)).warnings)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (lambda quotes: quotes.head(4), "too few quotes: g2 has 5"),
        (lambda quotes: pd.concat([quotes.head(1)] * 9), "too few quotes"),
        (lambda quotes: quotes.assign(volatility=0.11), "0.11 is not a normal volatility"),
        (lambda quotes: quotes.assign(expiry=quotes["expiry"] - 1), "expiry above zero"),
    ],
)
def test_unusable_quotes_are_refused(change, message):
    with pytest.raises(InputError, match=message):
        fit_rates("g2", CURVE, change(swaptions(G2)))


@pytest.mark.parametrize(("name", "most"), [("hull-white", 4.4), ("g2", 2.5)])
def test_the_reference_quarters_swaptions_are_fitted_closely(name, most):
    market = reference_market()
    fit = fit_rates(name, market.basic_curve, market.swaptions)
    assert len(fit.quotes) == 196
    assert fit.rmse_bp <= most
    assert fit.warnings == ()
