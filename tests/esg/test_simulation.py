from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

from cantonal import memory
from cantonal.errors import InputError, ModelCheckError
from cantonal.esg import certainty_equivalent, require_passed, simulation, validate
from cantonal.esg.cir import CirPlusPlus
from cantonal.esg.draws import Draws, batch_sizes
from cantonal.esg.gaussian import GaussianRates
from cantonal.esg.simulation import integral_noise_root
from tests.esg.markets import MARKET, drawn
from tests.support import CASES

SAMPLINGS = ("orthogonal", "sobol", "antithetic", "random")
PATHS = ("deflator", "equity", "property", "inflation")
G2 = {"rates.model": "g2", "rates.fixed": {"a": 0.6, "sigma": 0.012, "b": 0.03, "eta": 0.009, "rho": -0.75}}
CIR = {"rates.model": "cir++", "rates.fixed": {"k": 0.08, "theta": 0.05, "sigma": 0.05, "x0": 0.03}}
MODELS = {
    "default": {},
    "g2": G2 | {"correlations.real_rate_inflation": -0.4, "correlations.rates_equity": 0.3},
    "cir": CIR,
    "cir-reaching-zero": CIR | {"rates.fixed": {"k": 0.1, "theta": 0.02, "sigma": 0.09, "x0": 0.02}},
    "regimes": {"equity.model": "regime-switching"},
    "fisher": {"inflation.model": "fisher"},
    "monthly": G2 | {"steps_per_year": 12},
    "sobol": {"sampling": "sobol"},
}


def fund(scenarios):
    """The deflated benefits of a fund of equity and bonds that runs off by 8% a year. Their mean is exactly 1."""
    bonds, deflator = scenarios.nominal_bonds, scenarios.deflator
    growth = (
        0.3 * scenarios.equity[:, 1:] / scenarios.equity[:, :-1] + 0.7 * bonds.price(6)[:, 1:] / bonds.price(7)[:, :-1]
    )
    paid = 0.08 * 0.92 ** np.arange(scenarios.horizon)
    return (deflator[:, 1:] * growth.cumprod(axis=1)) @ (paid / paid.sum())


def test_a_step_has_the_worked_covariance():
    table = pd.read_csv(CASES / "per/esg_step_covariance.csv")
    case = table.iloc[0]
    rho = np.array([[1, case.rho_nr, case.rho_ni], [case.rho_nr, 1, case.rho_ri], [case.rho_ni, case.rho_ri, 1]])
    moves = np.hstack([np.linalg.cholesky(rho), np.zeros((3, 2))])  # each "scenario" is one independent normal
    integral_noise = np.hstack(
        [np.zeros((2, 3)), integral_noise_root(np.array([case.a_n, case.a_r]), rho[:2, :2], 1.0)]
    )
    noises = []
    for k, model in enumerate(
        GaussianRates.hull_white(*each) for each in ((case.a_n, case.sigma_n), (case.a_r, case.sigma_r))
    ):
        factor, logs = model.paths(moves[None, None, k], integral_noise[None, None, k], 1.0)
        noises += [factor[0, 1], -logs[1] - model.variance(1) / 2]
    noises = np.array([*noises, case.sigma_i * moves[2]])
    assert noises @ noises.T == pytest.approx(table[table["row"]].to_numpy(), rel=1e-9)


def test_cir_has_its_exact_mean_and_variance():
    model, t = CirPlusPlus(0.1, 0.02, 0.09, 0.03), 5
    moves = np.random.default_rng(0).standard_normal((1, 12 * t, 40_000)) / np.sqrt(12)
    x, kept = model.paths(moves, moves, 1 / 12)[0][0, -1] + model.x0, np.exp(-model.k * t)
    assert x.min() >= 0
    assert x.mean() == pytest.approx(0.03 * kept + 0.02 * (1 - kept), rel=0.02)
    assert x.var() == pytest.approx(0.09**2 / 0.1 * (0.03 * (kept - kept**2) + 0.01 * (1 - kept) ** 2), rel=0.05)


@pytest.mark.parametrize("sampling", ["orthogonal", "sobol"])
def test_each_scenario_alone_is_a_draw_of_independent_normals(sampling):
    batches = 1500 if sampling == "orthogonal" else 500
    first = Draws(3, range(batches), np.full(batches, 8), sampling).moves(2, 1)[..., ::8].reshape(12, -1)
    assert min(stats.kstest(row, "norm").pvalue for row in first) > 1e-4
    assert stats.kstest((first**2).sum(axis=0), "chi2", (12,)).pvalue > 1e-3
    for values in (first, first**2):
        assert np.abs(np.corrcoef(values) - np.eye(12)).max() < 4.5 / np.sqrt(batches)


@given(st.integers(1, 100_000), st.sampled_from(SAMPLINGS))
def test_batches_hold_exactly_the_scenarios_asked_for_and_split_no_pair(count, sampling):
    sizes = batch_sizes(count, sampling)
    assert sizes.sum() == count
    assert sizes.min() >= 1
    assert not (sizes[:-1] % 2).any()


@pytest.mark.parametrize("sampling", SAMPLINGS)
@pytest.mark.parametrize("count", [1, 2, 3, 50, 101, 257])
def test_any_number_of_scenarios_is_drawn_and_passes(count, sampling):
    generator, scenarios = drawn(6, scenarios=count, sampling=sampling)
    assert scenarios.deflator.shape == (count, 7)
    assert len(np.unique(scenarios.equity[:, -1])) == count
    require_passed(validate(scenarios, generator))


@pytest.mark.parametrize("name", MODELS)
def test_every_model_starts_from_the_curve_and_passes_its_tests(name):
    generator, scenarios = drawn(30, MODELS[name], scenarios=2000)
    assert scenarios.nominal_bonds.prices(120)[7, 0] == pytest.approx(MARKET.curve.discount(np.arange(121)), rel=1e-12)
    tests = validate(scenarios, generator)
    assert set(tests["family"]) == {"martingale", "drift", "option", "variance", "correlation"}
    require_passed(tests)


@pytest.mark.parametrize("name", ["default", "g2", "cir", "regimes"])
def test_without_volatility_every_scenario_is_the_certainty_equivalent(name):
    generator, scenarios = drawn(20, MODELS[name], scenarios=9, volatility_scale=0)
    central = certainty_equivalent(MARKET.curve, 20, scenarios.real_curve)
    for path in PATHS:
        assert np.abs(getattr(scenarios, path) / getattr(central, path) - 1).max() < 1e-12
    assert np.abs(scenarios.nominal_bonds.prices(50) - central.nominal_bonds.prices(50)).max() < 1e-12
    require_passed(validate(scenarios, generator))


def test_negative_rates_are_not_floored():
    for changes in ({}, CIR):
        _, scenarios = drawn(10, changes, curve=MARKET.curve.shifted(-0.03), scenarios=100)
        assert scenarios.nominal_bonds.price(1)[:, 5].max() > 1.01


@pytest.mark.parametrize("name", ["default", "cir"])
def test_a_shocked_curve_keeps_the_draws(name):
    shocked = MARKET.shocked("up")
    moved, fresh = (
        drawn(10, MODELS[name], scenarios=20)[1].on_curve(shocked),
        drawn(10, MODELS[name], shocked, scenarios=20)[1],
    )
    for path in PATHS:
        assert getattr(moved, path) == pytest.approx(getattr(fresh, path), rel=1e-11)
    for bonds in ("nominal_bonds", "real_bonds"):
        assert getattr(moved, bonds).price(30) == pytest.approx(getattr(fresh, bonds).price(30), rel=1e-11)


def test_the_seed_alone_decides_the_draws(monkeypatch):
    first = drawn(8, scenarios=301)[1]
    monkeypatch.setattr(simulation, "_CELLS", 50)
    assert np.array_equal(drawn(8, scenarios=301)[1].equity, first.equity)
    assert not np.isin(drawn(8, scenarios=301, seed=2)[1].equity[:, 1:], first.equity).any()


def test_monthly_steps_pass_through_the_same_year_ends():
    yearly, monthly = drawn(5, scenarios=40)[1], drawn(5, scenarios=40, steps_per_year=12, every_step=True)[1]
    assert (monthly.horizon, monthly.deflator.shape) == (5, (40, 61))
    assert (monthly.deflator * monthly.equity)[:, ::12] == pytest.approx(yearly.deflator * yearly.equity, rel=1e-12)
    assert monthly.nominal_bonds.price(10)[:, ::12] == pytest.approx(yearly.nominal_bonds.price(10), rel=0.003)


def test_the_real_world_adds_the_premia_to_the_same_draws():
    changes = {"risk_premia": {"rates": -0.2, "equity": 0.04, "property": 0.02}}
    (generator, neutral), (_, real) = (drawn(10, changes, scenarios=10, real_world=each) for each in (False, True))
    for path, premium in (("equity", 0.04), ("property", 0.02)):
        ratio = real.deflator * getattr(real, path) / (neutral.deflator * getattr(neutral, path))
        assert ratio[3] == pytest.approx(np.exp(premium * np.arange(11)))
    a, sigma = generator.rates.parameters.values()
    drift = real.nominal_bonds.factors[:, 10, 0] - neutral.nominal_bonds.factors[:, 10, 0]
    assert drift == pytest.approx(-0.2 * sigma * (1 - np.exp(-10 * a)) / a)


@pytest.mark.parametrize("drift", [0.002, -0.002])
@pytest.mark.parametrize("path", PATHS)
def test_a_drift_wrong_by_20_basis_points_fails_and_is_named(path, drift):
    for seed in range(3):
        _, scenarios = drawn(30, seed=seed)
        wrong = replace(scenarios, **{path: getattr(scenarios, path) * np.exp(drift * np.arange(31))})
        name = {"deflator": "bond 1", "inflation": "indexed bond 1"}.get(path, path)
        with pytest.raises(ModelCheckError, match=rf"drift test, {name}: [+-](1[789]|2[012])\.\d bp a year"):
            require_passed(validate(wrong))


@pytest.mark.parametrize(
    ("changes", "family"),
    [({"volatility_scale": 1.05}, "variance"), ({"correlations.equity_property": 0.42}, "correlation")],
)
def test_scenarios_of_other_parameters_fail_against_the_model(changes, family):
    tests = validate(drawn(30, changes)[1], drawn(1, scenarios=1)[0])
    assert set(tests["family"][~tests["passed"]]) == {family}


def test_a_set_too_large_for_memory_is_refused_before_it_is_drawn(monkeypatch):
    monkeypatch.setattr(memory, "available_bytes", lambda: 1e9)
    with pytest.raises(InputError, match=r"needs about 2\.2 GB of memory, and 1\.0 GB are free: .* at most 45"):
        drawn(50, scenarios=100_000)


def test_the_first_scenarios_of_a_set_still_have_a_standard_error():
    assert drawn(5)[1].take(slice(60)).independent_groups().max() + 1 == 30


def test_the_control_variates_have_a_mean_of_zero():
    scenarios = drawn(30, scenarios=4000)[1]
    controls = scenarios.control_variates(20)
    assert (np.abs(controls.mean(axis=0)) < 4 * scenarios.standard_error(controls)).all()


def test_orthogonal_draws_halve_the_error_of_antithetic_pairs():
    sets = [drawn(40, scenarios=2000, sampling=each)[1] for each in ("orthogonal", "antithetic", "random")]
    orthogonal, antithetic, plain = (each.standard_error(fund(each)) for each in sets)
    assert 2 * orthogonal < antithetic < plain / 2


@pytest.mark.slow
@pytest.mark.parametrize(
    ("sampling", "count", "taken"), [*((each, 400, 400) for each in SAMPLINGS), ("orthogonal", 1000, 150)]
)
def test_standard_errors_cover_the_truth_as_often_as_they_claim(sampling, count, taken):
    gaps, errors = [], []
    for seed in range(100 if sampling == "sobol" else 400):
        scenarios = drawn(25, scenarios=count, sampling=sampling, seed=seed)[1].take(slice(taken))
        gaps.append(fund(scenarios).mean() - 1)
        errors.append(scenarios.standard_error(fund(scenarios)))
    scores = np.abs(gaps) / errors
    for size, claimed in ((2.093, 0.05), (3, 0.01)):  # Student's 95% for 20 batches
        assert stats.binom.sf((scores > size).sum() - 1, len(scores), claimed) > 0.01
    assert taken < count or 0.8 < np.std(gaps) / np.sqrt(np.mean(np.square(errors))) < 1.2


@pytest.mark.slow
@pytest.mark.parametrize(("count", "horizon"), [(1000, 50), (50, 25)])
def test_a_sound_generator_passes_at_99_seeds_in_100(count, horizon):
    sets = (drawn(horizon, scenarios=count, seed=seed) for seed in range(100))
    assert sum(validate(scenarios, generator)["passed"].all() for generator, scenarios in sets) >= 99
