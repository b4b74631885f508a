"""What the tests and the report say of the years in which rates have spread far."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from matplotlib.figure import Figure
from scipy.special import ndtri

from cantonal.esg import EsgParameters, calibrate, fit_rates, simulate, validate
from cantonal.inputs.market.read import read_market
from cantonal.market import MarketParameters
from cantonal.messages import say
from cantonal.reporting.document import Chart
from cantonal.reporting.record import count_checks
from cantonal.reporting.sections.esg import ten_year_rates
from cantonal.reporting.sections.esg_tests import inconclusive_years, scenario_tests
from cantonal.reporting.sections.overview import verdict
from tests.esg.markets import MARKET, drawn, reference_market
from tests.support import SAMPLE, SAMPLE_DATE

FLOWS = pd.DataFrame({"year": range(1, 61), "discounted_outgo": 1.0})


@pytest.fixture(scope="module")
def tests():
    generator, scenarios = drawn(60)
    return validate(scenarios, generator)


def test_a_limit_too_wide_makes_a_test_inconclusive_and_leaves_the_drift_test_sharp(tests):
    rows = tests[tests["family"] == "martingale"]
    assert rows["limit"][~rows["inconclusive"]].max() <= 0.1 < rows["limit"][rows["inconclusive"]].min()
    assert rows.query("year == 60 and test == 'bond 20'")["inconclusive"].item()
    assert not tests.query("year <= 10 or family == 'drift'")["inconclusive"].any()


def test_a_gap_beyond_even_a_wide_limit_fails():
    scenarios = drawn(40)[1]
    wrong = validate(replace(scenarios, equity=scenarios.equity * 0.5 ** (np.arange(41) == 40)))
    row = wrong.query("family == 'martingale' and test == 'equity' and year == 40").iloc[0]
    assert row["limit"] > 0.1
    assert not row["passed"]
    assert not row["inconclusive"]


def test_the_report_counts_inconclusive_tests_apart_and_weighs_their_years(tests, tmp_path):
    blunt = int(tests["inconclusive"].sum())
    years = inconclusive_years(tests, FLOWS)
    assert years["share"].to_numpy() == pytest.approx(years["years"] / 60)
    blocks = scenario_tests(tests.drop(columns="inconclusive"), FLOWS)  # as release 0.1.0 stored them
    assert f"{len(tests) - blunt} pass and {blunt} are inconclusive" in blocks[0].text
    assert f"up to {years['share'].max():.1%} of the best estimate" in blocks[1].text
    tests.to_parquet(tmp_path / "tests.parquet")
    text = say(verdict(count_checks({"esg": tmp_path})).text, "en")
    assert f"All {len(tests) - blunt} checks passed. Another {blunt} tests" in text


def test_the_longest_bond_is_drawn_to_the_horizon_and_solid_only_where_it_concludes(tests):
    axes = Figure().subplots()
    chart = next(block for block in scenario_tests(tests, FLOWS) if isinstance(block, Chart))
    chart.draw(axes, lambda text: say(text, "en"))
    rows = tests.query("family == 'martingale' and test == 'bond 20'")
    solid = next(line for line in axes.lines if line.get_label() == "bond 20y")
    assert np.array_equal(np.isnan(solid.get_ydata()), rows["inconclusive"])
    assert any(np.array_equal(line.get_ydata(), rows["value"]) for line in axes.lines if line.get_linestyle() == ":")


def test_the_quantiles_of_rates_are_those_of_a_random_walk_without_mean_reversion():
    sigma = 0.006
    last = ten_year_rates(drawn(50, {"rates.fixed": {"a": 0.0, "sigma": sigma}}, scenarios=4000)[1]).iloc[-1]
    median = np.log1p(last["forward"]) + sigma**2 * 50 * (50 + 10) / 2  # Ho and Lee's
    assert np.log1p(last["q50"]) == pytest.approx(median, abs=1e-6)
    assert np.log1p(last["q95"]) == pytest.approx(median + ndtri(0.95) * sigma * np.sqrt(50), abs=0.003)


def test_a_floor_on_mean_reversion_binds_and_says_its_cost():
    free = calibrate(MARKET)
    floored = calibrate(MARKET, EsgParameters().changed({"rates.mean_reversion_floor": 0.03}))
    held = fit_rates("hull-white", MARKET.basic_curve, MARKET.swaptions, {"a": 0.03})
    assert floored.rates.parameters == pytest.approx(held.model.parameters, rel=1e-4)
    assert f"from {free.rmse_bp:.2f} to {held.rmse_bp:.2f} bp" in floored.warnings[0]
    slack = calibrate(MARKET, EsgParameters().changed({"rates.mean_reversion_floor": 0.005}))
    assert (slack.rates.parameters, slack.warnings) == (free.rates.parameters, free.warnings)


@pytest.mark.parametrize("quarter", ["sample", "reference"])
def test_the_default_generator_fails_no_test_out_to_100_years(quarter):
    sample = quarter == "sample"
    market = read_market(SAMPLE / "market", SAMPLE_DATE, MarketParameters(), print) if sample else reference_market()
    generator = calibrate(market)
    for seed in range(8):
        scenarios = simulate(generator, market.curve, 100, EsgParameters(seed=seed, scenarios=(1000, 128)[seed % 2]))
        assert validate(scenarios, generator)["passed"].all()
