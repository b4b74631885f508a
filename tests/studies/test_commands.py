"""The studies as a user runs them."""

import json
import shutil

import pandas as pd
import pytest

from cantonal.alm import ProjectionParameters
from cantonal.parameters.yaml_files import dump_yaml, load_yaml, plain
from cantonal.workspace.close.prepare import close_directly
from cantonal.workspace.close.request import Request
from cantonal.workspace.studies.run import run_study
from tests.support import ROOT, answer, cantonal, run, stages_run

pytestmark = pytest.mark.slow


def assert_still_closed(root, tag="close/2025Q3"):
    again = close_directly(root)
    assert (again["tag"], stages_run(again)) == (tag, set())
    assert json.loads(run("dvc", "status", "--json", cwd=root).stdout) == {}
    assert run("git", "status", "--porcelain", cwd=root).stdout == ""


def test_the_chosen_policy_is_no_worse_and_can_be_adopted(workspace):
    """The gain is under half a per cent, which takes 1,000 scenarios to tell from chance."""
    tag = close_directly(workspace, Request(changes={"esg.scenarios": 1000}))["tag"]
    options = ("search.generations=3", "constraints.solvency_checks=3", "constraints.solvency_floor=1")
    found = answer("study", "actions", *(word for option in options for word in ("--set", option)), cwd=workspace)
    assert found["best_pvfp"] - found["base_pvfp"] > 2 * found["gain_stderr"] > 0
    assert found["best_solvency_ratio"] >= 1
    summary = json.loads((workspace / "reports" / "summary.json").read_text())
    assert found["base_solvency_ratio"] == summary["solvency_ratio"]
    assert found["base_pvfp"] != summary["pvfp"]
    assert_still_closed(workspace, tag)

    results = workspace / found["folder"]
    assert "PVFP against solvency" in (results / "report.html").read_text()
    candidates = pd.read_excel(results / "actions.xlsx", "candidates", engine="calamine").set_index("role")
    assert candidates["pvfp"]["base"] == pytest.approx(summary["pvfp"], rel=1e-12)
    shutil.copy(results / "projection.yaml", workspace / "params")
    adopted = close_directly(workspace, Request(until="projection"))["summary"]
    # The new close splits the canton anew, under the new parameters.
    assert adopted["pvfp"] == pytest.approx(candidates["pvfp"]["winner"], abs=found["gain"] / 4)


def test_the_orsa_list_moves_the_figures_as_expected(workspace):
    result = answer("study", "sensitivities", "--direct", cwd=workspace)
    runs = pd.DataFrame(result["sensitivities"]).set_index("name")
    losses = ["Equity -25%", "Property -20%", "Corporate spreads +100 bp", "Expenses +10%", "Market crisis"]
    assert (runs["vif_change"][[*losses, "Rate volatility +25%", "Equity volatility +25%"]] < 0).all()
    assert runs["best_estimate_change"]["Rates +100 bp"] < 0 < runs["best_estimate_change"]["Rates -100 bp"]
    assert list(runs.index[runs["stages_rerun"] != ""]) == ["Rate volatility +25%", "Equity volatility +25%"]
    sheet = pd.read_excel(workspace / result["folder"] / "sensitivities.xlsx", engine="calamine")
    assert sheet["scr"][1:].tolist() == pytest.approx(runs["scr"].tolist())
    assert_still_closed(workspace)
    refusal = cantonal("study", "sensitivities", "pre", "--direct", cwd=workspace, code=2)
    assert "the named settings are models, per" in refusal.stderr


def test_the_per_levers_move_a_fund_by_age_in_the_known_directions(workspace):
    books = workspace / "data" / "raw" / "portfolio"
    shutil.rmtree(books)
    shutil.copytree(ROOT / "examples" / "per_by_age_books", books)
    example = ProjectionParameters.model_validate(load_yaml(ROOT, "examples/per_by_age.yaml"))
    (workspace / "params" / "projection.yaml").write_text(dump_yaml(plain(example)))
    close_directly(workspace, Request(changes={"report.language": "fr"}))
    result = run_study(workspace, "sensitivities", settings="per")
    runs = pd.DataFrame(result["sensitivities"]).set_index("name")
    cheaper = ["Loading 1.5%", "No indexation", "Equity 32.9% of risky assets", "Prudent glide path"]
    dearer = ["Loading 0.5%", "Equity 62.9% of risky assets", "Dynamic glide path"]
    for names, sign in ((cheaper, 1), (dearer, -1)):
        assert (sign * runs["vif_change"][names] > 0).all()
        assert (sign * runs["best_estimate_change"][names] < 0).all()
        assert (sign * runs["credited_rate_change"][names] < 0).all()
    assert runs["scr_change"]["Premiums +30%"] > 0
    assert "Grille prudente" in (workspace / "studies" / "sensitivities-per" / "report.html").read_text()
