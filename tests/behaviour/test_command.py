import json

import pandas as pd
import pytest
from typer.testing import CliRunner

from cantonal.cli.behaviour import app
from cantonal.tables.behaviour import load_behaviour
from cantonal.workspace.stage import Outputs
from tests.support import CASES, answer, stages_run

WORKED = pd.read_csv(CASES / "behaviour" / "closed_form_values.csv")
PUT = WORKED.query("case == 'rs_gpv_regime2'").drop(columns=["value", "abs_tol"])


def behaviour(tmp_path, table, *options, code=0, **layout):
    table.to_csv(tmp_path / "cases.csv", index=False, **layout)
    done = CliRunner().invoke(app, ["behaviour", str(tmp_path / "cases.csv"), *options])
    assert done.exit_code == code, done.output
    return json.loads(done.stdout) if "--json" in options else done.output


def test_the_command_gives_a_value_for_each_row(tmp_path):
    found = behaviour(tmp_path, WORKED, "--json")
    assert found["values"] == pytest.approx(WORKED["value"].tolist(), abs=2e-5)
    assert [case["closed_form"] for case in found["cases"]] == pytest.approx(WORKED["value"].tolist(), abs=1e-6)


def test_a_french_file_gives_the_same_value(tmp_path):
    french = behaviour(tmp_path, PUT.assign(theta="0,8").drop(columns="case"), "--json", sep=";", decimal=",")
    assert french["values"] == behaviour(tmp_path, PUT.assign(theta=0.8), "--json")["values"]


def test_a_simulation_splits_the_value(tmp_path):
    (case,) = behaviour(tmp_path, PUT.assign(ratchet=1, roll_up=0.01), "--json", "--simulate", "4000")["cases"]
    assert case["closed_form"] is None
    assert case["value"] > 1.081392  # that of the simple base
    assert case["simulated"]["value"] == pytest.approx(case["value"], abs=3 * case["simulated"]["stderr"])
    assert case["simulated"]["death_floor"] == 0 < case["simulated"]["accumulation_floor"]


def test_the_readable_table_shows_the_closed_form(tmp_path):
    assert "1.081392" in behaviour(tmp_path, PUT)


@pytest.mark.parametrize(
    ("table", "options", "code", "message"),
    [
        (PUT.assign(theta="steep"), [], 2, "row 2, column theta"),
        (PUT.assign(theta=80), [], 2, "row 2, column theta"),
        (PUT.assign(regime=3), [], 2, "row 2, column regime"),
        (PUT.assign(M0=1e6), [], 2, "row 2: a grid of step"),
        (PUT.drop(columns="rho"), [], 2, "column rho"),
        (PUT[:0], [], 2, "no case"),
        (PUT, ["--step", "0"], 2, "--step"),
        (PUT, ["--step", "0.25", "--tolerance", "1e-7"], 3, "row 2: the grid is too coarse"),
    ],
)
def test_a_fault_is_named(tmp_path, table, options, code, message):
    assert message in behaviour(tmp_path, table, *options, code=code)


@pytest.mark.slow
def test_in_a_close_the_rationality_rate_costs_what_the_stage_foretold(workspace):
    before = json.loads((workspace / "reports" / "summary.json").read_text())
    assert before["behaviour"]["model_points"] == 10
    assert load_behaviour(Outputs(workspace)) is None
    after = answer("close", "--direct", "--until", "projection", "--set", "behaviour.rationality=1", cwd=workspace)
    assert stages_run(after) == {"behaviour", "projection"}
    foretold = before["behaviour"]["full_rationality_cost"]
    assert after["summary"]["best_estimate"] - before["best_estimate"] == pytest.approx(foretold)
    assert foretold > 0
