"""Each cause falls in its own step of the analysis of change."""

import pandas as pd
import pytest

from cantonal.workspace.change import FIGURES, STEPS, analyse_change
from tests.workspace.toy import close

pytestmark = pytest.mark.slow


def scale(path, column, factor):
    table = pd.read_csv(path)
    table.assign(**{column: table[column] * factor}).to_csv(path, index=False)


def test_each_step_is_the_change_between_two_closes_that_differ_by_its_cause_alone(workspace):
    """The split is settled first, as the closes in between would otherwise each make their own."""
    raw = workspace / "data/raw"
    for name in ("bonds", "assets", "model_points", "balance_sheet"):
        settled = pd.read_parquet(workspace / f"data/canton/{name}.parquet")
        (raw / f"portfolio/{name}.csv").unlink()
        settled.to_parquet(raw / f"portfolio/{name}.parquet")
    closes = [close(workspace)]
    task = workspace / "tasks/solvency.py"
    task.write_text(task.read_text("utf-8") + "    stage.record(scr=assessment.figures()['scr'] + 1e6)\n", "utf-8")
    closes.append(close(workspace))
    closes.append(close(workspace, {"solvency.regime": "2027"}))
    closes.append(close(workspace, {"esg.seed": 7}))
    closes.append(close(workspace, {"market.volatility_adjustment": 0.003}))
    scale(raw / "mortality/experience.csv", "exposure", 1.2)
    closes.append(close(workspace))
    closes.append(closes[-1])
    steps = analyse_change(workspace, closes[0]["tag"], closes[-1]["tag"])["steps"]
    assert [step["name"] for step in steps] == list(STEPS)
    for step, before, after in zip(steps, closes, closes[1:], strict=False):
        expected = {name: after["summary"][name] - before["summary"][name] for name in FIGURES}
        assert {name: step[name] for name in FIGURES} == pytest.approx(expected, abs=0.01), step["name"]
        assert any(expected.values()) == (step["name"] != "portfolio"), step["name"]
    assert steps[0]["scr"] == pytest.approx(1e6)
