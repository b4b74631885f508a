"""The close's Prefect tasks, and what `--direct` spares."""

import threading

import pytest

from cantonal.errors import CantonalError, InputError
from cantonal.parallel import parallel_map, stopped_by
from cantonal.workspace.pipeline.graph import read_graph
from tests.support import ROOT, answer, cantonal, run
from tests.workspace.toy import FILES, write

TWIN = """\
import os, pathlib, time

def run(stage):
    marks = pathlib.Path(os.environ["MARKS"])
    (marks / stage.definition.name).touch()
    deadline = time.monotonic() + 120
    while len(list(marks.iterdir())) < 2:
        assert time.monotonic() < deadline, "the other stage never started"
        time.sleep(0.05)
    stage.record(**{stage.definition.name: 1})
"""
ENTRY = "  {0}:\n    cmd: cantonal stage {0}\n    deps: [tasks/{0}.py, data/market]\n    outs: [data/{0}]\n"


def test_each_stage_has_a_task_with_retries_and_a_time_limit():
    from prefect.states import Failed

    from tasks.close import TASKS, is_transient

    assert list(TASKS) == list(read_graph(ROOT))
    assert all(task.retries and task.timeout_seconds for task in TASKS.values())
    errors = (OSError("busy"), InputError("bad"), TimeoutError())
    assert [is_transient(None, None, Failed(data=error)) for error in errors] == [True, False, False]


def test_a_direct_close_imports_no_prefect(workspace):
    program = (
        "import sys, pathlib; from cantonal.workspace.close.prepare import *; "
        "close_directly(pathlib.Path(), Request({'report.company': 'A'})); print('prefect' in sys.modules)"
    )
    assert run("python", "-c", program, cwd=workspace).stdout.strip() == "False"


def test_work_that_is_told_to_stop_fails_at_its_next_item():
    stop = threading.Event()
    with stopped_by(stop), pytest.raises(CantonalError, match="stopped"):
        list(parallel_map(lambda _, item: stop.set(), None, range(3)))


@pytest.mark.slow
def test_independent_stages_run_side_by_side_and_a_failure_keeps_its_exit_code(toy, tmp_path):
    (marks := tmp_path / "marks").mkdir()
    graph = FILES["dvc.yaml"] + ENTRY.format("left") + ENTRY.format("right")
    write(toy, {"dvc.yaml": graph, "tasks/left.py": TWIN, "tasks/right.py": TWIN})
    assert answer("close", cwd=toy, env={"MARKS": str(marks)})["summary"].items() >= {"left": 1, "right": 1}.items()
    write(toy, {"tasks/left.py": "from cantonal import InputError\ndef run(stage): raise InputError('no')\n"})
    assert "Error: no" in cantonal("close", cwd=toy, code=2).stderr


def test_check_runs_the_check_of_an_added_stage(workspace):
    own = "from cantonal import InputError\ndef check(stage): raise InputError('my own fault')\ndef run(stage): ...\n"
    graph = (workspace / "dvc.yaml").read_text("utf-8").replace("stages:\n", "stages:\n" + ENTRY.format("own"), 1)
    write(workspace, {"dvc.yaml": graph, "tasks/own.py": own})
    assert answer("check", cwd=workspace, code=2)["error"] == "my own fault"
