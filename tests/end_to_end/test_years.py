"""Four quarters on EIOPA's files, and their audit from a fresh clone."""

import json
import shutil

import pytest

from cantonal.parameters.yaml_files import parse_assignments
from cantonal.workspace.quarters import last_day
from cantonal.workspace.storage import git
from cantonal.workspace.template.create import create_workspace
from tests.support import SAMPLE, SMALL, answer, cantonal, run, shared
from tests.workspace.toy import close, previous

pytestmark = [pytest.mark.slow, pytest.mark.xdist_group("years")]

QUARTERS = ("2025Q3", "2025Q4", "2026Q1", "2026Q2")
FIGURES = ("best_estimate", "own_funds", "scr")


def deliver(root, quarter, curve_of):
    folder = root / "inbox" / quarter
    shutil.rmtree(folder, ignore_errors=True)
    shutil.copytree(SAMPLE / "market", folder / "market", ignore=shutil.ignore_patterns("curve.*"))
    shutil.copytree(SAMPLE / "portfolio", folder / "portfolio")
    workbook = shared(f"data/eiopa/EIOPA_RFR_{last_day(curve_of):%Y%m%d}_Term_Structures.xlsx")
    shutil.copyfile(workbook, folder / "market" / workbook.name)


@pytest.fixture(scope="module")
def clone(tmp_path_factory):
    """The remote is added only after the second close."""
    home = tmp_path_factory.mktemp("years")
    root, summary = create_workspace(home / "W"), {}
    changes = parse_assignments(SMALL[1::2]) | {"market.volatility_adjustment": 0.0}
    for quarter in QUARTERS:
        if quarter == "2026Q1":
            run("dvc", "remote", "add", "--default", "vault", home / "vault", cwd=root)
            deliver(root, quarter, curve_of="2025Q4")
            assert "2025-12-31" in cantonal("close", "--direct", "--quarter", quarter, cwd=root, code=2).stderr
        deliver(root, quarter, curve_of=quarter)
        result = close(root, changes, quarter=quarter)
        assert (result["tag"], previous(root)) == (f"close/{quarter}", summary)
        summary = result["summary"]
    git.git(home, "clone", "W", "clone")
    shutil.rmtree(root)
    return home / "clone"


def test_four_quarters_are_each_verified_from_a_fresh_clone(clone):
    cantonal("pull", cwd=clone)
    closes = answer("history", cwd=clone)["closes"]
    assert [each["valuation_date"] for each in closes] == ["2025-09-30", "2025-12-31", "2026-03-31", "2026-06-30"]
    for each in closes:
        result = answer("verify", each["tag"], cwd=clone)
        assert (result["identical"], result["environment"]) == (True, [])


def test_a_figure_is_traced_to_the_curve_of_its_own_quarter(clone):
    traced = answer("trace", "funds.per.best_estimate", "close/2025Q4", cwd=clone)
    assert "data/raw/market/EIOPA_RFR_20251231_Term_Structures.xlsx" in [each["path"] for each in traced["inputs"]]
    assert traced["params"]["projection.horizon"] == 25


def test_dvc_compares_two_closes(clone, tmp_path):
    pair = ("close/2025Q3", "close/2026Q2", "--json")
    params, metrics = (json.loads(run("dvc", kind, "diff", *pair, cwd=clone).stdout) for kind in ("params", "metrics"))
    assert params["params/close.yaml"]["valuation_date"]["new"] == "2026-06-30"
    assert metrics["reports/summary.json"]["best_estimate"]["diff"] != 0
    plots = json.loads(run("dvc", "plots", "diff", *pair, "--out", tmp_path, cwd=clone).stdout)
    assert "errors" not in plots
    assert [sorted(each[0]["revisions"]) for each in plots["data"].values()] == [list(pair[:2])] * 2


def test_a_rise_in_rates_lowers_the_best_estimate_and_the_assets_with_it(clone, tmp_path):
    """EIOPA's ten-year rate rose from 2.605% to 2.863% over the quarter."""
    change = answer("diff", "close/2025Q3", "close/2025Q4", "--html", tmp_path / "change.html", cwd=clone)
    steps = {step.pop("name"): step for step in change["steps"]}
    for name in FIGURES:
        total = change["closing"][name] - change["opening"][name]
        assert sum(step[name] for step in steps.values()) == pytest.approx(total, abs=1e-6)
        assert [steps[cause][name] for cause in ("model", "regime", "parameters", "mortality")] == [0] * 4
    assert steps["market"]["best_estimate"] < 0
    assert steps["market"]["own_funds"] < -steps["market"]["best_estimate"] / 2
    assert (tmp_path / "change.html").read_text("utf-8").count("<svg") == 4
    assert steps["time"]["own_funds"] > 0 > steps["time"]["best_estimate"]
