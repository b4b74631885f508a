from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.signal import lfilter

from cantonal.errors import InputError
from cantonal.mortality import Cells, Forecast, Model, backtest, fit_model
from cantonal.mortality.series import Arima, RandomWalk
from tests.mortality import invented
from tests.mortality.invented import AGES, YEARS

WALK = np.random.default_rng(0).normal([[-1], [0.2]], [[1], [0.1]], (2, len(YEARS))).cumsum(axis=1)
FUTURE = np.arange(2020, 2051)


def random():
    return np.random.default_rng(1)


def fitted(name="lc", cells=None):
    return fit_model(Model.named(name), cells or Cells.select(invented.experience(), "M", (55, 90), (1985, 2019)))


def test_the_walk_has_the_mean_and_covariance_of_the_differences():
    walk = RandomWalk.fit(YEARS, WALK, np.ones(len(YEARS)))
    assert walk.drift == pytest.approx(np.diff(WALK).mean(axis=1))
    assert walk.covariance == pytest.approx(np.cov(np.diff(WALK)))
    assert (walk.year, walk.span, *walk.level) == pytest.approx((2019, 34, *WALK[:, -1]))


def test_a_step_across_years_left_out_counts_for_its_length():
    weights = np.isin(YEARS, range(1990, 2000), invert=True) * 1.0
    walk = RandomWalk.fit(YEARS, np.where(weights > 0, WALK, np.nan), weights)
    assert walk.drift == pytest.approx((WALK[:, -1] - WALK[:, 0]) / 34)


@given(st.floats(1e-9, 1))
def test_a_last_year_moves_the_start_of_the_walk_by_its_weight(weight):
    walk = RandomWalk.fit(YEARS, WALK + 10 * (YEARS == 2019), np.where(YEARS == 2019, weight, 1))
    expected = WALK[:, -2] + walk.drift
    assert walk.level == pytest.approx(expected + weight * (WALK[:, -1] + 10 - expected), abs=1e-6)


def test_an_autoregression_agrees_with_least_squares():
    series = lfilter([1], [1, -0.7], random().normal(0, 0.01, 600))
    arima = Arima.fit(series, (1, 0, 0, False))
    assert arima.valid
    slope = series[1:] @ series[:-1] / (series[:-1] @ series[:-1])
    assert arima.responses[:3] == pytest.approx(
        np.std(series[1:] - slope * series[:-1]) * slope ** np.arange(3), rel=0.02
    )
    assert arima.forecast[0] == pytest.approx(series[-1] * arima.responses[1] / arima.responses[0])
    spread = arima.deviations(30, 20_000, random()).std(axis=0)
    assert spread == pytest.approx(np.sqrt(np.append(0, arima.responses[:30] ** 2).cumsum()), rel=0.03)


@pytest.mark.parametrize("constant", [False, True])
def test_arima_0_1_0_is_a_random_walk(constant):
    series = 0.01 * WALK[0]
    steps, arima = np.diff(series), Arima.fit(series, (0, 1, 0, constant))
    drift = constant * steps.mean()
    assert arima.forecast[:10] == pytest.approx(series[-1] + drift * np.arange(1, 11), rel=1e-3)
    assert arima.responses[:10] == pytest.approx(np.sqrt(np.mean((steps - drift) ** 2)), rel=1e-3)


def test_a_forecast_that_runs_away_is_not_sound():
    assert not Arima.fit(np.append(random().normal(0, 0.1, 60), 1), (0, 2, 0, False)).valid


def test_the_chosen_arima_follows_a_drift():
    series = random().normal(0.02, 0.01, 90).cumsum()
    assert Arima.select(series).forecast[49] - series[-1] == pytest.approx(1, rel=0.15)


def test_the_central_path_continues_a_straight_trend_across_years_left_out():
    cells = invented.cells(invented.force("F", AGES[:, None], YEARS)).weighted({2000: 0, 2018: 0, 2019: 0})
    years = np.arange(1980, 2100)
    expected = 1 - np.exp(-invented.force("F", AGES[:, None], years))
    assert Forecast.of(fitted(cells=cells)).central(years) == pytest.approx(expected, rel=1e-7)


@pytest.mark.parametrize("name", ["lc", "cbd"])
@pytest.mark.parametrize("drift_error", [False, True])
def test_the_trends_quantile_is_that_of_the_paths(name, drift_error):
    forecast = Forecast.of(fitted(name), drift_error=drift_error)
    years, central = np.array([2025, 2026, 2060]), forecast.central(np.array([2025, 2026, 2060]))
    paths, quantile = forecast.paths(years, 40_000, 2025, random()), forecast.at_trend_quantile(years, 0.995, 2025)
    assert (paths[:, :, 0] == central[:, 0]).all()
    assert (paths < quantile).mean(axis=0)[:, 1:] == pytest.approx(0.005, abs=0.0015)


def test_only_cohorts_not_yet_seen_are_random():
    forecast = Forecast.of(fitted("apc"), (1, 1, 0, False))
    still = replace(forecast, walk=replace(forecast.walk, covariance=np.zeros((1, 1))))
    moves = np.ptp(still.paths(FUTURE, 5, 2025, random()), axis=0) > 0
    assert (moves == (FUTURE - AGES[:, None] > 2025 - 55)).all()


def test_the_bootstrap_spreads_as_the_poisson_error():
    fit = fitted()
    levels = [each.fit.terms.a for each in Forecast.of(fit).bootstrap(60, random())]
    assert np.mean(np.std(levels, axis=0) * np.sqrt(fit.cells.deaths.sum(axis=1))) == pytest.approx(1, abs=0.1)


def test_the_backtest_sees_nothing_of_the_years_that_it_projects():
    rates = invented.force("M", AGES[:, None], YEARS)
    exact = backtest(fitted(cells=invented.cells(rates).clipped(4)), 10, random())
    broken = backtest(fitted(cells=invented.cells(rates * np.where(YEARS > 2009, 1.25, 1))), 10, random())
    assert (exact.cutoff, exact.error, exact.coverage) == pytest.approx((2009, 0, 1), abs=1e-8)
    assert (broken.error, broken.coverage) == pytest.approx((0.2, 0))


def test_ages_without_data_or_without_deaths_are_not_projected():
    with pytest.raises(InputError, match="ages 91-95"):
        Forecast.of(fitted(cells=Cells.select(invented.experience(), "M", (55, 95), (1985, 2019))))
    cells = fitted().cells
    cells.deaths[0, -1] = 0
    with pytest.raises(InputError, match="nobody dies in cohorts 1964"):
        Forecast.of(fitted("apc", cells))
