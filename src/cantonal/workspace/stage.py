"""What a task sees of the workspace while it runs."""

import json
from collections.abc import Iterable
from datetime import date
from pathlib import Path, PurePosixPath
from typing import Any, Literal

import pandas as pd

from cantonal.errors import CantonalError
from cantonal.files import is_under
from cantonal.messages import Kind, Message, Text, warn
from cantonal.parameters.validation import Model
from cantonal.tables.core import VALUATION_DATE, Table
from cantonal.workspace.figures import FIGURES, merge
from cantonal.workspace.layout import RAW, STATE
from cantonal.workspace.parameters import file_of, read_parameters
from cantonal.workspace.pipeline.graph import StageDefinition

NOTES = "notes.json"
SuiteUse = Literal["enforced", "recorded", "skipped"]
"""A close enforces its suites. `verify` only records their results, and a rerun for a `diff` or a study skips them."""


def write_json(path: Path, content: Any) -> None:
    """The same content gives the same bytes on every system."""
    path.write_text(json.dumps(content, indent=2, allow_nan=False, ensure_ascii=False) + "\n", "utf-8", newline="\n")


class Outputs:
    """The outputs that the stages have left in a workspace, for reading."""

    def __init__(self, root: Path) -> None:
        self.root = root

    def path(self, name: str) -> Path:
        return self.root / name

    def read(self, table: Table) -> pd.DataFrame:
        return table.load(self.path(table.path.as_posix()))

    def write(self, table: Table, frame: pd.DataFrame) -> None:
        raise CantonalError(
            Message(
                "only the stage {stage} writes {file}",
                "seule l'étape {stage} écrit {file}",
                stage=table.stage,
                file=table.path.as_posix(),
            )
        )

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

    def messages_of(self, stage: str) -> list[Message]:
        """`notes_of`, as messages."""
        return [Message.of_note(note) for note in self.notes_of(stage)]


class Work(Outputs):
    """A running stage or study: it gathers figures and notes, and writes to a draft folder."""

    def __init__(self, root: Path, name: str) -> None:
        super().__init__(root)
        self.draft = root / STATE / "drafts" / name
        self._source = name
        self._figures: dict[str, Any] = {}
        self._notes: list[dict[str, Any]] = []

    def record(self, **figures: Any) -> None:
        """Give figures to the summary."""
        merge(self._figures, figures)

    @property
    def recorded(self) -> dict[str, Any]:
        """The figures given so far."""
        return dict(self._figures)

    def note(self, kind: Kind, text: Text) -> None:
        """Keep for the report a warning, a default used, an unconfirmed rule or an estimate."""
        self._notes.append(Message.of(text, kind).as_note(self._source))

    def warn(self, text: str) -> None:
        """Keep a `Message` for the report, under its own kind. A warning is logged too; plain text is a warning."""
        message = Message.of(text)
        if message.kind == "warning":
            warn(message)
        self.note(message.kind, message)

    def tell(self, messages: Iterable[Text], kind: Kind | None = None) -> None:
        """`warn` of each message once. `kind` replaces their own."""
        for message in dict.fromkeys(Message.of(text, kind) for text in messages):
            self.warn(message)


class Stage(Work):
    """A running stage. It reads only what `dvc.yaml` declares for it, so DVC knows all that its outputs rest on.

    What it writes goes to a draft folder, which replaces its outputs once the task has ended well.
    """

    is_check = False
    """Whether `cantonal check` runs it, and nothing is written."""

    def __init__(self, root: Path, definition: StageDefinition, suites: SuiteUse = "enforced") -> None:
        super().__init__(root, definition.name)
        self.definition = definition
        self.suites = suites

    @property
    def sources(self) -> list[str]:
        """The stages of which this one reads the whole output."""
        paths = [PurePosixPath(each) for each in self.definition.dependencies]
        return [path.name for path in paths if path.parent.as_posix() == "data" and path.as_posix() != RAW]

    def path(self, name: str) -> Path:
        """A file or folder to read, given from the workspace's root."""
        if not self.definition.reads(name):
            raise CantonalError(
                Message(
                    "the stage {stage} reads {name}: add it to its deps in dvc.yaml",
                    "l'étape {stage} lit {name} : ajoutez-le à ses deps dans dvc.yaml",
                    stage=self.definition.name,
                    name=name,
                )
            )
        return self.root / name

    def has(self, table: Table) -> bool:
        """Whether an earlier stage has given `table`. In a task's `check`, one whose inputs are at fault has not."""
        return self.path(table.path.as_posix()).exists()

    def raw(self, name: str) -> Path:
        """A folder of the user's inputs."""
        return self.path(f"{RAW}/{name}")

    def parameters(self, name: str, model: type[Model]) -> Model:
        """The keys of `params/<name>.yaml` that the stage declares. The others take their defaults."""
        if file_of(name) not in self.definition.parameters:
            raise CantonalError(
                Message(
                    "the stage {stage} reads {file}: add it to its params in dvc.yaml",
                    "l'étape {stage} lit {file} : ajoutez-le à ses params dans dvc.yaml",
                    stage=self.definition.name,
                    file=file_of(name),
                )
            )
        return read_parameters(self.root, name, model, self.definition.parameters[file_of(name)] or None)

    def output(self, name: str) -> Path:
        """Where to write the output `name`, given from the workspace's root."""
        if not is_under(name, self.definition.outputs):
            raise CantonalError(
                Message(
                    "the stage {stage} writes {name}: add it to its outs in dvc.yaml",
                    "l'étape {stage} écrit {name} : ajoutez-le à ses outs dans dvc.yaml",
                    stage=self.definition.name,
                    name=name,
                )
            )
        (self.draft / name).parent.mkdir(parents=True, exist_ok=True)
        return self.draft / name

    def write(self, table: Table, frame: pd.DataFrame) -> None:
        table.save(frame, self.output(table.path.as_posix()))

    def valuation_date(self) -> date | None:
        """That of the stage `market`. It is None only in a task's `check`, when the market cannot be read."""
        return date.fromisoformat(self.read(VALUATION_DATE)["valuation_date"].iloc[0])

    def save_figures_and_notes(self) -> None:
        """The runner calls this once the task has ended."""
        for file, content in ((FIGURES, self._figures), (NOTES, self._notes)):
            if content:
                write_json(self.output(f"data/{self.definition.name}/{file}"), content)
