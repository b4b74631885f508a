"""What a task sees of the workspace while it runs."""

import json
import logging
from pathlib import Path, PurePosixPath
from typing import Any, Literal

import pandas as pd

from cantonal.errors import CantonalError
from cantonal.tables.core import Table
from cantonal.workspace.figures import FIGURES, merge
from cantonal.workspace.graph import StageDefinition
from cantonal.workspace.layout import RAW, STATE
from cantonal.workspace.parameters import Model, file_of, read_parameters

log = logging.getLogger(__name__)

NOTES = "notes.json"
NoteKind = Literal["warning", "default", "unconfirmed", "estimate"]


def write_json(path: Path, content: Any) -> None:
    path.write_text(json.dumps(content, indent=2, allow_nan=False, ensure_ascii=False) + "\n", "utf-8", newline="\n")


class Outputs:
    """The outputs that the stages have left in a workspace, for reading."""

    def __init__(self, root: Path) -> None:
        self.root = root

    def path(self, name: str) -> Path:
        return self.root / name

    def read(self, table: Table) -> pd.DataFrame:
        return table.validate(pd.read_parquet(self.path(table.path.as_posix())))

    def write(self, table: Table, frame: pd.DataFrame) -> None:
        raise CantonalError(f"only the stage {table.stage} writes {table.path.as_posix()}")

    def parameters(self, name: str, model: type[Model]) -> Model:
        return read_parameters(self.root, name, model)

    def figures_of(self, stage: str) -> dict[str, Any]:
        """The figures that a stage gave to the summary."""
        path = self.path(f"data/{stage}/{FIGURES}")
        return json.loads(path.read_text("utf-8")) if path.exists() else {}

    def notes_of(self, stage: str) -> list[dict[str, Any]]:
        path = self.path(f"data/{stage}/{NOTES}")
        return json.loads(path.read_text("utf-8")) if path.exists() else []

    def summary(self, stages: list[str]) -> dict[str, Any]:
        """The figures of `stages`, together."""
        summary: dict[str, Any] = {}
        for stage in stages:
            merge(summary, self.figures_of(stage))
        return summary


class Stage(Outputs):
    """A running stage. It reads only what `dvc.yaml` declares for it, so DVC knows all that its outputs rest on.

    What it writes goes to a draft folder, which replaces its outputs once the task has ended well.
    """

    def __init__(self, root: Path, definition: StageDefinition) -> None:
        super().__init__(root)
        self.definition = definition
        self.draft = root / STATE / "drafts" / definition.name
        self._figures: dict[str, Any] = {}
        self._notes: list[dict[str, Any]] = []

    @property
    def sources(self) -> list[str]:
        """The stages of which this one reads the whole output."""
        paths = [PurePosixPath(each) for each in self.definition.dependencies]
        return [path.name for path in paths if path.parent.as_posix() == "data" and path.as_posix() != RAW]

    def path(self, name: str) -> Path:
        """A file or folder to read, given from the workspace's root."""
        if not self.definition.reads(name):
            raise CantonalError(f"the stage {self.definition.name} reads {name}: add it to its deps in dvc.yaml")
        return self.root / name

    def raw(self, name: str) -> Path:
        """A folder of the user's inputs."""
        return self.path(f"{RAW}/{name}")

    def parameters(self, name: str, model: type[Model]) -> Model:
        """The keys of `params/<name>.yaml` that the stage declares. The others take their defaults."""
        if file_of(name) not in self.definition.parameters:
            raise CantonalError(
                f"the stage {self.definition.name} reads {file_of(name)}: add it to its params in dvc.yaml"
            )
        return read_parameters(self.root, name, model, self.definition.parameters[file_of(name)] or None)

    def output(self, name: str) -> Path:
        """Where to write the output `name`, given from the workspace's root."""
        if not any(PurePosixPath(name).is_relative_to(made) for made in self.definition.outputs):
            raise CantonalError(f"the stage {self.definition.name} writes {name}: add it to its outs in dvc.yaml")
        (self.draft / name).parent.mkdir(parents=True, exist_ok=True)
        return self.draft / name

    def write(self, table: Table, frame: pd.DataFrame) -> None:
        plain = frame.reset_index(drop=True)
        plain.attrs = {}
        table.validate(plain).to_parquet(self.output(table.path.as_posix()), index=False)

    def record(self, **figures: Any) -> None:
        """Give figures to the summary."""
        write_json(self.output(f"data/{self.definition.name}/{FIGURES}"), merge(self._figures, figures))

    def note(self, kind: NoteKind, text: str | tuple[str, str]) -> None:
        """Tell the reader of the report of a warning, a default used, an unconfirmed rule or an estimate.

        A pair is the English text and the French.
        """
        self._notes.append({"stage": self.definition.name, "kind": kind, "text": text})
        write_json(self.output(f"data/{self.definition.name}/{NOTES}"), self._notes)

    def warn(self, text: str) -> None:
        log.warning("%s", text)
        self.note("warning", text)
