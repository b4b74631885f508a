from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from pydantic import ValidationError
from scipy import stats

from cantonal.errors import InputError, ModelCheckError
from cantonal.mortality import (
    Bongaarts,
    Cells,
    MortalityParameters,
    build_mortality,
    fit_linear_bongaarts,
    fit_shifting_bongaarts,
    fitting,
    published_table,
)
from cantonal.mortality.bongaarts_fit import level_on_table
from tests.mortality import invented
from tests.mortality.invented import AGES, YEARS
from tests.support import CASES

QUICK = MortalityParameters(
    ages=(55, 90), years=(1985, 2019), paths=40, backtest_years=0, cohort_arima=(1, 0, 0, False)
)
DATA = invented.data()
REGULATORY = published_table(DATA.tables, ("TGH05", "TGF05"), 2025)


def build(data=DATA, **changes):
    return build_mortality(data, 2025, QUICK.changed(changes))


def at_65(table):
    return table.life_expectancy(["M", "F"], [65, 65], table.first_year)


@pytest.mark.parametrize("model", ["lc", "rh", "apc", "cbd", "m6", "m7", "m8"])
def test_every_model_comes_close_to_the_law_behind_the_data(model):
    basis = build(model=model)
    best, adverse = basis.mortality.best_estimate, basis.mortality.adverse_trend
    assert at_65(best) == pytest.approx(at_65(REGULATORY), abs=1.2)
    assert best.q[:, 65:86, 0] == pytest.approx(REGULATORY.q[:, 65:86, 0], rel=0.1)
    assert ((adverse.q > 0) & (adverse.q <= best.q) & (best.q <= 1)).all()
    lives = basis.exhibits["expectancies"]
    assert lives.eval("expectancy_low < expectancy < expectancy_high and expectancy < expectancy_adverse").all()


def test_bongaarts_on_a_table_of_its_own_form_gives_the_laws_expectancies():
    law, ages = Bongaarts.french_annuitants("M").with_trend(0.2), np.arange(125)
    lx = np.cumprod(np.append(1, 1 - law.rates(ages[:-1], 0)))
    data = replace(DATA, tables=pd.DataFrame({"table": "own", "age": ages, "lx": lx}))
    basis = build(data, model="bongaarts", regulatory={"men": "own", "women": "own"})
    lives = basis.exhibits["expectancies"].query("sex == 'M' and age == 65").iloc[0]
    trends = {"": 0.2, "_low": 0.0754, "_high": 0.3030, "_adverse": 0.33 * stats.beta.ppf(0.995, 3.63636, 2.36364)}
    for suffix, trend in trends.items():
        assert lives[f"expectancy{suffix}"] == pytest.approx(law.with_trend(trend).cohort_expectancy(65), abs=0.003)


def test_annuities_are_priced_on_the_womens_table_unless_asked():
    assert (build().mortality.pricing.q == REGULATORY.q[1]).all()
    assert (build(unisex_pricing=False).mortality.pricing.q == REGULATORY.q).all()


def test_the_tables_do_not_depend_on_the_seed_the_paths_or_the_bootstrap():
    first, second = build(), build(seed=9, paths=60, bootstrap=3)
    assert (first.mortality.best_estimate.q == second.mortality.best_estimate.q).all()
    assert (first.mortality.adverse_trend.q == second.mortality.adverse_trend.q).all()
    assert not first.exhibits["fan"].equals(second.exhibits["fan"])
    assert first.exhibits["fan"].equals(build().exhibits["fan"])


def test_a_regulatory_table_takes_its_factor_and_the_models_trend_risk():
    table, model = build(best_estimate="table", factor=0.9).mortality, build().mortality
    assert table.best_estimate.q[:, :110] == pytest.approx(0.9 * REGULATORY.q[:, :110])
    assert (table.pricing.q == REGULATORY.q[1]).all()
    ratios = [(each.adverse_trend.q / each.best_estimate.q)[:, :110] for each in (table, model)]
    np.testing.assert_allclose(*ratios)


def test_ones_own_table_needs_no_deaths():
    own = invented.survivors("Own table", "M", factor=0.5)
    data = replace(DATA, tables=pd.concat([DATA.tables, own]), national=None)
    basis = build(data, best_estimate="table", table={"men": "own_table"})
    assert basis.mortality.best_estimate.q[0, 70, 0] == pytest.approx(1 - np.exp(-0.5 * invented.force("M", 70, 2025)))
    assert basis.mortality.adverse_trend is None
    assert "the trend's 99.5% quantile is not costed" in basis.rules[-1][0]


@pytest.mark.parametrize("model", ["lc", "bongaarts"])
def test_positioning_on_a_small_portfolio_finds_its_level(model):
    national = invented.experience(exposure=1e7, wander=0)
    insured = invented.experience(years=np.arange(2015, 2025), exposure=400, factor=0.6, wander=0)
    assert (insured["deaths"] == 0).sum() > 30
    basis = build(invented.data(national=national, insured=insured), positioning="insured", model=model)
    expected = 1 - np.exp(-0.6 * np.array([invented.force(sex, 80, 2025) for sex in "MF"]))
    assert basis.mortality.best_estimate.q[:, 80, 0] == pytest.approx(expected, rel=0.1)


def test_without_positioning_the_table_is_the_nations():
    basis = build(invented.data(national=invented.experience(exposure=1e9, wander=0)), positioning="none")
    expected = 1 - np.exp(-invented.force("F", AGES, 2035))
    assert basis.mortality.best_estimate.q[1, AGES, 10] == pytest.approx(expected, rel=0.003)


def test_an_epidemic_left_out_leaves_no_trace_and_a_weight_leaves_some():
    national = DATA.national.assign(deaths=DATA.national["deaths"] * np.where(DATA.national["year"] == 2019, 1.3, 1))
    lives = [
        at_65(
            build(
                invented.data(national=national), positioning="none", year_weights={2019: weight}
            ).mortality.best_estimate
        )
        for weight in (0, 0.3, 1)
    ]
    assert lives[0] == pytest.approx(at_65(build(positioning="none", years=(1985, 2018)).mortality.best_estimate))
    assert (np.diff(lives, axis=0) < -0.5).all()


@pytest.mark.parametrize("criterion", ["aic", "bic", "backtest"])
def test_selection_finds_the_model_that_made_the_deaths(criterion):
    data = invented.data(national=invented.experience(exposure=1e7, wander=0))
    basis = build(data, model="cbd", compare=["lc", "m6"], select_by=criterion, backtest_years=5)
    assert basis.exhibits["criteria"].query("chosen")["model"].tolist() == ["lc", "lc"]
    assert (basis.mortality.best_estimate.q == build(data).mortality.best_estimate.q).all()


def test_a_fit_that_does_not_converge_stops_the_stage(monkeypatch):
    monkeypatch.setattr(fitting, "MOST_ITERATIONS", 1)
    with pytest.raises(ModelCheckError, match="did not converge"):
        build()


def test_a_doubtful_projection_and_gaps_in_the_data_are_mentioned():
    national = DATA.national.assign(year=4004 - DATA.national["year"]).query("year != 2000")
    warnings = " ".join(build(invented.data(national=national), backtest_years=20).warnings)
    for text in ("mortality rising from 2025 to 2055 at ages 55-90", "1 missing year (2000)", "so there is none"):
        assert text in warnings


def test_all_that_the_parameters_need_and_the_data_lack_is_listed():
    with pytest.raises(InputError) as raised:
        build(invented.data(national=None), positioning="insured", regulatory={"men": "TH00-02"})
    assert len(raised.value.faults) == 3


@pytest.mark.parametrize(
    "changes",
    [
        {"ages": (90, 40)},
        {"years": (2019, 2019)},
        {"year_weights": {2020: 2}},
        {"factor": 90},
        {"table": {"men": "mine"}},
        {"select_by": "backtest", "backtest_years": 0},
        {"select_by": "aic", "model": "bongaarts"},
    ],
)
def test_incoherent_parameters_are_refused(changes):
    with pytest.raises(ValidationError):
        MortalityParameters(**changes)


def test_both_bongaarts_models_recover_their_parameters_from_poisson_deaths():
    true = Bongaarts(1e-3, 0.12, 86, 0.2)
    cells = invented.cells(true.force(AGES[:, None] + 0.5, YEARS + 0.5 - 2019), exposure=1e8, seed=1)
    linear, shifting = fit_linear_bongaarts(cells, 2019), fit_shifting_bongaarts(cells)
    assert (linear.alpha, linear.beta, linear.mode, linear.shift) == pytest.approx((1e-3, 0.12, 86, 0.2), rel=0.002)
    assert shifting.beta == pytest.approx(0.12, rel=0.001)
    assert shifting.alpha == pytest.approx(1e-3, rel=0.02)
    assert shifting.shifts == pytest.approx(0.2 * (YEARS - 1985), abs=0.01)
    assert shifting.survival(60, 1990, 25) == pytest.approx(true.survival(60, 25, 1990 - 2019), rel=0.001)


@pytest.mark.parametrize("discretisation", ["exact", "stepwise"])
def test_bongaarts_levelled_on_its_own_table_does_not_move(discretisation):
    true, ages = Bongaarts(3e-4, 0.13, 92).with_trend(0.2), np.arange(30, 121)
    found = level_on_table(Bongaarts(1e-3, 0.1, 85), 0.2, ages, true.rates(ages, 0, discretisation), discretisation)
    assert (found.alpha, found.beta, found.mode) == pytest.approx((3e-4, 0.13, 92), rel=1e-6)


def test_bongaarts_on_france_comes_close_to_the_published_figures(france):
    """They rest on an earlier release of the deaths, and on a rule for the last ages that is not published."""
    parameters = MortalityParameters(model="bongaarts", years=(1969, 2018), bongaarts={"discretisation": "stepwise"})
    basis = build_mortality(france, 2021, parameters)
    lives = pd.read_csv(CASES / "mortality" / "cohort_life_expectancy.csv")
    found = basis.mortality.best_estimate.life_expectancy(lives["sex"], lives["age_end_2021"], 2021)
    assert found == pytest.approx(lives["bdl"], abs=0.3)
    past = basis.exhibits["estimates"].query("name == 'past_trend'")["value"]
    assert past.tolist() == pytest.approx([0.25, 0.21], abs=0.005)


def test_a_close_on_france_has_nothing_to_warn_of(france):
    basis = build_mortality(france, 2025, MortalityParameters(paths=40))
    assert not basis.warnings
    regulatory = published_table(france.tables, ("TGH05", "TGF05"), 2025)
    assert at_65(basis.mortality.best_estimate) == pytest.approx(at_65(regulatory), abs=1)


def test_cells_are_clipped_on_the_cohorts_seen():
    cells = Cells.select(DATA.national, "M", (55, 90), (1985, 2030)).clipped(4)
    assert cells.used.sum() == 36 * 35 - 20
