"""A close under other parameters or inputs, in a scratch folder. The workspace's own tasks rerun what is touched."""

import contextlib
import shutil
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

import pandas as pd

from cantonal.tables.core import Table
from cantonal.workspace.graph import StageDefinition, read_graph
from cantonal.workspace.layout import STATE
from cantonal.workspace.parameters import file_of, write_changes
from cantonal.workspace.runner import run_task
from cantonal.workspace.stage import Outputs


class Variant(Outputs):
    """It reads the close's outputs, until it has written its own. `open_variant` makes one."""

    def __init__(self, close: Path, root: Path, changes: Mapping[str, Any]) -> None:
        super().__init__(root)
        self.rerun: list[str] = []
        """The stages that `refresh` has run."""
        self._close, self._graph, self._keys = close, read_graph(close), [key.split(".") for key in changes]
        self._changed: set[str] = set()
        for name in ("params", "tasks"):
            self._bring(name)
        write_changes(root, changes)

    def path(self, name: str) -> Path:
        return self.root / name if (self.root / name).exists() else self._close / name

    def write(self, table: Table, frame: pd.DataFrame) -> None:
        self._bring(table.path.parent.as_posix())
        table.validate(frame.reset_index(drop=True)).to_parquet(self.root / table.path, index=False)
        self._changed.add(table.path.as_posix())

    def refresh(self, stage: str) -> bool:
        """Rerun the stage if a parameter or a file that `dvc.yaml` declares for it has changed, and say if it has."""
        definition = self._graph[stage]
        if not self._touches(definition):
            return False
        for name in (*definition.dependencies, *definition.parameters):
            self._bring(name)
        run_task(self.root, definition)
        for output in definition.outputs:
            for file in (self.root / output).rglob("*"):
                name = file.relative_to(self.root).as_posix()
                old = self._close / name
                if file.is_file() and not (old.is_file() and old.read_bytes() == file.read_bytes()):
                    self._changed.add(name)
        self.rerun.append(stage)
        return True

    def _touches(self, definition: StageDefinition) -> bool:
        for file, *path in self._keys:
            declared = definition.parameters.get(file_of(file), ())
            if declared is None or any(key.split(".")[0] == path[0] for key in declared):
                return True
        return any(map(definition.reads, self._changed))

    def _bring(self, name: str) -> None:
        """Copy from the close the files of `name` that are not here yet."""
        source = self._close / name
        for file in source.rglob("*") if source.is_dir() else [source]:
            target = self.root / file.relative_to(self._close)
            if file.is_file() and not target.exists():
                target.parent.mkdir(parents=True, exist_ok=True)
                shutil.copyfile(file, target)


@contextlib.contextmanager
def open_variant(close: Path, changes: Mapping[str, Any]) -> Iterator[Variant]:
    """The workspace `close` with the parameter `changes`. Call it within a study, which holds the lock."""
    root = close / STATE / "drafts" / "variant"
    shutil.rmtree(root, ignore_errors=True)
    try:
        yield Variant(close, root, changes)
    finally:
        shutil.rmtree(root, ignore_errors=True)
