"""Merton's jumps, and jumps at regime switches."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from pydantic import ValidationError
from scipy import integrate, stats

from cantonal.errors import InputError, ModelCheckError
from cantonal.esg import (
    EsgParameters,
    RegimeSwitching,
    calibrate,
    fit_regimes,
    fit_summary,
    model_against_market,
    require_passed,
    simulate,
    switching_put,
    validate,
)
from cantonal.esg.closed_forms import put_payoffs
from cantonal.esg.equity import RiskyAssets
from cantonal.esg.jumps import MertonJumps, SwitchJumps
from cantonal.esg.regimes import FRENCH_INDICES, stationary_law
from cantonal.market.options import black, lognormal_volatilities
from tests.esg.markets import MARKET, cases, drawn, reference_market, with_smiles

CRASHES = {"sigma": 0.117, "jump_rate": 0.033, "jump_mean": -0.95, "jump_sd": 0.53}
MERTON = {"equity.model": "merton", "equity.fixed": CRASHES}
JUMPS = SwitchJumps(0.3, 14.0, 7.0)
SWITCHING = replace(FRENCH_INDICES, jumps=JUMPS)


def fitted(options, **fixed):
    changes = {"equity.model": "merton", "equity.fixed": fixed}
    return calibrate(replace(MARKET, equity_options=options), EsgParameters().changed(changes))


def switching(model=SWITCHING, horizon=20, **parameters):
    generator = replace(drawn(1, scenarios=1)[0], assets=RiskyAssets.regime_switching(model))
    return generator, simulate(generator, MARKET.curve, horizon, EsgParameters(**parameters))


@pytest.mark.parametrize("case", cases("esg/equity_puts.csv"))
def test_the_worked_merton_puts(case):
    jumps = MertonJumps(case.jump_rate, case.jump_mean, case.jump_sd)
    put = jumps.put(case.strike, case.maturity, case.sigma**2 * case.maturity)
    assert put == pytest.approx(case.exp_put, abs=case.abs_tol)


@settings(max_examples=30)
@given(st.floats(0.01, 3), st.floats(-1, 0.2), st.floats(0.01, 0.6), st.floats(0.5, 2), st.integers(1, 30))
def test_jumps_never_make_a_put_cheaper(rate, mean, deviation, strike, years):
    put = MertonJumps(rate, mean, deviation).put(strike, years, 0.01 * years)
    assert black(1.0, strike, 0.01 * years, -1) - 1e-12 <= put <= strike + 1e-12


@pytest.mark.parametrize(("count", "horizon"), [(1000, 30), (128, 80), (16, 5)])
@pytest.mark.parametrize("sampling", ["orthogonal", "antithetic"])
def test_merton_passes_its_tests_even_if_no_jump_is_drawn(count, horizon, sampling):
    for seed in range(3):
        generator, scenarios = drawn(horizon, MERTON, scenarios=count, seed=seed, sampling=sampling)
        tests = validate(scenarios, generator)
        assert {"equity put at 70%", "equity put at 120%"} <= set(tests["test"])
        require_passed(tests)


def test_jumps_leave_the_other_risks_draws_alone():
    plain, jumping = drawn(10, scenarios=30)[1], drawn(10, MERTON, scenarios=30)[1]
    for path in ("deflator", "property", "inflation"):
        assert np.array_equal(getattr(plain, path), getattr(jumping, path))


def test_jumps_that_the_drift_does_not_make_up_for_fail(monkeypatch):
    with monkeypatch.context() as broken:
        broken.setattr(MertonJumps, "growth", lambda *_: 1.0)
        broken.setattr(SwitchJumps, "compensation", lambda *_: np.zeros(2))
        sets = drawn(30, MERTON), switching()
    for generator, scenarios in sets:
        with pytest.raises(ModelCheckError, match="drift test, equity"):
            require_passed(validate(scenarios, generator))


def test_a_set_without_its_jumps_fails():
    tests = validate(drawn(30, {"equity.volatility": 0.117})[1], drawn(1, MERTON, scenarios=1)[0])
    assert {"option", "variance"} <= set(tests["family"][~tests["passed"]])


def test_a_smile_gives_back_its_jumps():
    truth = {"sigma": 0.13, "jump_rate": 0.2, "jump_mean": -0.3, "jump_sd": 0.2}
    maturity, strike = (each.ravel() for each in np.meshgrid([1.0, 3, 10], [0.6, 0.8, 1.0, 1.2]))
    options = pd.DataFrame({"maturity": maturity, "strike": strike, "forward": 0.99**maturity, "volatility": 0.2})
    rows = model_against_market(fitted(options, **truth), replace(MARKET, equity_options=options))
    options["volatility"] = rows.query("instrument == 'equity option'")["model"].to_numpy()
    found = fitted(options).parameters().query("risk == 'equity'").set_index("parameter")["value"]
    assert found.to_dict() == pytest.approx(truth, rel=1e-3)
    with pytest.raises(InputError, match="out of merton's reach"):
        fitted(options.assign(volatility=0.002))


def test_without_a_smile_the_jumps_must_be_held():
    with pytest.raises(InputError, match="too few strikes: merton needs 3 strikes at each of 2 maturities"):
        fitted(MARKET.equity_options)
    assert fitted(MARKET.equity_options, jump_rate=0.1, jump_mean=-0.2, jump_sd=0.1).assets.volatilities.max() > 0.1


@pytest.mark.parametrize(
    "changes", [{"switch_jumps": True}, {"fixed": {"sigma": 0.1}}, {"model": "merton", "fixed": {"lambda": 1}}]
)
def test_an_option_of_another_model_is_refused(changes):
    with pytest.raises(ValidationError, match=r"merton|regime-switching"):
        EsgParameters(equity=changes)


def test_the_reference_smile_is_fitted_and_its_puts_simulated_within_the_targets():
    market = with_smiles(reference_market())
    generator = calibrate(market, EsgParameters().changed({"equity.model": "merton"}))
    summary = fit_summary(model_against_market(generator, market)).set_index("instrument")
    assert summary["rmse"]["equity option"] <= 0.009
    scenarios = simulate(generator, market.curve, 10, EsgParameters(scenarios=60_000))
    t, strike = (each.ravel() for each in np.meshgrid([1.0, 5, 10], [0.7, 1.0, 1.2]))
    simulated = put_payoffs(scenarios, scenarios.equity, t, strike / market.curve.discount(t)).mean(axis=0)
    exact = np.array([generator.assets.equity_put(generator.rates, 0.1, *each) for each in zip(t, strike, strict=True)])
    gaps = lognormal_volatilities(simulated, strike, t) - lognormal_volatilities(exact, strike, t)
    assert np.abs(gaps).max() <= 0.0025


def test_jumps_at_switches_pass_their_tests_and_price_their_puts():
    generator, scenarios = switching(horizon=5, scenarios=20_000)
    tests = validate(scenarios, generator)
    require_passed(tests)
    puts = tests[tests["test"].str.startswith("equity put")]
    assert ((puts["value"] - 1).abs() < 4 * puts["stderr"]).all()
    without = replace(generator, assets=RiskyAssets.regime_switching(FRENCH_INDICES))
    assert not validate(scenarios, without)["passed"].all()


def test_the_filter_over_one_month_is_the_normal_law_convolved_with_the_jump():
    returns = np.array([[-0.11, 0.02]])
    law = stationary_law(SWITCHING.transitions)
    likelihood = 0.0

    def jump(x):
        return 0.3 * stats.expon.pdf(x, scale=1 / 14) + 0.7 * stats.expon.pdf(-x, scale=1 / 7)

    for i, stay in enumerate(SWITCHING.transitions.diagonal()):
        mean = (SWITCHING.drifts[i] - SWITCHING.volatilities[i] ** 2 / 2) / 12
        mean[0] -= np.log(stay + (1 - stay) * (0.3 * 14 / 13 + 0.7 * 7 / 8))
        normal = stats.multivariate_normal(mean, SWITCHING.roots[i] @ SWITCHING.roots[i].T / 12)
        convolved = integrate.quad(lambda x, n=normal: jump(x) * n.pdf(returns[0] - [x, 0]), -1, 1, points=[0])[0]
        likelihood += law[i] * (stay * normal.pdf(returns[0]) + (1 - stay) * convolved)
    assert SWITCHING.filter(returns)[0] == pytest.approx(np.log(likelihood), abs=1e-7)


def test_vanishing_jumps_leave_plain_regime_switching():
    tiny = replace(FRENCH_INDICES, jumps=SwitchJumps(0.5, 1e5, 1e5))
    returns = np.random.default_rng(0).normal(0, 0.05, (100, 2))
    for ours, plain in zip(tiny.forecast(returns), FRENCH_INDICES.forecast(returns), strict=True):
        assert ours == pytest.approx(plain, abs=1e-5)
    put = 1.0, 0.9, np.tile([0.001, 0.008], (24, 1)), tiny.transitions, tiny.first
    assert switching_put(*put, tiny.jumps) == pytest.approx(switching_put(*put), abs=1e-8)


def test_a_simulated_history_gives_back_its_jumps():
    transitions = np.array([[0.95, 0.05], [0.1, 0.9]])
    truth = RegimeSwitching(np.array([[0.1], [-0.1]]), np.array([[[0.08]], [[0.2]]]), transitions, transitions[0])
    generator = replace(drawn(1, scenarios=1)[0], assets=RiskyAssets.regime_switching(replace(truth, jumps=JUMPS)))
    monthly = EsgParameters(scenarios=8, steps_per_year=12, sampling="random")
    history = simulate(generator, MARKET.curve, 100, monthly, every_step=True, real_world=True)
    returns = np.diff(np.log(history.equity)).ravel()
    fit = fit_regimes(returns, jumps=True)
    assert fit.model.volatilities == pytest.approx(truth.volatilities, rel=0.05)
    assert fit.model.jumps.parameters == pytest.approx(JUMPS.parameters, rel=0.25)
    assert fit.bic < fit_regimes(returns).bic


def test_jumps_at_switches_need_a_history():
    with pytest.raises(InputError, match="needs the table history"):
        drawn(1, {"equity.model": "regime-switching", "equity.switch_jumps": True})


def test_without_volatility_there_are_no_jumps():
    scenarios = drawn(10, MERTON, scenarios=50, volatility_scale=0)[1]
    assert scenarios.deflator * scenarios.equity == pytest.approx(1, abs=1e-12)
    assert RiskyAssets.regime_switching(SWITCHING).scaled(0).jumps is None
