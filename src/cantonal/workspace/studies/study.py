"""What a study's task sees of the close while it runs."""

import hashlib
import json
import logging
import shutil
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any, TypeVar

from cantonal.messages import Language
from cantonal.parameters.yaml_files import dump_yaml
from cantonal.settings import Settings
from cantonal.workspace.layout import STATE, STUDIES
from cantonal.workspace.parameters import file_of, language_of, with_changes
from cantonal.workspace.pipeline.fingerprints import fingerprint
from cantonal.workspace.stage import Work
from cantonal.workspace.storage import git
from cantonal.workspace.studies.files import Journal

log = logging.getLogger(__name__)

Result = TypeVar("Result")
VALUATION_STAGES = ("market", "behaviour", "projection", "solvency")
"""Those whose notes bear on any study that values the insurer again."""
StepRunner = Callable[[str, Callable[[], Any]], Any]


def directly(name: str, work: Callable[[], Result]) -> Result:
    """Run a step without Prefect."""
    return work()


class Study(Work):
    """A running study: the outputs of the close to read, and a draft folder to write to."""

    def __init__(
        self, root: Path, name: str, tag: str, settings: Settings, file: str | None = None, step: StepRunner = directly
    ) -> None:
        super().__init__(root, f"study_{name}")
        self.name = name
        self.tag = tag
        self.settings_file = file
        self.settings: Any = settings
        self.figures = self._figures
        self.notes = self._notes
        self._step = step

    @property
    def language(self) -> Language:
        """That of the close's report: "en" or "fr"."""
        return language_of(self.root)

    def step(self, name: str, work: Callable[[], Result]) -> Result:
        """Run a piece of the study, which Prefect shows as a task."""
        log.info("%s: %s", self.name, name)
        return self._step(name, work)

    def evaluations(self, *context: object) -> Journal:
        """A dictionary, from text to plain data, that outlives an interruption.

        It holds what earlier runs stored on the same close, with the same code and the same `context`: give there
        every setting that the values depend on and that their keys do not tell.
        """
        commit = git.git(self.root, "rev-parse", f"{self.tag}^{{commit}}")
        folder = self.root / STATE / STUDIES / self.name
        current = _digest(commit, fingerprint(self.root.resolve(), f"study_{self.name}"))
        for outdated in set(folder.glob("*")) - {folder / current}:
            shutil.rmtree(outdated, ignore_errors=True)
        journal = Journal(folder / current / f"{_digest(*context)}.jsonl")
        if journal:
            log.info("%s: %d evaluations are known from earlier runs", self.name, len(journal))
        return journal

    def output(self, name: str) -> Path:
        """Where to write the result file `name`."""
        (self.draft / name).parent.mkdir(parents=True, exist_ok=True)
        return self.draft / name

    def write_parameters(self, name: str, changes: Mapping[str, Any]) -> None:
        """Write `<name>.yaml`: the close's parameter file, comments included, with `changes`, given by full key."""
        target = self.output(f"{name}.yaml")
        if changes:
            target.write_text(dump_yaml(with_changes(self.root, changes)[name]), "utf-8", newline="\n")
        else:
            shutil.copyfile(self.root / file_of(name), target)

    def carry_notes(self, *stages: str) -> None:
        """Repeat what the close's `stages` noted of unconfirmed rules and estimates, on which the study also rests."""
        notes = (note for stage in stages for note in self.notes_of(stage))
        self.notes += [note for note in notes if note["kind"] in ("unconfirmed", "estimate")]

    def write_page(self, page: str) -> None:
        self.output("report.html").write_text(page, "utf-8", newline="\n")


def _digest(*parts: object) -> str:
    plain = [part.model_dump(mode="json") if isinstance(part, Settings) else part for part in parts]
    return hashlib.sha256(json.dumps(plain, sort_keys=True).encode()).hexdigest()[:16]
