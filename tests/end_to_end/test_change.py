"""Each cause falls in its own step of the analysis of change."""

import numpy as np
import pandas as pd
import pytest

from cantonal.workspace.audit.analysis_of_change import AMOUNTS, FIGURES, STEPS, analyse_change
from tests.support import answer
from tests.workspace.toy import close

pytestmark = pytest.mark.slow

CAUSES = ("model", "regime", "parameters", "market", "mortality")
ADD_ON = """
def run(stage, standard=run):
    standard(stage)
    stage.record(scr=stage._figures["scr"] + 1e6)
"""


def scale(path, column, factor):
    table = pd.read_csv(path)
    table.assign(**{column: table[column] * factor}).to_csv(path, index=False)


def test_each_step_is_the_change_between_two_closes_that_differ_by_its_cause_alone(workspace, caplog):
    """The split is frozen, as the closes in between would otherwise each make their own."""
    closes, graph, task = [close(workspace)], workspace / "dvc.yaml", workspace / "tasks/solvency.py"
    graph.write_text(graph.read_text("utf-8").replace("\n  canton:\n", "\n  canton:\n    frozen: true\n"), "utf-8")
    task.write_text(task.read_text("utf-8") + ADD_ON, "utf-8")
    for changes in ({}, {"solvency.regime": "2027"}, {"esg.seed": 7}, {"market.volatility_adjustment": 0.003}):
        closes.append(close(workspace, changes, until="solvency"))
    scale(workspace / "data/raw/mortality/experience.csv", "exposure", 1.2)
    closes.append(close(workspace))
    assert "the stage canton is frozen" in caplog.text
    steps = analyse_change(workspace, closes[0]["tag"], closes[-1]["tag"])["steps"]
    assert [step["name"] for step in steps] == list(STEPS)
    caused = [step for step in steps if step["name"] in CAUSES]
    for step, before, after in zip(caused, closes[:-1], closes[1:], strict=True):
        expected = {name: after["summary"][name] - before["summary"][name] for name in FIGURES}
        assert {name: step[name] for name in AMOUNTS} == pytest.approx({k: expected[k] for k in AMOUNTS}, abs=0.01)
        assert step["solvency_ratio"] == pytest.approx(expected["solvency_ratio"], abs=1e-9)
        assert any(expected.values()), step["name"]
    others = [step[name] for step in steps if step not in caused for name in AMOUNTS]
    assert others == pytest.approx([0] * len(others), abs=0.01)
    assert steps[0]["scr"] == pytest.approx(1e6)


def test_a_fall_in_equities_is_counted_under_equity_with_its_symmetric_adjustment(workspace, tmp_path):
    """The second close splits the canton afresh, which is all that is left for the portfolio's step."""
    path = workspace / "data/raw/portfolio/assets.csv"
    scale(path, "market_value", np.where(pd.read_csv(path)["class"] == "equity", 0.8, 1.0))
    tag = close(workspace, {"solvency.equity.symmetric_adjustment": -0.09})["tag"]
    change = answer("diff", "2025Q3", tag, "--html", tmp_path / "change.html", cwd=workspace)
    steps = {step["name"]: step for step in change["steps"]}
    totals = {name: change["closing"][name] - change["opening"][name] for name in FIGURES}
    assert {name: sum(step[name] for step in steps.values()) for name in FIGURES} == pytest.approx(totals, rel=1e-12)
    assert totals["own_funds"] < 0
    assert steps["equity"]["own_funds"] == pytest.approx(totals["own_funds"], rel=0.05)
    assert [name for name, step in steps.items() if any(step[each] for each in FIGURES)] == ["equity", "portfolio"]
    assert "The largest effects: equities" in (tmp_path / "change.html").read_text("utf-8")
