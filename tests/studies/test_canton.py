import json
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from cantonal.alm import ProjectionParameters
from cantonal.canton import CantonParameters, split_by_key
from cantonal.case import Case
from cantonal.errors import InputError
from cantonal.esg import certainty_equivalent
from cantonal.market import Market
from cantonal.solvency import SolvencyParameters
from cantonal.studies.canton.effects import as_figures, block_error, effects, scenario_blocks
from cantonal.studies.canton.runs import CantonStudySettings, Plan, Run, RunPair, before_the_split, transferred
from cantonal.workspace.template.parameter_files import default_file
from tests.canton.books import CURVE, invented_insurer
from tests.support import ROOT, SAMPLE_DATE, answer

QUICK = CantonParameters().changed({"key": "statutory", "bonds.search.population": 2, "bonds.search.generations": 0})
SETTINGS = CantonStudySettings()


def with_madelin(portfolio):
    points = portfolio.model_points.assign(product=["savings", "madelin"], technical_rate=0.0125, guaranteed_rate=0.01)
    return replace(portfolio, model_points=points)


def close_of(portfolio, pairs=1):
    """A case that is never projected, on copies of one scenario in batches of two."""
    scenarios = certainty_equivalent(CURVE, 10).take(np.zeros(2 * pairs, int))
    scenarios = replace(scenarios, batch=np.arange(2 * pairs) // 2)
    solvency = SolvencyParameters().changed({"tax.rate": 0.3, "operational.earned_premiums": {"per": 1, "general": 2}})
    return Case(portfolio, Market(SAMPLE_DATE, CURVE, CURVE), scenarios, None, ProjectionParameters(), solvency)


@pytest.fixture(scope="module")
def cases():
    books = with_madelin(invented_insurer(300))
    runs, _ = Plan(close_of(books), books, QUICK, SETTINGS).laid_out()
    return {name: run.case() for name, run in runs.items()}


def test_the_settings_file_holds_the_defaults():
    assert (ROOT / "studies" / "canton.yaml").read_text("utf-8") == default_file(CantonStudySettings)


def test_the_transfer_changes_the_product_and_the_technical_rate_alone():
    before = with_madelin(invented_insurer())
    expected = before.model_points.assign(product=["savings", "per"], technical_rate=[0.0125, 0.0])
    pd.testing.assert_frame_equal(transferred(before).model_points, expected)


def test_every_run_on_the_central_curve_is_the_same_company(cases):
    values = [case.portfolio.market_value() for name, case in cases.items() if "bp" not in name]
    assert values == pytest.approx([values[0]] * 11, abs=0.005, rel=0)
    assert cases["no_split"].portfolio.funds == ["general"]
    assert cases["no_split"].solvency.operational.earned_premiums == {"general": 3}


def test_each_control_changes_one_thing(cases):
    split, richer = cases["split_3"].portfolio, cases["more_reserve"].portfolio
    reserves = [each.item("profit_sharing_reserve", "per") for each in (split, richer)]
    assert reserves[1] == pytest.approx(1.25 * reserves[0])
    assert richer.item("capitalisation_reserve", "per") == split.item("capitalisation_reserve", "per")
    for name in ("more_reserve", "split_3, no_guarantees"):
        pd.testing.assert_frame_equal(cases[name].portfolio.bonds, split.bonds)
    assert not cases["no_split, no_guarantees"].portfolio.model_points["guaranteed_rate"].any()


def test_a_rate_move_keeps_the_split_and_reprices_it(cases):
    central, higher = cases["split_3"], cases["split_3, +50 bp"]
    assert higher.portfolio.bonds["fund"].equals(central.portfolio.bonds["fund"])
    assert (higher.portfolio.bonds["market_value"] < central.portfolio.bonds["market_value"]).all()
    assert higher.scenarios.curve.spot(10) == pytest.approx(0.03)


def test_a_canton_that_came_placed_is_pooled_again_and_no_canton_is_refused():
    placed = split_by_key(invented_insurer(), CURVE, 0.2, QUICK).portfolio
    books = before_the_split(placed, "given")
    assert set(books.bonds["fund"]) == {""} and books.model_points["fund"].tolist() == ["general", "per"]
    with pytest.raises(InputError, match="nothing to study"):
        before_the_split(placed, "none")


def test_blocks_keep_batches_together_and_estimate_the_error_of_a_mean():
    scenarios = close_of(None, pairs=500).scenarios
    blocks = scenario_blocks(scenarios, 5)
    assert sorted(np.concatenate(blocks)) == list(range(1000))
    assert sum(len(set(scenarios.batch[rows])) for rows in blocks) == 500
    assert scenario_blocks(scenarios.take(slice(99)), 5) == []
    draws = np.random.default_rng(0).standard_normal((2000, 1000))
    errors = [block_error(np.array([each[rows].mean() for rows in blocks]), np.full(5, 200)) for each in draws]
    assert np.mean(np.square(errors)) == pytest.approx(1 / 1000, rel=0.05)


def test_differences_are_paired_and_harm_is_flagged():
    def measured(pvfp, savings, per):
        noise = np.array([5.0, 5.0, -5.0, -5.0])
        draws = {("pvfp", "all"): pvfp + noise, ("best_estimate", "all"): 900 - noise}
        draws |= {("credited_rate", "savings"): savings + noise / 1e3, ("credited_rate", "per"): per + noise / 1e3}
        measures = [
            {"measure": measure, "segment": segment, "value": values.mean(), "draws": values}
            for (measure, segment), values in draws.items()
        ]
        margin = {"measure": "risk_margin", "segment": "all", "value": 10.3, "blocks": []}
        return {"measures": [*measures, margin], "capital": 62.6}

    results = {"a": measured(114.6, 0.02, 0.02), "b": measured(114.6 + np.array([-2, -2, 0, 0]), 0.0189, 0.0191)}
    runs, pair = dict.fromkeys(results, Run(None)), [RunPair("splits", "b", "a", "b")]
    figures = as_figures(effects(close_of(None, pairs=2), runs, results, pair, SETTINGS))["splits"]["b"]
    assert figures["net_pvfp"]["before"] == pytest.approx(29.2, abs=0.05)  # published
    assert (figures["net_pvfp"]["change"], figures["net_pvfp"]["stderr"]) == pytest.approx((-0.7, 0.7))
    assert figures["credited_rate"]["per"]["stderr"] == pytest.approx(0, abs=1e-12)
    assert figures["harmed"] == ["savings"]


@pytest.mark.slow
def test_without_the_transfer_the_study_meets_the_close(workspace):
    result = answer("study", "canton", "--direct", "--set", "transfer=false", "--set", "error_blocks=0", cwd=workspace)
    summary = json.loads((workspace / "reports" / "summary.json").read_text("utf-8"))
    assert result["key"] == pytest.approx(summary["canton"]["key"], rel=1e-12)
    for measure in ("solvency_ratio", "pvfp", "scr"):
        assert result["splits"]["split_3"][measure]["after"] == pytest.approx(summary[measure], rel=1e-9)
    for effect in (*result["splits"].values(), *result["controls"].values(), *result["rates"].values()):
        owed = effect["best_estimate"]
        assert effect["pvfp"]["change"] == pytest.approx(-owed["all"]["change"], abs=1e-5 * owed["all"]["before"])
        assert effect["pvfp"]["stderr"] > 0
    assert (workspace / "studies" / "canton.dvc").exists()
    assert "Split 3" in (workspace / "studies" / "canton" / "report.html").read_text("utf-8")
