"""Each cause falls in its own step of the analysis of change."""

import pandas as pd
import pytest

from cantonal.workspace.audit.analysis_of_change import FIGURES, STEPS, analyse_change
from tests.workspace.toy import close

pytestmark = pytest.mark.slow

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
    closes += [close(workspace)] * 2
    assert "the stage canton is frozen" in caplog.text
    steps = analyse_change(workspace, closes[0]["tag"], closes[-1]["tag"])["steps"]
    assert [step["name"] for step in steps] == list(STEPS)
    for step, before, after in zip(steps, closes, closes[1:], strict=False):
        expected = {name: after["summary"][name] - before["summary"][name] for name in FIGURES}
        assert {name: step[name] for name in FIGURES} == pytest.approx(expected, abs=0.01), step["name"]
        assert any(expected.values()) == (step["name"] != "portfolio"), step["name"]
    assert steps[0]["scr"] == pytest.approx(1e6)
