"""What Prefect's UI shows of a close: each stage as a task, with its logs, its figures and its checks."""

import contextlib
import json
import logging
import os
import re
import threading
import weakref
from collections.abc import Callable, Iterator
from contextvars import ContextVar
from datetime import date
from pathlib import Path
from typing import Any

from prefect import get_client, get_run_logger, runtime, task
from prefect.artifacts import (
    create_markdown_artifact,
    create_progress_artifact,
    create_table_artifact,
    update_progress_artifact,
)
from prefect.cache_policies import NO_CACHE
from prefect.states import Completed

from cantonal.errors import InputError, ModelCheckError
from cantonal.messages import about, say
from cantonal.parameters.dotted import flatten
from cantonal.workspace.audit.tag_record import SERVED
from cantonal.workspace.close.copies import keep_reports
from cantonal.workspace.close.run import Close
from cantonal.workspace.figures import read_summary
from cantonal.workspace.headlines import headline_table, warnings_of
from cantonal.workspace.layout import find_root
from cantonal.workspace.parameters import language_of
from cantonal.workspace.prefect.suite_results import bullets, escaped, suite_artifact
from cantonal.workspace.quarters import quarter_of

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


def _readable(value: Any) -> str:
    if not isinstance(value, float):
        return str(value)
    return f"{value:,.0f}" if abs(value) >= 1e4 else f"{value:.5g}"


def _show_figures(key: str, title: str, figures: dict[str, Any]) -> None:
    if figures:
        rows = [{"figure": name, "value": _readable(value)} for name, value in flatten(figures).items()]
        create_table_artifact(rows, key=key, description=title)


def _show_refusal(stage: str, error: InputError | ModelCheckError) -> None:
    """A stage that stops leaves no table, so this is all that its task has to show."""
    language = language_of(Path())
    title = about(stage, ("the close is stopped", "l'arrêté est interrompu"))
    text = bullets("", say(error.message, language).splitlines(), language)
    create_markdown_artifact(text, key=_key(stage, "refusal"), description=say(title, language))


def _show_checks(stage: str) -> None:
    """A table of checks is any output with a column `passed`. Failures come first."""
    from pyarrow import parquet

    for path in sorted(Path("data", stage).glob("*.parquet")):
        if path.stem == "expectations" and "check_in_french" in parquet.read_schema(path).names:
            shown, title = suite_artifact(stage, parquet.ParquetFile(path).read().to_pylist(), language_of(Path()))
            create_table_artifact(shown[:_MOST_ROWS], key=_key(stage, path.stem), description=title)
        elif "passed" in parquet.read_schema(path).names:
            rows = sorted(parquet.ParquetFile(path).read().to_pylist(), key=lambda row: bool(row["passed"]))
            title = f"{stage}, {path.stem}: {sum(bool(row['passed']) for row in rows)} of {len(rows)} passed"
            shown = [{name: str(cell) for name, cell in row.items()} for row in rows[:_MOST_ROWS]]
            create_table_artifact(shown, key=_key(stage, path.stem), description=title)
    if (path := Path("data", stage, "notes.json")).exists():
        language = language_of(Path())
        shown = [{"kind": note["kind"], "text": say(note["text"], language)} for note in json.loads(path.read_bytes())]
        create_table_artifact(shown[:_MOST_ROWS], key=_key(stage, "notes"), description=f"{stage}: notes")


_progress: weakref.WeakKeyDictionary[Close, Any] = weakref.WeakKeyDictionary()
_named: weakref.WeakSet[Close] = weakref.WeakSet()
_ONE_BAR = threading.Lock()


def _show_progress(close: Close) -> None:
    with _ONE_BAR:
        done = 100 * len(close.runs) / len(close.stages)
        if close in _progress:
            update_progress_artifact(_progress[close], done)
        else:
            _progress[close] = create_progress_artifact(done, key="close-progress", description="Stages done")
        if close not in _named and (quarter := close.quarter()):
            name_run(f"{'trial' if close.request.trial else 'close'} {quarter}")
            _named.add(close)


def run_stage(close: Close, name: str) -> Any:
    """The body of a stage's Prefect task: run the stage if it is out of date, and show its figures and its checks."""
    try:
        with showing_logs():
            ran = close.run_stage(name) == "ran"
    except (InputError, ModelCheckError) as error:
        _show_refusal(name, error)
        raise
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


def name_run(name: str) -> None:
    """Give the current flow run a name that says what it is."""
    with get_client(sync_client=True) as client:
        client.update_flow_run(runtime.flow_run.id, name=name)


def _link_to_report(result: dict[str, Any]) -> str:
    """Our own server shows the reports. On a team's, the link leads to the file."""
    root = find_root()
    kept = keep_reports(root, Path(result["report"]).parent, result["tag"])
    served_by = os.environ.get(SERVED) or ("team" if os.environ.get("PREFECT_API_URL") else "own")
    return f"/reports/{kept.name}/report.html" if served_by == "own" else (kept / "report.html").as_uri()


def show_result(result: dict[str, Any]) -> None:
    """The main figures, and a link to the report."""
    if not result["report"]:
        return
    quarter = quarter_of(date.fromisoformat(result["summary"]["valuation_date"]))
    name = result["tag"].replace("/", " ") if result["tag"] else f"trial {quarter}"
    name_run(name)
    outcome = f"Closed as {result['tag']}" if result["tag"] else "The trial has changed nothing"
    get_run_logger().info("%s. The report is %s", outcome, result["report"])
    headings, rows = headline_table(result)
    rule = ("---", *("---:" for _ in headings[1:]))
    table = [f"| {' | '.join(row)} |" for row in (headings, rule, *rows)]
    link = f"[Open the report]({_link_to_report(result)})"
    warnings = [f"**{escaped(text)}**\n" for text in warnings_of(result)]
    key = "close-summary" if result["tag"] else "trial-summary"
    create_markdown_artifact("\n".join([link, "", *warnings, *table]), key=key, description=f"Summary of {name}")
