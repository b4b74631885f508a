"""What Prefect's UI shows of a close: each stage as a task, with its logs, its figures and its checks."""

import contextlib
import json
import logging
import re
import threading
import weakref
from collections.abc import Callable, Iterator
from contextvars import ContextVar
from pathlib import Path
from typing import Any

from prefect import get_run_logger, task
from prefect.artifacts import create_progress_artifact, create_table_artifact, update_progress_artifact
from prefect.cache_policies import NO_CACHE
from prefect.states import Completed

from cantonal.messages import say
from cantonal.workspace.close.run import Close
from cantonal.workspace.figures import flatten, read_summary

_MOST_ROWS = 200


_run_logger: ContextVar[Any] = ContextVar("run_logger", default=None)
"""That of the innermost run that shows the library's messages."""


class _Forwarder(logging.Handler):
    """A message from a thread that belongs to no run goes to the run that made the handler."""

    def __init__(self) -> None:
        super().__init__()
        self._outermost = get_run_logger()

    def emit(self, record: logging.LogRecord) -> None:
        (_run_logger.get() or self._outermost).log(record.levelno, "%s", record.getMessage())


@contextlib.contextmanager
def showing_logs() -> Iterator[None]:
    """Send the library's messages to the current run, and to none that encloses it."""
    library = logging.getLogger("cantonal")
    library.setLevel(logging.INFO)
    with contextlib.ExitStack() as stack:
        if _run_logger.get() is None:
            library.addHandler(forwarder := _Forwarder())
            stack.callback(library.removeHandler, forwarder)
        stack.callback(_run_logger.reset, _run_logger.set(get_run_logger()))
        yield


def _key(*words: str) -> str:
    return re.sub("[^a-z0-9]+", "-", "-".join(words).lower())


def _show_figures(key: str, title: str, figures: dict[str, Any]) -> None:
    if figures:
        rows = [{"figure": name, "value": str(value)} for name, value in flatten(figures).items()]
        create_table_artifact(rows, key=key, description=title)


def _show_checks(stage: str) -> None:
    """A table of checks is any output with a column `passed`. Failures come first."""
    from pyarrow import parquet

    for path in sorted(Path("data", stage).glob("*.parquet")):
        if "passed" in parquet.read_schema(path).names:
            rows = sorted(parquet.ParquetFile(path).read().to_pylist(), key=lambda row: bool(row["passed"]))
            title = f"{stage}, {path.stem}: {sum(bool(row['passed']) for row in rows)} of {len(rows)} passed"
            shown = [{name: str(cell) for name, cell in row.items()} for row in rows[:_MOST_ROWS]]
            create_table_artifact(shown, key=_key(stage, path.stem), description=title)
    if (path := Path("data", stage, "notes.json")).exists():
        shown = [{"kind": note["kind"], "text": say(note["text"], "en")} for note in json.loads(path.read_bytes())]
        create_table_artifact(shown[:_MOST_ROWS], key=_key(stage, "notes"), description=f"{stage}: notes")


_progress: weakref.WeakKeyDictionary[Close, Any] = weakref.WeakKeyDictionary()
_ONE_BAR = threading.Lock()


def _show_progress(close: Close) -> None:
    with _ONE_BAR:
        done = 100 * len(close.runs) / len(close.stages)
        if close in _progress:
            update_progress_artifact(_progress[close], done)
        else:
            _progress[close] = create_progress_artifact(done, key="close-progress", description="Stages done")


def run_stage(close: Close, name: str) -> Any:
    """The body of a stage's Prefect task: run the stage if it is out of date, and show its figures and its checks."""
    with showing_logs():
        ran = close.run_stage(name) == "ran"
    _show_progress(close)
    if not ran:
        return Completed(name="Unchanged")
    _show_figures(_key(name, "figures"), f"{name}: figures", read_summary(Path(), [name]))
    _show_checks(name)
    return name


def run_stages(close: Close) -> None:
    """Run the stages one after another, each as a task. The flow of release 0.1.0 calls this."""
    stage: Any = task(name="stage", task_run_name="{name}", cache_policy=NO_CACHE)(run_stage)
    for name in close.stages:
        stage(close, name)


def as_prefect_task(name: str, work: Callable[[], Any]) -> Any:
    """Run a step of a study as a task of the current flow."""

    @task(name=name, cache_policy=NO_CACHE, persist_result=False)
    def step() -> Any:
        with showing_logs():
            return work()

    return step()


def show_result(result: dict[str, Any]) -> None:
    if result["tag"]:
        get_run_logger().info("Closed as %s. The report is %s", result["tag"], result["report"])
        _show_figures("close-summary", f"Summary of {result['tag']}", result["summary"])
