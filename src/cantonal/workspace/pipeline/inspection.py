"""Checks a workspace's inputs and parameters without running the close.

Each stage's task may have a `check(stage)`, which reads the user's inputs as its `run` does, and no more.
"""

import contextlib
from datetime import date
from functools import partial
from pathlib import Path
from typing import Any

import pandas as pd

from cantonal.errors import Fault, InputError, gather
from cantonal.messages import Kind, Message, Text
from cantonal.parameters.validation import Model
from cantonal.tables.core import VALUATION_DATE, Table
from cantonal.workspace.close.parameters import CloseParameters
from cantonal.workspace.layout import RAW, task_names, template
from cantonal.workspace.parameters import check_parameters, repair_files, valid_parameters
from cantonal.workspace.pipeline.fingerprints import refresh_fingerprints
from cantonal.workspace.pipeline.graph import StageDefinition, read_graph
from cantonal.workspace.pipeline.graph_rules import require_supported
from cantonal.workspace.pipeline.task_loader import leaving_no_imports, load_module
from cantonal.workspace.stage import Stage


class _NotReadError(Exception):
    """A check needs a table that no earlier check has given."""


class Inspection:
    """What the checks have found so far. The tables that they write stay in memory, for the checks that follow."""

    def __init__(self, root: Path) -> None:
        self.root = root
        self.warnings: list[Message] = []
        self.tables: dict[Path, pd.DataFrame] = {}

    def run(self) -> None:
        """Raise the faults of every file together. A faulty parameter does not spare the inputs."""
        refresh_fingerprints(self.root)
        repair_files(self.root)
        graph = read_graph(self.root)
        require_supported(self.root, graph)
        stages = [partial(self._check, stage) for stage in graph.values()]
        gather(partial(check_parameters, self.root), *(stages if (self.root / RAW).is_dir() else [_no_inputs]))

    def _check(self, definition: StageDefinition) -> None:
        if check := _check_of(self.root, definition.name):
            with contextlib.suppress(_NotReadError):
                check(_CheckedStage(self, definition))


def _no_inputs() -> None:
    raise InputError(Fault("the inputs are missing: put them there, or fetch them with `dvc pull`", RAW))


def _check_of(root: Path, name: str) -> Any:
    """The task's own check. The tasks of release 0.1.0 have none, and take that of the shipped task of their name."""
    for folder in (root, template()):
        if name in task_names(folder):
            with leaving_no_imports():
                if check := getattr(load_module(folder, "tasks", name), "check", None):
                    return check
    return None


class _CheckedStage(Stage):
    """It may read any parameter, and takes the default of one that is at fault. It writes no file."""

    is_check = True

    def __init__(self, inspection: Inspection, definition: StageDefinition) -> None:
        super().__init__(inspection.root, definition)
        self._inspection = inspection

    def path(self, name: str) -> Path:
        return self.root / name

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
