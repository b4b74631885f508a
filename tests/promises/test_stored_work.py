"""A workspace made by release 0.1.0 opens whole, closes with its own tasks and flows, and again once upgraded."""

import io
import json
import subprocess
import tarfile

import pytest

import cantonal as library
from cantonal.workspace.pipeline.fingerprints import imported_files
from tests.support import ROOT, SMALL, answer, run, stages_run

RELEASE = "da70c45"
STAGES = {"market", "portfolio", "mortality", "esg", "canton", "behaviour", "projection", "solvency", "report"}


@pytest.fixture(scope="module")
def release(tmp_path_factory):
    """The files of the release, from this repository's history."""
    archive = subprocess.run(["git", "archive", RELEASE], cwd=ROOT, capture_output=True)
    if archive.returncode:
        pytest.skip(f"needs the commit {RELEASE} in git's history")
    folder = tmp_path_factory.mktemp("release")
    with tarfile.open(fileobj=io.BytesIO(archive.stdout)) as files:
        files.extractall(folder, filter="data")
    return folder


def by_the_release(release, *words, cwd):
    done = run("python", "-m", "cantonal", *words, "--json", cwd=cwd, env={"PYTHONPATH": str(release / "src")})
    return json.loads(done.stdout)


def stored(root, tag):
    return run("git", "rev-parse", tag, cwd=root).stdout, answer("trace", "scr", tag, cwd=root)


def test_an_old_task_rests_on_the_code_to_which_its_imports_have_moved(release):
    def names(task):
        return {"/".join(path.parts[-2:]) for path in imported_files(release, task)}

    assert {"exports/excel.py", "kernel/crediting.py"} <= names("projection")
    assert {"market/read.py", "tabular/table.py", "close/dated.py"} <= names("market")
    assert {"pipeline/sandbox.py", "studies/study.py"} <= names("study_sensitivities")
    assert [task for task in STAGES if "reporting/page.css" in names(task)] == ["report"]


@pytest.mark.slow
def test_a_workspace_of_the_first_release(release, tmp_path):
    root = tmp_path / "W"
    by_the_release(release, "init", root, cwd=tmp_path)
    first = by_the_release(release, "close", "--direct", *SMALL, cwd=root)
    history = by_the_release(release, "history", cwd=root)["closes"]
    trace = by_the_release(release, "trace", "scr", cwd=root)
    commit = run("git", "rev-parse", first["tag"], cwd=root).stdout

    def assert_whole():
        assert answer("history", cwd=root)["closes"][0].items() >= history[0].items()
        now = stored(root, first["tag"])
        assert (now[0], {key: now[1][key] for key in trace}) == (commit, trace)
        assets = library.open(root, first["tag"]).portfolio.market_value()
        assert assets == pytest.approx(first["summary"]["assets_market_value"], rel=1e-12)

    assert_whole()
    assert answer("check", cwd=root)["faults"] == []
    with_old_code = answer("close", cwd=root)
    assert stages_run(with_old_code) == STAGES
    only = ("--set", "only=[Equity volatility +25%]")
    assert answer("study", "sensitivities", "--direct", *only, cwd=root)["sensitivities"][0]["stages_rerun"] == "esg"

    upgrade = answer("upgrade", cwd=root)
    assert "kept" not in upgrade["files"].values()
    assert upgrade["parameters"]["projection.exit_timing"] == ["start", "mid_year"]
    upgraded = answer("close", "--direct", cwd=root)
    assert_whole()
    assert answer("verify", cwd=root)["identical"]
    assert answer("diff", first["tag"], upgraded["tag"], cwd=root)["opening"]["scr"] == first["summary"]["scr"]
    assert with_old_code["summary"]["scr"] == pytest.approx(upgraded["summary"]["scr"], rel=1e-9)


@pytest.mark.slow
@pytest.mark.parametrize(("vendor", "change"), [("false", [50, 80]), ("true", None)])
def test_only_a_workspace_with_a_vendors_scenarios_keeps_its_horizon(release, tmp_path, vendor, change):
    by_the_release(release, "init", tmp_path / "W", cwd=tmp_path)
    esg = tmp_path / "W/params/esg.yaml"
    esg.write_text(esg.read_text().replace("use: false", f"use: {vendor}"))
    assert answer("upgrade", cwd=tmp_path / "W")["parameters"].get("projection.horizon") == change
