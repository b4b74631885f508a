"""The shifted LIBOR market model and two-factor Black-Karasinski."""

import json
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from typer.testing import CliRunner

from cantonal.cli.calibrate import app
from cantonal.errors import InputError, ModelCheckError
from cantonal.esg import (
    EsgParameters,
    calibrate,
    certainty_equivalent,
    fit_rates,
    fit_summary,
    model_against_market,
    require_passed,
    scenarios_against_market,
    simulate,
    to_table,
    validate,
)
from cantonal.esg.black_karasinski import BlackKarasinski, Lattice
from cantonal.esg.gaussian import GaussianRates
from cantonal.esg.libor import ShiftedLibor
from cantonal.esg.market_fit import doubts
from cantonal.esg.rates import normal_volatilities
from cantonal.inputs.market.quotes import normal_swaptions, read_quotes
from cantonal.inputs.market.scenarios import read_scenarios
from cantonal.market import Curve, MarketParameters
from cantonal.market.options import bachelier, black, forward_swaps
from cantonal.parameters.yaml_files import load_yaml
from cantonal.studies import SensitivitySettings
from cantonal.tables.esg import load_scenarios, save_scenarios
from cantonal.tables.market import load_market, save_market
from tests.behaviour.test_book import Memory
from tests.esg.markets import CURVE, MARKET, cases, drawn, one, reference_market, swaptions, with_smiles
from tests.support import ROOT

STAND_IN = GaussianRates.hull_white(0.01, 0.0065)
HELD = {
    "dd-lmm": {"a": -0.0013, "b": 0.0009, "c": 0.135, "d": 0.0054, "kappa": 0.009, "beta": 1.0, "shift": 0.1},
    "bk2": {"a1": 1.0, "sigma1": 0.045, "a2": 0.01, "sigma2": 0.055, "shift": 0.1},
}
both_models = pytest.mark.parametrize("name", HELD)


def held(name, **more):
    return {"rates.model": name, "rates.fixed": HELD[name] | more}


def worked(case, model, name):
    years = np.arange(1, 151)
    forwards = case.f_long + (case.f_short - case.f_long) * np.exp(-(years - 1) / 10)
    curve = Curve.yearly(np.cumprod(1 + forwards) ** (1 / years) - 1)
    return model(curve, STAND_IN, **{key: getattr(case, key) for key in HELD[name]})


def smile_of(model):
    quotes = pd.concat([swaptions(model).assign(offset=offset) for offset in (0.0, -0.01, 0.02)], ignore_index=True)
    return quotes.assign(volatility=normal_volatilities(model, CURVE, *quotes[["expiry", "tenor", "offset"]].values.T))


@pytest.mark.parametrize("case", cases("esg/lmm_swaptions.csv"))
def test_the_worked_libor_swaptions(case):
    model = worked(case, ShiftedLibor, "dd-lmm")
    expiry, tenor, offset = one(case.expiry, case.tenor, case.offset)
    forward = forward_swaps(model.curve, expiry, tenor)[0]
    price = model.swaption(model.curve, expiry, tenor, forward + offset)
    found = np.ravel([forward, price, normal_volatilities(model, model.curve, expiry, tenor, offset)])
    assert found == pytest.approx([case.exp_forward, case.exp_payer, case.exp_normal_vol], abs=case.abs_tol)


@pytest.mark.parametrize("case", cases("esg/lmm_step.csv"))
def test_the_worked_libor_step(case):
    evolve = worked(case, ShiftedLibor, "dd-lmm").evolution(1, 30)
    logs = evolve(np.reshape([case.z1, case.z2], (2, 1, 1)))[1]
    assert np.exp(logs[0, 1, case.m]) == pytest.approx(case.exp_price, abs=case.abs_tol)


@pytest.mark.parametrize("case", cases("esg/bk2.csv"))
def test_the_worked_black_karasinski_values(case):
    model = worked(case, BlackKarasinski, "bk2")
    lattice, phi, bonds = model.fitted(50)
    if case.quantity == "phi":
        found = phi[case.t]
    elif case.quantity == "bond":
        found = np.exp(lattice.interpolation(np.array(one(case.x, case.y))) @ bonds[case.t][:, int(case.m)])[0]
    else:
        found = normal_volatilities(model, model.curve, *one(case.t, case.m, case.offset))[0]
    assert found == pytest.approx(case.value, abs=case.abs_tol)


@settings(max_examples=20)
@given(st.floats(-0.02, 0.02), st.floats(0.05, 1), st.integers(1, 20), st.integers(1, 20))
def test_a_payer_less_a_receiver_is_the_swap_on_any_curve(offset, shift, expiry, tenor):
    model = ShiftedLibor(CURVE, STAND_IN, **HELD["dd-lmm"] | {"shift": shift})
    swap = one(expiry, tenor)
    forward, annuity = forward_swaps(MARKET.curve, *swap)
    payer, receiver = (model.swaption(MARKET.curve, *swap, forward + offset, side) for side in (1, -1))
    assert payer - receiver == pytest.approx(-offset * annuity, abs=1e-12)


@both_models
@pytest.mark.parametrize("more", [{}, {"scenarios": 40, "equity.model": "regime-switching"}])
def test_the_scenarios_start_from_the_curve_in_use_and_pass_their_tests(name, more):
    generator, scenarios = drawn(30, held(name) | more)
    assert scenarios.nominal_bonds.prices(120)[7, 0] == pytest.approx(MARKET.curve.discount(np.arange(121)), rel=1e-12)
    tests = validate(scenarios, generator)
    assert set(tests["family"]) == {"martingale", "drift", "option", "variance", "correlation"}
    require_passed(tests)


def test_a_libor_model_without_its_drift_fails(monkeypatch):
    monkeypatch.setattr(ShiftedLibor, "_drift", lambda *_: 0.0)
    generator, scenarios = drawn(20, held("dd-lmm"))
    with pytest.raises(ModelCheckError, match="drift test, bond 10"):
        require_passed(validate(scenarios, generator))


def test_black_karasinski_prices_without_their_convexity_fail(monkeypatch):
    def back(lattice, phi, logs):
        rate = np.exp(phi + lattice.states[0]) - lattice.shift
        return lattice.interpolation(lattice.decay @ lattice.states) @ logs - rate[:, None]

    monkeypatch.setattr(Lattice, "back", back)
    with pytest.raises(ModelCheckError, match="drift test, bond 20"):
        require_passed(validate(drawn(20, held("bk2"))[1], drift_tolerance=1e-4))


@both_models
def test_a_wrong_drift_or_volatility_fails(name):
    generator, scenarios = drawn(10, held(name))
    drifting = replace(scenarios, deflator=scenarios.deflator * np.exp(0.002 * np.arange(11)))
    with pytest.raises(ModelCheckError, match="drift test, bond 1:"):
        require_passed(validate(drifting, generator))
    with pytest.raises(ModelCheckError, match="option test, swaption 10"):
        require_passed(validate(scenarios, replace(generator, rates=generator.rates.scaled(0.6))))


@both_models
def test_without_volatility_every_scenario_follows_the_forward_rates(name):
    scenarios = drawn(10, held(name), scenarios=5, volatility_scale=0)[1]
    central = certainty_equivalent(MARKET.curve, 10)
    assert np.abs(scenarios.deflator - central.deflator).max() < 1e-10
    assert np.abs(scenarios.nominal_bonds.prices(120) - central.nominal_bonds.prices(120)).max() < 1e-10


@both_models
def test_a_stored_set_comes_back_and_takes_a_shock_beyond_the_shift(name):
    scenarios = drawn(5, held(name), scenarios=200)[1]
    store = Memory()
    save_scenarios(store, scenarios)
    loaded = load_scenarios(store)
    assert np.array_equal(loaded.take(slice(9)).nominal_bonds.prices(120), scenarios.nominal_bonds.prices(120)[:9])
    shocked = MARKET.curve.shifted(-0.15)
    moved = loaded.on_curve(shocked)
    prices = (moved.deflator * moved.nominal_bonds.price(10)).mean(axis=0)
    assert prices == pytest.approx(shocked.discount(np.arange(10, 16)), rel=2e-3)


def test_a_monthly_export_has_rates_at_year_ends_only_and_reads_back(tmp_path):
    yearly = drawn(3, held("dd-lmm"), scenarios=6)[1]
    table = to_table(drawn(3, held("dd-lmm"), scenarios=6, steps_per_year=12, every_step=True)[1])
    assert table["rate_10"].notna().equals(table["year"] % 1 == 0)
    path = tmp_path / "scenarios.csv"
    table.to_csv(path, index=False)
    back = read_scenarios(path, MARKET, 3, False, print)[0]
    assert back.deflator == pytest.approx(yearly.deflator, rel=1e-10)
    assert back.nominal_bonds.prices(30) == pytest.approx(yearly.nominal_bonds.prices(30), rel=1e-10)
    table.assign(rate_5=table["rate_5"].mask(table.index == 12)).to_csv(path, index=False)
    with pytest.raises(InputError, match="row 14, column rate_5: the cell is empty"):
        read_scenarios(path, MARKET, 3, False, print)


def test_the_smile_gives_back_the_shift_and_moves_no_other_model():
    truth = HELD["dd-lmm"] | {"shift": 0.05}
    quotes = smile_of(ShiftedLibor(CURVE, STAND_IN, **truth))
    assert fit_rates("dd-lmm", CURVE, quotes).model.parameters == pytest.approx(truth, rel=1e-3)
    at_the_money = quotes.query("offset == 0").drop(columns="offset")
    assert fit_rates("dd-lmm", CURVE, at_the_money).model.shift == 0.1
    with_smile, without = (fit_rates("hull-white", CURVE, each) for each in (quotes, at_the_money))
    assert (with_smile.model.parameters, with_smile.rmse_bp) == (without.model.parameters, without.rmse_bp)


def test_expiries_within_a_year_are_left_out_with_a_warning():
    quotes = pd.concat([MARKET.swaptions, MARKET.swaptions.head(2).assign(expiry=[0.5, 1.5])])
    market = replace(MARKET, swaptions=quotes)
    generator = calibrate(market, EsgParameters().changed({"rates.model": "dd-lmm"}))
    assert "2 swaptions are left out" in generator.warnings[0]
    assert (model_against_market(generator, market)["instrument"] == "swaption").sum() == len(MARKET.swaptions)


@pytest.mark.parametrize(
    ("name", "curve", "quotes", "message"),
    [
        ("dd-lmm", CURVE.shifted(-0.125), MARKET.swaptions, "crosses the shift: the forward rate of year 0"),
        ("bk2", CURVE.shifted(-0.125), MARKET.swaptions, "crosses the shift: the forward rate of year 0"),
        ("dd-lmm", CURVE, MARKET.swaptions.head(3), "too few quotes: dd-lmm has 5 parameters"),
        ("dd-lmm", CURVE, MARKET.swaptions.assign(offset=np.arange(25) // 24 / 100), "no quote at the money"),
        ("dd-lmm", CURVE.shifted(-0.11), MARKET.swaptions.assign(volatility=0.04), "out of the reach of dd-lmm"),
    ],
)
def test_what_cannot_be_fitted_is_refused_with_its_cause(name, curve, quotes, message):
    with pytest.raises(InputError, match=message):
        fit_rates(name, curve, quotes)


def test_rates_that_soar_are_a_warning_and_rates_that_explode_an_error():
    generator, scenarios = drawn(50, held("dd-lmm", shift=0.02), scenarios=200)
    fit = model_against_market(generator, MARKET)
    assert "the ten-year rate passes 50%" in doubts(validate(scenarios), fit, scenarios)[-1]
    with pytest.raises(ModelCheckError, match="the rates explode"):
        drawn(80, held("dd-lmm", shift=0.02), scenarios=50, volatility_scale=2)
    with pytest.raises(ModelCheckError, match="bk2 cannot be fitted to the curve"):
        drawn(50, held("bk2", sigma2=0.3, a2=0.001), scenarios=2)


def test_a_smile_is_read_stored_and_fitted_by_the_command(tmp_path):
    quotes = smile_of(ShiftedLibor(CURVE, STAND_IN, **HELD["dd-lmm"] | {"shift": 0.05}))
    path = tmp_path / "swaptions.csv"
    quotes.assign(offset=quotes["offset"].replace(0.0, np.nan)).to_csv(path, index=False, sep=";", decimal=",")
    pd.DataFrame({"maturity": CURVE.maturities, "rate": CURVE.rates}).to_csv(tmp_path / "curve.csv", index=False)
    options = ["--model", "dd-lmm", "--curve", str(tmp_path / "curve.csv"), "--swaptions", str(path), "--json"]
    found = json.loads(CliRunner().invoke(app, ["calibrate", *options]).stdout)
    assert (found["quotes"], found["smile_quotes"]) == (25, 50)
    assert found["parameters"]["shift"] == pytest.approx(0.05, rel=1e-3)
    store = Memory()
    save_market(store, replace(MARKET, swaptions=quotes).under("2027").under("2015"))
    assert load_market(store).swaptions.equals(quotes)


def test_a_lognormal_quote_away_from_the_money_keeps_its_price(tmp_path):
    path = tmp_path / "swaptions.csv"
    path.write_text("expiry,tenor,offset,volatility,shift\n5,10,0.01,0.15,0.02\n")
    normal = normal_swaptions(read_quotes(path, "swaptions", print), CURVE, MarketParameters(), path)["volatility"]
    forward = forward_swaps(CURVE, *one(5, 10))[0]
    price = black(forward + 0.02, forward + 0.03, 0.15**2 * 5)
    assert bachelier(0.0, 0.01, normal.item() ** 2 * 5) == pytest.approx(price, rel=1e-10)


def test_the_shipped_list_runs_every_rate_model_with_nothing_held():
    listed = SensitivitySettings.model_validate(load_yaml(ROOT, "studies/sensitivities-models.yaml"))
    close = EsgParameters().changed({"rates.fixed": {"a": 0.05}, "rates.instruments": "caps"})
    runs = [
        close.changed(
            {key.removeprefix("esg."): value for key, value in each.parameter_changes({"esg": close}).items()}
        )
        for each in listed.chosen
    ]
    assert {run.rates.model for run in runs} == {"hull-white", "g2", "cir++", "dd-lmm", "bk2"}
    assert runs.pop().credit.model == "cir++"
    assert all(run.rates.fixed == {} and run.rates.instruments == "caps" for run in runs)


@pytest.mark.parametrize(
    ("name", "at_the_money", "smile"), [("dd-lmm", 2.3, 3.6), pytest.param("bk2", 2.4, 4.1, marks=pytest.mark.slow)]
)
def test_the_reference_quarter_is_fitted_and_simulated_within_the_targets(name, at_the_money, smile):
    market = with_smiles(reference_market())
    generator = calibrate(market, EsgParameters().changed({"rates.model": name}))
    fit = model_against_market(generator, market)
    errors = 1e4 * fit_summary(fit).set_index("instrument")["rmse"]
    assert errors["swaption"] <= at_the_money
    assert errors["swaption smile"] <= smile
    scenarios = simulate(generator, market.curve, 50)
    tests = validate(scenarios, generator)
    require_passed(tests)
    deflator = (tests.query("test == 'deflator'")["value"] - 1).abs()
    assert deflator[:30].max() <= 0.004
    assert deflator.max() <= 0.03
    assert abs(tests.query("family == 'drift' and test == 'bond 20'")["value"].item()) <= 2e-4
    simulated = scenarios_against_market(scenarios.on_curve(market.basic_curve), market)
    gaps = simulated.query("instrument == 'swaption'")["model"] - fit.query("instrument == 'swaption'")["model"]
    assert len(gaps.dropna()) == 196
    assert np.sqrt((gaps**2).mean()) <= 2e-4
