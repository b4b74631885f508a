"""Checks a workspace's inputs and parameters without running the close.

Each stage's task may have a `check(stage)`, which reads the user's inputs as its `run` does, and no more.
An added stage that reads inputs and has no `check` is run instead, until it needs an output that only a close gives.
"""

import contextlib
import json
import tempfile
from collections.abc import Callable
from datetime import date
from functools import partial
from pathlib import Path, PurePosixPath
from typing import Any

import pandas as pd

from cantonal.errors import CantonalError, Fault, InputError, gather
from cantonal.files import is_under
from cantonal.messages import Kind, Message, Text
from cantonal.parameters.validation import Model
from cantonal.tables.core import VALUATION_DATE, Table
from cantonal.workspace.close.parameters import CloseParameters
from cantonal.workspace.close.previous import Previous
from cantonal.workspace.figures import merge
from cantonal.workspace.layout import PLACING, PREVIOUS, RAW, SUMMARY, task_names, template
from cantonal.workspace.parameters import check_parameters, repair_files, valid_parameters
from cantonal.workspace.pipeline.fingerprints import refresh_fingerprints
from cantonal.workspace.pipeline.graph import StageDefinition, read_graph
from cantonal.workspace.pipeline.graph_rules import require_supported
from cantonal.workspace.pipeline.task_loader import leaving_no_imports, load_module
from cantonal.workspace.quarters import quarter_of
from cantonal.workspace.stage import Stage
from cantonal.workspace.storage.store import ObjectStore


class _NotReadError(Exception):
    """A check needs a table that no earlier check has given."""


class Inspection:
    """What the checks have found so far. The tables that they write stay in memory, for the checks that follow."""

    def __init__(self, root: Path) -> None:
        self.root = root
        self.warnings: list[Message] = []
        self.tables: dict[Path, pd.DataFrame] = {}
        self.figures: dict[str, Any] = {}

    def run(self) -> None:
        """Raise the faults of every file together. A faulty parameter does not spare the inputs."""
        refresh_fingerprints(self.root)
        repair_files(self.root)
        graph = read_graph(self.root)
        require_supported(self.root, graph)
        stages = [
            partial(_without_traceback, partial(self.check, stage), f"tasks/{stage.name}.py")
            for stage in graph.values()
        ]
        parameters = partial(_without_traceback, partial(check_parameters, self.root), "tasks")
        gather(parameters, *(stages if (self.root / RAW).is_dir() else [_no_inputs]))

    def check(self, definition: StageDefinition) -> None:
        if check := _check_of(self.root, definition):
            with contextlib.suppress(_NotReadError), tempfile.TemporaryDirectory(prefix="cantonal-") as draft:
                check(_CheckedStage(self, definition, Path(draft)))


def _without_traceback(step: Callable[[], None], file: str) -> None:
    """A task is the user's code, and what it stumbles on is one more fault to list."""
    try:
        step()
    except CantonalError:
        raise
    except Exception as error:
        cause = Message(
            "the check stopped on a {kind}: {error}",
            "le contrôle s'est arrêté sur une erreur {kind} : {error}",
            kind=type(error).__name__,
            error=error,
        )
        raise InputError(Fault(cause, file)) from error


def _no_inputs() -> None:
    cause = Message(
        "the inputs are missing: put them there, or fetch them with `cantonal pull`",
        "les données manquent : déposez-les ici, ou récupérez-les avec `cantonal pull`",
    )
    raise InputError(Fault(cause, RAW))


def _check_of(root: Path, definition: StageDefinition) -> Any:
    """The task's own check. The tasks of release 0.1.0 have none, and take that of the shipped task of their name."""
    name = definition.name
    for folder in (root, template()):
        if name in task_names(folder):
            with leaving_no_imports():
                if check := getattr(load_module(folder, "tasks", name), "check", None):
                    return check
    reads_inputs = any(is_under(each, [RAW]) for each in definition.dependencies)
    if not (reads_inputs and definition.is_task) or name in task_names(template()):
        return None
    with leaving_no_imports():
        return load_module(root, "tasks", name).run


class _CheckedStage(Stage):
    """It may read any parameter, and takes the default of one that is at fault. It keeps no file."""

    is_check = True

    def __init__(self, inspection: Inspection, definition: StageDefinition, draft: Path) -> None:
        super().__init__(inspection.root, definition)
        self.draft = draft
        self._inspection = inspection

    def path(self, name: str) -> Path:
        path = PurePosixPath(name)
        if path.parts[:1] in (("data",), ("reports",)) and not path.is_relative_to(RAW):
            raise _NotReadError
        if name == PLACING:
            return self._placing()
        return self.root / (SUMMARY if name == PREVIOUS and self._follows_the_last_close() else name)

    def _placing(self) -> Path:
        """The split that a close of these inputs would carry over. A stage that does not declare it has none."""
        path = self.draft / "placing.csv"
        day = self.valuation_date()
        if not self.definition.reads(PLACING) or day is None:
            return path
        if not (self.root / ".git").exists():
            return self.root / PLACING
        path.write_bytes(Previous(ObjectStore(self.root), quarter_of(day)).wanted(self.root, PLACING))
        return path

    def _follows_the_last_close(self) -> bool:
        """If so, a close of these inputs will take that one's summary as the previous."""
        try:
            closed = date.fromisoformat(json.loads((self.root / SUMMARY).read_bytes())["valuation_date"])
        except (OSError, ValueError, KeyError, TypeError):
            return False
        day = self.valuation_date()
        return day is not None and quarter_of(closed) < quarter_of(day)

    def record(self, **figures: Any) -> None:
        super().record(**figures)
        merge(self._inspection.figures, figures)

    def parameters(self, name: str, model: type[Model]) -> Model:
        return valid_parameters(self.root, name, model)

    def has(self, table: Table) -> bool:
        return table.path in self._inspection.tables

    def read(self, table: Table) -> pd.DataFrame:
        if table.path not in self._inspection.tables:
            raise _NotReadError
        return self._inspection.tables[table.path]

    def write(self, table: Table, frame: pd.DataFrame) -> None:
        self._inspection.tables[table.path] = frame.reset_index(drop=True)

    def valuation_date(self) -> date | None:
        if VALUATION_DATE.path in self._inspection.tables:
            return super().valuation_date()
        return self.parameters("close", CloseParameters).valuation_date

    def note(self, kind: Kind, text: Text) -> None:
        if kind in ("warning", "default"):
            self._inspection.warnings.append(Message.of(text, kind))

    def warn(self, text: str) -> None:
        self.note(Message.of(text).kind, text)
