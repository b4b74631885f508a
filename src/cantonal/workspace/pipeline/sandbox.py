"""A close in a temporary folder, which can be changed and brought up to date by walking its own `dvc.yaml`.

`diff`, the studies and `Case.changed` all rerun a close this way. Neither git nor DVC takes part: a stage is out of
date when the hash of all that it reads is not the one from which its outputs were made.
"""

import contextlib
import logging
import tempfile
import weakref
from collections.abc import Iterable, Iterator, Mapping
from pathlib import Path
from typing import Any

import pandas as pd

from cantonal.files import files_under, md5_of, remove_tree
from cantonal.parameters.dotted import flatten, within
from cantonal.parameters.yaml_files import load_yaml
from cantonal.tables.core import Table
from cantonal.workspace.layout import FINGERPRINTS, MARKER, PRISTINE, SUMMARY
from cantonal.workspace.parameters import file_of, write_changes
from cantonal.workspace.pipeline.fingerprints import fingerprint
from cantonal.workspace.pipeline.graph import StageDefinition, read_graph, up_to
from cantonal.workspace.pipeline.runner import execute
from cantonal.workspace.pipeline.task_loader import leaving_no_imports
from cantonal.workspace.stage import Outputs, SuiteUse
from cantonal.workspace.storage.store import StoredClose, md5
from cantonal.workspace.storage.watch import copy_over

log = logging.getLogger(__name__)

BOOKS = ("portfolio", "canton")
"""The stages that read the books and split them. A study, a shock or a `diff` holds them, and so keeps the split."""


class Scratch:
    """A temporary folder for related sandboxes. It keeps the outputs that any of them has made, by their signature.

    It is deleted by `close`, or when nothing refers to it any more.
    """

    def __init__(self) -> None:
        self.folder = Path(tempfile.mkdtemp(prefix="cantonal-")).resolve()
        self.close = weakref.finalize(self, remove_tree, self.folder)

    def new_folder(self) -> Path:
        return Path(tempfile.mkdtemp(dir=self.folder))

    def outputs(self, signature: str) -> Path:
        return self.folder / signature


def _stages(root: Path) -> dict[str, StageDefinition]:
    """All but the stage that writes the report."""
    return {name: stage for name, stage in read_graph(root).items() if SUMMARY not in stage.outputs}


class Sandbox(Outputs):
    """The workspace in `root`, a folder of `scratch`. To begin with, none of its outputs counts as up to date."""

    def __init__(self, root: Path, scratch: Scratch, suites: SuiteUse = "skipped") -> None:
        super().__init__(root)
        self.scratch = scratch
        self.suites = suites
        self.graph = _stages(root)
        self.held: set[str] = set()
        """The stages that keep their outputs, whatever changes above them."""
        self.rerun: list[str] = []
        """The stages whose outputs have been replaced."""
        self._made_from: dict[str, str] = {}

    @classmethod
    def of_close(cls, close: StoredClose, scratch: Scratch) -> "Sandbox":
        """A tagged close. Its outputs count as made by the code of its day."""
        sandbox = cls(close.check_out(scratch.new_folder(), close.entries), scratch)
        sandbox._accept_outputs(close.yaml(FINGERPRINTS))
        return sandbox

    @classmethod
    def of_workspace(cls, root: Path, scratch: Scratch) -> "Sandbox":
        """A copy of a workspace whose outputs are up to date."""
        sandbox = cls(_copy(root, scratch), scratch)
        sandbox._accept_outputs({name: sandbox._code(name) for name in sandbox.graph})
        return sandbox

    def fork(self) -> "Sandbox":
        """A copy, to change while this one stays as it is."""
        other = Sandbox(_copy(self.root, self.scratch), self.scratch, self.suites)
        other.held = set(self.held)
        other._made_from = dict(self._made_from)
        return other

    def change(self, changes: Mapping[str, Any]) -> None:
        """Write parameters, by the keys of `--set`."""
        with leaving_no_imports():
            write_changes(self.root, changes)

    def take(self, other: "Sandbox", *names: str) -> None:
        """Replace some files or folders by those of `other`."""
        copy_over(other.root, self.root, names)
        self.reread_graph()

    def reread_graph(self) -> None:
        self.graph = _stages(self.root)

    def write(self, table: Table, frame: pd.DataFrame) -> None:
        """Edit an output. It stands until its own stage is rerun, and the stages that read it go out of date."""
        table.save(frame, self.root / table.path)

    def values(self, keys: Iterable[str]) -> dict[str, Any]:
        """Those of the parameters `keys` that the files hold."""
        found = {}
        for key in keys:
            file, *path = key.split(".")
            with contextlib.suppress(KeyError, TypeError):
                node = load_yaml(self.root, file_of(file))
                for part in path:
                    node = node[part]
                found[key] = node
        return found

    def hashes(self, *names: str) -> dict[str, str]:
        return {file: md5_of(self.root / file) for file in files_under(self.root, names)}

    def refresh(self, stage: str) -> bool:
        """Rerun one stage if anything that it reads has changed, and say if it has.

        A stage that has already run on the same inputs, in any sandbox of the same `scratch`, gives its outputs again.
        """
        signature = self._signature(stage, self._code(stage))
        if self._made_from.get(stage) == signature:
            return False
        definition = self.graph[stage]
        if self.scratch.outputs(signature).exists():
            copy_over(self.scratch.outputs(signature), self.root, definition.outputs)
        else:
            log.info("%s: running", stage)
            with contextlib.chdir(self.root), leaving_no_imports():
                execute(Path(), definition, self.suites)
        self._accept(stage, signature)
        self.rerun.append(stage)
        return True

    def update(self, *targets: str) -> None:
        """Refresh, in the graph's order, the stages that are not held: all, or `targets` and what they rest on."""
        wanted = {name for target in targets or self.graph for name in up_to(self.graph, target)}
        for name in self.graph:
            if name in wanted and name not in self.held:
                self.refresh(name)

    def _code(self, stage: str) -> str:
        return fingerprint(self.root, stage)

    def _signature(self, name: str, code: str | None) -> str:
        """Stands for all that the stage reads."""
        stage = self.graph[name]
        parameters: dict[str, Any] = {}
        for file, keys in stage.parameters.items():
            values = {} if file == FINGERPRINTS else flatten(load_yaml(self.root, file))
            for key in keys or values:
                parameters |= {f"{file}:{each}": value for each, value in within(values, key).items()}
        read = self.hashes(*stage.dependencies)
        return md5(repr((name, stage.command, code, read, sorted(parameters.items()))).encode())

    def _accept(self, stage: str, signature: str) -> None:
        self._made_from[stage] = signature
        if not self.scratch.outputs(signature).exists():
            copy_over(self.root, self.scratch.outputs(signature), self.graph[stage].outputs)

    def _accept_outputs(self, code: Mapping[str, str]) -> None:
        for name in self.graph:
            self._accept(name, self._signature(name, code.get(name) or self._code(name)))


def _copy(root: Path, scratch: Scratch) -> Path:
    names = {"dvc.yaml", "tasks", "params", MARKER, PRISTINE}
    names.update(name for stage in _stages(root).values() for name in (*stage.sources, *stage.outputs))
    folder = scratch.new_folder()
    copy_over(root, folder, names)
    return folder


@contextlib.contextmanager
def open_variant(close: Path, changes: Mapping[str, Any]) -> Iterator[Sandbox]:
    """The up-to-date workspace `close` with the parameter `changes`. It keeps the books and their split."""
    with contextlib.closing(Scratch()) as scratch:
        variant = Sandbox.of_workspace(close, scratch)
        variant.held.update(BOOKS)
        variant.change(changes)
        yield variant
