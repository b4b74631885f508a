import json
import shutil

import pandas as pd
import pytest

import cantonal as package
from tests.support import SMALL, answer, cantonal, run, shared, stages_run


def edit(path, row, column, value):
    """`row` counts as a spreadsheet does."""
    table = pd.read_csv(path, dtype=str, keep_default_na=False)
    table.loc[row - 2, column] = value
    table.to_csv(path, index=False)


def outputs(root):
    files = (path for folder in ("data", "reports") for path in (root / folder).rglob("*.*"))
    return {
        path.relative_to(root): path.read_bytes() for path in files if "raw" not in path.relative_to(root).as_posix()
    }


def test_a_second_close_runs_nothing_and_keeps_its_tag(workspace):
    result = answer("close", "--direct", cwd=workspace)
    assert (result["tag"], stages_run(result)) == ("close/2025Q3", set())
    assert result["summary"] == json.loads((workspace / "reports/summary.json").read_text("utf-8"))
    assert json.loads(run("dvc", "status", "--json", cwd=workspace).stdout) == {}
    assert run("git", "status", "--porcelain", cwd=workspace).stdout == ""


def test_a_new_seed_moves_no_bond_and_gets_a_new_tag(workspace):
    first = run("git", "rev-parse", "close/2025Q3", cwd=workspace).stdout
    result = answer("close", "--direct", "--set", "esg.seed=7", cwd=workspace)
    assert result["tag"] == "close/2025Q3.2"
    assert {"esg", "projection", "solvency", "report"} <= stages_run(result)
    assert not {"market", "portfolio", "mortality", "canton"} & stages_run(result)
    assert run("git", "rev-parse", "close/2025Q3", cwd=workspace).stdout == first


@pytest.mark.parametrize(
    ("file", "row", "column", "value", "blamed_row"),
    [("model_points.csv", 5, "reserve", "-1000", 5), ("balance_sheet.csv", 3, "amount", "99000000", 2)],
)
def test_bad_books_are_refused_and_the_outputs_stay(workspace, file, row, column, value, blamed_row):
    before = outputs(workspace)
    edit(workspace / "data/raw/portfolio" / file, row, column, value)
    message = cantonal("close", "--direct", cwd=workspace, code=2).stderr
    assert f"{file}, row {blamed_row}, column {column}" in message
    assert outputs(workspace) == before


def test_an_unknown_key_is_refused_before_anything_is_written(workspace):
    assert "esg.sed" in cantonal("close", "--direct", "--set", "esg.sed=3", cwd=workspace, code=2).stderr
    assert run("git", "status", "--porcelain", cwd=workspace).stdout == ""


@pytest.mark.slow
def test_dvc_repro_on_one_thread_gives_the_same_bytes(workspace):
    before = outputs(workspace)
    run("dvc", "repro", "--force", cwd=workspace, env={"CANTONAL_THREADS": "1"})
    assert outputs(workspace) == before
    assert answer("close", "--direct", cwd=workspace)["tag"] == "close/2025Q3"


@pytest.mark.slow
def test_editing_a_step_of_the_kernel_changes_the_result(workspace, tmp_path):
    library = shutil.copytree(package.__path__[0], tmp_path / "library/cantonal")
    env = {"PYTHONPATH": str(library.parent)}
    before = answer("close", "--direct", cwd=workspace, env=env)
    assert stages_run(before) == set()
    step = library / "alm/kernel/crediting.py"
    step.write_text(
        step.read_text("utf-8").replace("expenses * summed(base)\n", "expenses * summed(base) * 3\n"), "utf-8"
    )
    after = answer("close", "--direct", "--until", "projection", cwd=workspace, env=env)
    assert after["summary"]["best_estimate"] > before["summary"]["best_estimate"] * 1.001
    assert not {"market", "portfolio", "mortality", "esg"} & stages_run(after)


@pytest.mark.slow
def test_the_reference_quarter_closes_through_prefect(tmp_path):
    cantonal("init", tmp_path / "W", "--inputs", shared("quarter-2025Q3"))
    done = cantonal("close", "--json", cwd=tmp_path / "W")
    result = json.loads(done.stdout)
    assert result["tag"] == "close/2025Q3"
    assert result["summary"]["accounting_gap"] < 1e-9
    assert abs(result["summary"]["leakage"]) < 3 * result["summary"]["leakage_stderr"]
    assert "Traceback" not in done.stderr


@pytest.mark.slow
def test_the_wheel_closes_the_sample_in_a_clean_environment(tmp_path, pytestconfig):
    root, python = pytestconfig.rootpath, tmp_path / "venv/bin/python"
    run("uv", "build", "--wheel", "--out-dir", tmp_path, root)
    run("python", "-m", "venv", "--without-pip", tmp_path / "venv")
    run(
        "uv",
        "pip",
        "install",
        "--python",
        python,
        "--constraint",
        "requirements.txt",
        *tmp_path.glob("*.whl"),
        cwd=root,
    )
    command, env = python.with_name("cantonal"), {"PYTHONPATH": ""}
    run(command, "init", "W", cwd=tmp_path, env=env)
    assert (
        json.loads(run(command, "close", "--json", *SMALL, cwd=tmp_path / "W", env=env).stdout)["tag"] == "close/2025Q3"
    )
