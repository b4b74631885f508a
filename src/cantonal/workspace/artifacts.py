"""What Prefect's UI shows of a close: each stage as a task, with its logs, its figures and its checks."""

import contextlib
import json
import logging
import re
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from prefect import get_run_logger, task
from prefect.artifacts import create_progress_artifact, create_table_artifact, update_progress_artifact
from prefect.cache_policies import NO_CACHE
from prefect.states import Completed

from cantonal.workspace.close import Close
from cantonal.workspace.figures import flatten, read_summary

_MOST_ROWS = 200


class _Forwarder(logging.Handler):
    """Bound to one run, so that it serves the threads that the run starts too."""

    def __init__(self) -> None:
        super().__init__()
        self._run = get_run_logger()

    def emit(self, record: logging.LogRecord) -> None:
        self._run.log(record.levelno, "%s", record.getMessage())


_forwarders: list[_Forwarder] = []


@contextlib.contextmanager
def showing_logs() -> Iterator[None]:
    """Send the library's messages to the current run, and to none that encloses it."""
    library, outer = logging.getLogger("cantonal"), _forwarders[-1:]
    library.setLevel(logging.INFO)
    _forwarders.append(_Forwarder())
    library.handlers = [*(each for each in library.handlers if each not in outer), _forwarders[-1]]
    try:
        yield
    finally:
        library.removeHandler(_forwarders.pop())
        library.handlers = [*library.handlers, *outer]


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
        notes = [(note["kind"], note["text"]) for note in json.loads(path.read_bytes())]
        shown = [{"kind": kind, "text": text if isinstance(text, str) else text[0]} for kind, text in notes]
        create_table_artifact(shown[:_MOST_ROWS], key=_key(stage, "notes"), description=f"{stage}: notes")


def run_stages(close: Close) -> None:
    """Run each stage as a task of the current flow."""
    progress: Any = create_progress_artifact(0.0, key="close-progress", description="Stages done")

    @task(cache_policy=NO_CACHE, task_run_name="{name}")
    def stage(name: str) -> Any:
        with showing_logs():
            if close.run_stage(name) != "ran":
                return Completed(name="Unchanged")
        _show_figures(_key(name, "figures"), f"{name}: figures", read_summary(Path(), [name]))
        _show_checks(name)
        return name

    states: dict[str, Any] = {}
    for name in close.stages:
        states[name] = stage(name, wait_for=[states[each] for each in close.upstream(name)], return_state=True)
        if not states[name].is_completed():
            states[name].result()
        update_progress_artifact(progress, 100 * len(states) / len(close.stages))


def show_result(result: dict[str, Any]) -> None:
    if result["tag"]:
        get_run_logger().info("Closed as %s. The report is %s", result["tag"], result["report"])
        _show_figures("close-summary", f"Summary of {result['tag']}", result["summary"])
