from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

from cantonal.errors import InputError, ModelCheckError
from cantonal.mortality import Cells, Model, fit_model, fitting
from tests.mortality import invented
from tests.mortality.england import england_and_wales
from tests.mortality.invented import AGES, YEARS
from tests.support import CASES, shared

NAMES = ["lc", "rh", "apc", "cbd", "m6", "m7", "m8"]
FORMS = {name: Model.named(name) for name in NAMES} | {
    "rh free": Model.named("rh", free_cohort_factor=True),
    "rh trendless": Model.named("rh", cohort_trend=False),
}
BIRTHS = YEARS - AGES[:, None]


def truth(form):
    """Terms that meet the model's constraints, and their central rates, written out from each model's equation."""
    random, y, t = np.random.default_rng(3), AGES - AGES.mean(), YEARS - YEARS.mean()
    cohorts = np.unique(BIRTHS) - BIRTHS.mean()
    g = 0.08 * np.sin(cohorts / 4) + random.normal(0, 0.02, len(cohorts))
    degree = {"apc": 1, "m6": 1, "m7": 2, "rh trendless": 1}.get(form, 0)
    g -= np.polyval(np.polyfit(cohorts, g, degree), cohorts)
    k = -0.02 * t + 0.1 * np.cos(t / 3) + random.normal(0, 0.02, len(t))
    k -= k.mean()
    a, b, h = -3.5 + 0.1 * y, (1 - y / 30) / len(y), (1 + 0.5 * np.sin(y / 8)) / len(y)
    k1, k2, k3, cohort = k - 3.5, 0.1 + 0.0005 * t, 2e-4 * np.sin(t), g[BIRTHS - BIRTHS.min()]
    lee_carter, cbd = a[:, None] + np.outer(b, 36 * k), k1 + np.outer(y, k2)
    terms, predictor = {
        "lc": ({"a": a, "b": [b], "k": [36 * k]}, lee_carter),
        "rh": ({"a": a, "b": [b], "k": [36 * k], "g": g}, lee_carter + cohort),
        "rh free": ({"a": a, "b": [b], "k": [36 * k], "h": h, "g": 36 * g}, lee_carter + 36 * h[:, None] * cohort),
        "apc": ({"a": a, "k": [k], "g": g}, a[:, None] + k + cohort),
        "cbd": ({"k": [k1, k2]}, cbd),
        "m6": ({"k": [k1, k2], "g": g}, cbd + cohort),
        "m7": ({"k": [k1, k2, k3], "g": g}, cbd + np.outer(y**2 - np.mean(y**2), k3) + cohort),
        "m8": ({"k": [k1, k2], "g": g / 10}, cbd + (75 - AGES[:, None]) * cohort / 10),
    }[form.removesuffix(" trendless")]
    return terms, predictor


def rates(form):
    terms, predictor = truth(form)
    return np.exp(predictor) if "a" in terms else np.log1p(np.exp(predictor))


def assert_recovered(fit, terms, share):
    for name, values in terms.items():
        for found, true in zip(np.atleast_2d(getattr(fit.terms, name)), np.atleast_2d(values), strict=True):
            assert np.abs(found - true).max() < share * np.ptp(true), name


@pytest.mark.parametrize("form", FORMS)
def test_a_model_gives_back_its_parameters_from_its_expected_deaths(form):
    fit = fit_model(FORMS[form], invented.cells(rates(form))).require()
    assert fit.deviance == pytest.approx(0, abs=1e-6)
    assert_recovered(fit, truth(form)[0], 1e-6)


@pytest.mark.parametrize("form", FORMS)
def test_a_model_recovers_its_parameters_from_poisson_deaths(form):
    fit = fit_model(FORMS[form], invented.cells(rates(form), exposure=1e10, seed=1)).require()
    assert_recovered(fit, truth(form)[0], 0.02)


@pytest.mark.parametrize("form", FORMS)
def test_at_a_nations_size_the_true_parameters_lie_in_the_confidence_region(form):
    cells = invented.cells(rates(form), exposure=4e5, seed=1)
    fit = fit_model(FORMS[form], cells).require()
    gain = fit.loglik - stats.poisson.logpmf(cells.deaths, 4e5 * rates(form)).sum()
    assert 0.001 < stats.chi2.cdf(2 * gain, fit.parameters) < 0.999
    assert 0.001 < stats.chi2.cdf(fit.deviance, fit.observations - fit.parameters) < 0.999


@pytest.mark.parametrize("form", FORMS)
def test_a_model_recovers_its_parameters_from_binomial_deaths(form):
    terms, predictor = truth(form)
    deaths = np.random.default_rng(1).binomial(10**10, 1 / (1 + np.exp(-predictor))) * 1.0
    fit = fit_model(
        FORMS[form], Cells(AGES, YEARS, deaths, 1e10 - deaths / 2, np.ones(deaths.shape)), "binomial"
    ).require()
    assert_recovered(fit, terms, 0.02)


def test_the_binomial_likelihood_is_that_of_the_initial_exposure():
    deaths = np.random.default_rng(1).binomial(5000, rates("lc")) * 1.0
    fit = fit_model(FORMS["lc"], Cells(AGES, YEARS, deaths, 5000 - deaths / 2, np.ones(deaths.shape)), "binomial")
    assert fit.loglik == pytest.approx(stats.binom.logpmf(deaths, 5000, fit.expected_deaths() / 5000).sum(), abs=1e-6)


@given(st.integers(0, 1000))
def test_a_larger_model_fits_no_worse_than_one_nested_in_it(seed):
    cells = invented.cells(rates("rh"), exposure=2e4, seed=seed).clipped(2)
    loglik = {form: fit_model(FORMS[form], cells).loglik for form in ("cbd", "m6", "m7", "m8", "lc", "apc", "rh")}
    for small, large in (("cbd", "m6"), ("m6", "m7"), ("cbd", "m8"), ("lc", "rh"), ("apc", "rh")):
        assert loglik[small] <= loglik[large] + 1e-6


@pytest.mark.filterwarnings("ignore:The design matrix is rank-deficient")
def test_weights_and_zero_deaths_count_as_in_a_general_glm():
    cells = invented.cells(rates("apc"), exposure=200, seed=2).clipped(4).weighted({1990: 0, 2001: 0.3})
    used = cells.used
    assert (cells.deaths[used] == 0).sum() > 50
    labels = {"age": AGES[:, None] + 0 * YEARS, "year": YEARS + 0 * AGES[:, None], "cohort": BIRTHS}
    design = pd.get_dummies(pd.DataFrame({name: each[used] for name, each in labels.items()}).astype(str), dtype=float)
    peer = sm.GLM(
        cells.deaths[used],
        design,
        sm.families.Poisson(),
        exposure=cells.exposure[used],
        var_weights=cells.weights[used],
    ).fit(wls_method="pinv")
    fit = fit_model(FORMS["apc"], cells)
    assert (fit.deviance, fit.loglik) == pytest.approx((peer.deviance, peer.llf), abs=1e-6)
    assert fit.expected_deaths()[used] == pytest.approx(peer.mu, rel=1e-6)
    assert (fit.parameters, fit.observations) == (peer.df_model + 1, used.sum())
    assert np.isnan(fit.terms.k[0, 5])


@pytest.mark.parametrize("name", NAMES)
def test_a_cell_without_weight_has_no_effect(name):
    cells = invented.cells(rates(name), seed=1).weighted({2000: 0}).clipped(3)
    spoilt = replace(cells, deaths=np.where(cells.used, cells.deaths, 9e5))
    assert fit_model(FORMS[name], spoilt).figures() == fit_model(FORMS[name], cells).figures()


@pytest.mark.parametrize("name", ["apc", "rh", "m6", "m7"])
def test_a_cohort_without_deaths_is_fitted_at_zero_and_named(name):
    cells = invented.cells(rates(name), exposure=1e4, seed=1)
    cells.deaths[0, -1] = 0
    fit = fit_model(FORMS[name], cells)
    without = fit_model(FORMS[name], replace(cells, weights=cells.weights * (cells.deaths > 0)))
    assert fit.converged
    assert fit.deviance == pytest.approx(without.deviance, abs=1e-5)
    assert fit.without_deaths() == "cohorts 1964"


def test_a_fit_that_runs_out_of_iterations_is_refused(monkeypatch):
    monkeypatch.setattr(fitting, "MOST_ITERATIONS", 1)
    with pytest.raises(ModelCheckError, match="Lee-Carter fit for men did not converge"):
        fit_model(FORMS["lc"], invented.cells(rates("lc"), seed=1)).require("men")


@pytest.mark.parametrize(
    ("name", "ages", "years", "clip"),
    [("lc", (60, 80), (2000, 2000), 0), ("cbd", (60, 60), (1990, 2010), 0), ("m7", (60, 80), (1990, 2010), 19)],
)
def test_too_few_cells_are_refused(name, ages, years, clip):
    with pytest.raises(InputError, match="cannot settle the parameters"):
        fit_model(FORMS[name], Cells.select(invented.experience(), "M", ages, years).clipped(clip))


def test_cells_without_data_get_no_weight_and_are_counted():
    table = invented.experience().query("year not in (1990, 1991, 2000)").copy()
    table.loc[table.eval("age == 90 and year < 1988"), "exposure"] = 0
    table.loc[table.eval("age == 60 and year == 2010"), "deaths"] = np.nan
    table.loc[table.eval("age == 61 and year == 2010"), "deaths"] = 0
    cells = Cells.select(table, "F", (55, 90), (1985, 2019))
    assert cells.remarks == (
        "women: 112 of 1260 cells get zero weight: 3 with no exposure; 1 with a missing value; "
        "108 in 3 missing years (1990-1991, 2000)",
    )
    assert cells.used[6, 25]
    total = Cells.select(table, "T", (55, 90), (1985, 2019))
    assert total.deaths.sum() == table.query("exposure > 0")["deaths"].sum()
    with pytest.raises(InputError, match="the data hold men, women, ages 55-90, years 1985-2019"):
        Cells.select(table, "M", (0, 20), (1985, 2019))


def test_lee_carter_on_france_matches_stmomo(france):
    fit = fit_model(FORMS["lc"], Cells.select(france.national, "T", (60, 100), (1970, 2019)))
    by_age, by_year = (
        pd.read_csv(shared(f"data/mortality/stmomo_france_fit/lc_{name}.csv")) for name in ("params", "kt")
    )
    for found, published in (
        (fit.terms.a, by_age["ax"]),
        (fit.terms.b[0], by_age["bx"]),
        (fit.terms.k[0], by_year["kt"]),
    ):
        assert np.abs(found - published).max() < 1e-6


@pytest.mark.parametrize(
    ("name", "parameters", "aic", "bic"),
    [
        ("lc", 119, 29866, 30518),
        ("cbd", 102, 34698, 35257),
        ("apc", 162, 24469, 25357),
        ("rh", 197, 21779, 22859),
        ("m7", 229, 21406, 22661),
    ],
)
def test_criteria_on_england_and_wales_match_the_published_table(name, parameters, aic, bic):
    """Villegas, Kaishev and Millossovich, StMoMo: An R Package for Stochastic Mortality Modeling, table 2."""
    fit = fit_model(FORMS[name], england_and_wales(shared("data/mortality/EWMaleData.rda")), "binomial")
    assert (fit.converged, fit.parameters, fit.observations) == (True, parameters, 1773)
    assert (fit.aic, fit.bic) == pytest.approx((aic, bic), abs=1)
    assert name != "rh" or (fit.aic <= aic and fit.bic <= bic)


@pytest.mark.parametrize("sex", "MFT")
@pytest.mark.parametrize("clip", [0, 4])
def test_renshaw_haberman_converges_on_france_in_each_form(france, sex, clip):
    cells = Cells.select(france.national, sex, (40, 90), (1969, 2018)).clipped(clip)
    free, usual, trendless = (fit_model(FORMS[form], cells).require() for form in ("rh free", "rh", "rh trendless"))
    assert free.deviance < usual.deviance < trendless.deviance < fit_model(FORMS["lc"], cells).deviance


@pytest.mark.parametrize("case", list(pd.read_csv(CASES / "mortality" / "model_fit_criteria.csv").itertuples()))
def test_published_parameter_counts_and_criteria(france, case):
    """The published log-likelihoods rest on an earlier release of other data, so they are taken as given."""
    model = Model.named(case.model.lower(), free_cohort_factor=True)
    fit = fit_model(model, Cells.select(france.national, case.sex, (40, 90), (1969, 2018)).clipped(4))
    assert (fit.converged, fit.parameters, fit.observations) == (True, case.n_params, case.n_obs)
    published = replace(fit, loglik=case.loglik)
    assert (published.aic, published.bic) == pytest.approx((case.aic, case.bic), abs=2)
