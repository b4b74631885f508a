import json
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from cantonal.alm import ProjectionParameters, project
from cantonal.canton import CantonParameters, split_by_key
from cantonal.canton.key import pooled, statutory_key
from cantonal.case import Case
from cantonal.errors import InputError
from cantonal.esg import certainty_equivalent
from cantonal.market import Market
from cantonal.solvency import SolvencyParameters
from cantonal.studies.canton.effects import as_figures, block_error, effects, scenario_blocks
from cantonal.studies.canton.runs import CantonStudySettings, Plan, Run, RunPair, before_the_split, transferred
from cantonal.studies.canton.segments import by_segment, drawn
from cantonal.workspace.template.parameter_files import default_file
from tests.alm.books import MORTALITY, real_book, wild
from tests.canton.books import CURVE, invented_insurer
from tests.support import ROOT, SAMPLE_DATE, answer

QUICK = CantonParameters().changed({"key": "statutory", "bonds.search.population": 2, "bonds.search.generations": 0})
SETTINGS = CantonStudySettings(split_seeds=1)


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
    expected["kind"] = expected["product"]
    columns = [name for name in expected if not name.endswith("_of_product")]
    pd.testing.assert_frame_equal(transferred(before).model_points[columns], expected[columns])


def test_a_named_madelin_product_becomes_a_per_and_keeps_its_own_assumptions():
    books = invented_insurer(300)
    points = books.model_points.assign(product=["savings", "Artisan"], technical_rate=np.nan, loading=[0.005, np.nan])
    row = {"name": "Artisan", "kind": "madelin", "technical_rate": 0.015, "loading": 0.007, "annuity_share": 1.0}
    books = replace(books, model_points=points, products=pd.DataFrame([row]))
    close = close_of(books).changed({"projection.products.Artisan": {"commission": 0.003, "exit_fee": [0.05, 0]}})
    runs, _ = Plan(close, books, QUICK, SETTINGS).laid_out()

    def terms(run):
        case = runs[run].case()
        portfolio = case.portfolio.with_products(case.projection.products)
        product = portfolio.assumptions(case.projection.products)["Artisan"]
        point = portfolio.model_points.iloc[1]
        return point["kind"], point["technical_rate"], point["loading"], product.commission, product.annuity_share

    assert terms("before_transfer") == ("madelin", 0.015, 0.007, 0.003, 1)
    assert terms("technical_rate") == ("madelin", 0, 0.007, 0.003, 1)
    assert terms("other_terms") == ("per", 0.015, 0.007, 0.003, 0.6)
    assert terms("no_split") == terms("split_1") == ("per", 0, 0.007, 0.003, 0.6)


def test_segments_go_by_named_product_and_take_the_one_credited_rate():
    books = real_book(3)
    points = books.model_points.replace({"product": {"annuity": "Rente", "per": "Avenir"}})
    products = pd.concat([books.products, pd.DataFrame([{"name": "Rente", "kind": "annuity"}])])
    books = replace(books, model_points=points, products=products)
    projection = project(books, wild(1, 8, 12), MORTALITY, ProjectionParameters(horizon=12))
    found = {(each["measure"], each["segment"]): each["value"] for each in by_segment(projection, 10)}
    flows = projection.cash_flows.query("1 <= year <= 10 and line != 'unit_linked'")
    for segment, rows in (
        ("all", flows),
        ("Rente", flows.query("product == 'Rente'")),
        ("Horizon", flows.query("product == 'Horizon' and line == 'euro'")),
        ("Avenir_annuity", flows.query("product == 'Avenir' and line == 'annuity'")),
    ):
        interest = rows["guaranteed_interest"].sum() + rows["profit_share"].sum()
        assert found["credited_rate", segment] == pytest.approx(interest / rows["base"].sum())
    own = projection.lines.query("product == 'Avenir'")
    assert found["policyholder_value", "Avenir"] == pytest.approx(own.eval("benefits + transfers - premiums").sum())
    assert len(projection.mean_credited_rates(10)) == 8


def test_savers_gain_from_a_split_only_if_the_pensions_outlast_them(case, sample):
    parameters = QUICK.changed({"bonds.search.method": "pro_rata"})
    company = transferred(sample.unsplit)
    key = statutory_key(company, parameters)
    sides = pooled(company), split_by_key(company, case.market.basic_curve, key, parameters).portfolio

    def gain(annuity_share):
        changes = {"projection.products.per.annuity_share": annuity_share}
        runs = (replace(case, portfolio=books).changed(changes).project() for books in sides)
        together, apart = (run.product_figures()["savings"]["best_estimate"] for run in runs)
        return apart - together

    assert gain(0.0) < 0 < gain(1.0)


def test_each_run_that_rests_on_a_split_comes_again_under_other_seeds():
    books = invented_insurer(300)
    plan = Plan(close_of(books), books, QUICK, CantonStudySettings(split_seeds=2))
    runs, pairs = plan.laid_out()
    assert all(pair.other_seeds == (f"{pair.after}, seed 2",) for pair in pairs)
    assert runs["more_reserve, seed 2"].margin_from == "split_3, seed 2"
    expected = split_by_key(books, CURVE, plan.key, QUICK.changed({"seed": 2})).portfolio.bonds
    pd.testing.assert_frame_equal(runs["split_3, seed 2"].case().portfolio.bonds, expected)


@pytest.mark.parametrize(
    ("rate", "value", "harmed", "deferred"),
    [(-0.002, 1, [], ["A"]), (-0.002, -1, ["A"], []), (0, -1, [], []), (0, -6, ["A"], []), (-0.002, -6, ["A"], [])],
)
def test_harm_is_judged_on_present_value_too(rate, value, harmed, deferred):
    def measured(rate, value):
        levels = {"credited_rate": 0.02 + rate, "policyholder_value": 950.0 + value, "best_estimate": 1000.0 + value}
        return {"measures": [drawn(name, "A", np.full(4, level), "A") for name, level in levels.items()]}

    results = {"a": measured(0, 0), "b": measured(rate, value), "c": measured(rate, value + 3)}
    runs, pair = dict.fromkeys(results, Run(None)), [RunPair("splits", "b", "a", "b", ("c",))]
    figures = as_figures(effects(close_of(None, pairs=2), runs, results, pair, SETTINGS))["splits"]["b"]
    assert (figures["harmed"], figures["deferred"]) == (harmed, deferred)
    assert [figures["policyholder_value"]["A"][end] for end in ("lowest", "highest")] == [value, value + 3]


def test_a_fall_in_value_within_its_error_is_never_called_deferred():
    def measured(rate, values):
        measures = [drawn("credited_rate", "A", np.full(4, rate), "A"), drawn("policyholder_value", "A", values, "A")]
        return {"measures": measures}

    results = {"a": measured(0.02, np.zeros(4)), "b": measured(0.018, np.array([4.0, 4.0, -6.0, -6.0]))}
    runs, pair = dict.fromkeys(results, Run(None)), [RunPair("splits", "b", "a", "b")]
    figures = as_figures(effects(close_of(None, pairs=2), runs, results, pair, SETTINGS))["splits"]["b"]
    assert (figures["harmed"], figures["deferred"]) == (["A"], [])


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
    options = ("--set", "transfer=false", "--set", "error_blocks=0", "--set", "split_seeds=2")
    result = answer("study", "canton", "--direct", *options, cwd=workspace)
    summary = json.loads((workspace / "reports" / "summary.json").read_text("utf-8"))
    assert result["key"] == pytest.approx(summary["canton"]["key"], rel=1e-12)
    for measure in ("solvency_ratio", "pvfp", "scr"):
        assert result["splits"]["split_3"][measure]["after"] == pytest.approx(summary[measure], rel=1e-9)
    for effect in (*result["splits"].values(), *result["controls"].values(), *result["rates"].values()):
        owed = effect["best_estimate"]
        assert effect["pvfp"]["change"] == pytest.approx(-owed["all"]["change"], abs=1e-5 * owed["all"]["before"])
        assert effect["pvfp"]["stderr"] > 0
        assert effect["pvfp"]["lowest"] <= effect["pvfp"]["change"] <= effect["pvfp"]["highest"]
    assert (workspace / "studies" / "canton.dvc").exists()
    notes = json.loads((workspace / "studies" / "canton" / "study.json").read_text("utf-8"))["notes"]
    assert "projection" in {note["stage"] for note in notes}
    assert "Split 3" in (workspace / "studies" / "canton" / "report.html").read_text("utf-8")
