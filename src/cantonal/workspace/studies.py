"""The frame of every study. A study starts from a close, and never alters it.

To add the study NAME, write:

- `tasks/study_NAME.py`, with `SETTINGS` (a `Settings` model) and `run(study: Study) -> None`. It reads the close as a
  stage does (`load_portfolio(study, "canton")`, `study.parameters(...)`) and its own settings from `study.settings`.
  It runs each long piece of work as `study.step("name", work)`, keeps what is costly in `study.evaluations(...)`,
  writes files to `study.output("report.html")`, and gives its figures to `study.record(...)`.
- `studies/NAME.yaml`, the settings that the user edits. Without the file, the model's defaults apply.
- `flows/study_NAME.py`, a copy of another study's flow.
- A command on `study_app` that calls `cantonal.cli.study.launch`.

The results replace `studies/NAME/` whole, with `study.json`: the close's tag, the settings, the figures and the notes.
DVC keeps that folder and git its hash. None of it is among the files that a close tracks.
"""

import contextlib
import hashlib
import json
import logging
import re
import shutil
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any, TypeVar

from threadpoolctl import threadpool_limits

from cantonal.errors import CantonalError, Fault, InputError
from cantonal.settings import Settings
from cantonal.workspace import git
from cantonal.workspace.executors import use_executor
from cantonal.workspace.figures import merge
from cantonal.workspace.fingerprints import fingerprint
from cantonal.workspace.graph import read_graph
from cantonal.workspace.layout import COMPARED, FINGERPRINTS, RAW, STATE
from cantonal.workspace.parameters import dump_yaml, file_of, load_yaml, with_changes
from cantonal.workspace.recovery import locked
from cantonal.workspace.stage import NoteKind, Outputs, write_json
from cantonal.workspace.store import dvc_repo
from cantonal.workspace.study_files import Journal, read_settings
from cantonal.workspace.tasks import load_module
from cantonal.workspace.watch import Watch

log = logging.getLogger(__name__)

STUDIES = "studies"
RECORD = "study.json"
Result = TypeVar("Result")
StepRunner = Callable[[str, Callable[[], Any]], Any]


def directly(name: str, work: Callable[[], Result]) -> Result:
    """Run a step without Prefect."""
    return work()


def as_prefect_task(name: str, work: Callable[[], Any]) -> Any:
    """Run a step as a task of the current flow."""
    from prefect import task
    from prefect.cache_policies import NO_CACHE

    from cantonal.workspace.artifacts import showing_logs

    @task(name=name, cache_policy=NO_CACHE, persist_result=False)
    def step() -> Any:
        with showing_logs():
            return work()

    return step()


class Study(Outputs):
    """A running study: the outputs of the close to read, and a draft folder to write to."""

    def __init__(
        self, root: Path, name: str, tag: str, settings: Settings, file: str | None = None, step: StepRunner = directly
    ) -> None:
        super().__init__(root)
        self.name, self.tag, self.settings_file = name, tag, file
        self.settings: Any = settings
        self.draft = root / STATE / "drafts" / f"study_{name}"
        self.figures: dict[str, Any] = {}
        self.notes: list[dict[str, Any]] = []
        self._step = step

    @property
    def language(self) -> Any:
        """That of the close's report: "en" or "fr"."""
        return str(load_yaml(self.root, "params/report.yaml").get("language", "en")).lower()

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

    def record(self, **figures: Any) -> None:
        """Give figures to `study.json` and to the command's answer."""
        merge(self.figures, figures)

    def note(self, kind: NoteKind, text: str | tuple[str, str]) -> None:
        """Keep a warning, a default used, an unconfirmed rule or an estimate, for `study.json` and the report."""
        self.notes.append({"stage": f"study_{self.name}", "kind": kind, "text": text})

    def carry_notes(self, *stages: str) -> None:
        """Repeat what the close's `stages` noted of unconfirmed rules and estimates, on which the study also rests."""
        notes = (note for stage in stages for note in self.notes_of(stage))
        self.notes += [note for note in notes if note["kind"] in ("unconfirmed", "estimate")]

    def warn(self, text: str) -> None:
        log.warning("%s", text)
        self.note("warning", text)


def _digest(*parts: object) -> str:
    plain = [part.model_dump(mode="json") if isinstance(part, Settings) else part for part in parts]
    return hashlib.sha256(json.dumps(plain, sort_keys=True).encode()).hexdigest()[:16]


def _differences(root: Path, tag: str) -> list[str]:
    if git.differs(root, tag):
        edited = git.git(root, "diff", "--name-only", tag, "--", *COMPARED).splitlines()
        return edited + git.git(root, "ls-files", "--others", "--exclude-standard", "--", *COMPARED).splitlines()
    stages, known = read_graph(root), load_yaml(root, FINGERPRINTS)
    for name in stages:
        if name in known and known[name] != fingerprint(root.resolve(), name):
            return [f"the code of the stage {name}"]
    with dvc_repo(root) as repo:
        stale = repo.status([f"{RAW}.dvc", *stages])
    return [RAW] if f"{RAW}.dvc" in stale else [f"the files of the stage {name}" for name in stale]


def current_close(root: Path) -> str:
    """The tag of the close that the workspace holds. It must be the current folder. Nothing is written."""
    tags = git.close_tags(root)
    if not tags:
        raise InputError("a study starts from a close, and this workspace has none: run `cantonal close` first")
    tag = next((tag for tag in reversed(tags) if not git.differs(root, tag)), tags[-1])
    if found := _differences(root, tag):
        listed = ", ".join(found[:5]) + (f" and {len(found) - 5} more" if len(found) > 5 else "")
        raise InputError(
            f"a study starts from a close, and the workspace differs from {tag} in {listed}:"
            " run `cantonal close` first, or undo the changes"
        )
    return tag


def _locate(root: Path, name: str, settings: str | None) -> tuple[str | None, str]:
    """The settings file, and the folder of the results: `studies/NAME`, or `studies/NAME-OTHER` for other settings."""
    if settings is None:
        file = f"{STUDIES}/{name}.yaml"
        return file if (root / file).exists() else None, f"{STUDIES}/{name}"
    found = [path for path in (root / STUDIES / f"{name}-{settings}.yaml", root / settings) if path.is_file()]
    if not found:
        others = sorted(path.stem.removeprefix(f"{name}-") for path in (root / STUDIES).glob(f"{name}-*.yaml"))
        choice = f", and the named settings are {', '.join(others)}" if others else ""
        raise InputError(Fault(f"there is no such settings file{choice}", settings))
    path, home = found[0].resolve(), root.resolve()
    stem = re.sub(r"[^\w-]", "_", path.stem)
    folder = stem if stem == name or stem.startswith(f"{name}-") else f"{name}-{stem}"
    return (path.relative_to(home) if path.is_relative_to(home) else path).as_posix(), f"{STUDIES}/{folder}"


def _publish(study: Study, folder: str) -> None:
    """Swap the draft in, hand it to DVC, and commit its hash with the studies' settings files."""
    root, target = study.root, study.root / folder
    target.parent.mkdir(exist_ok=True)
    shutil.rmtree(target, ignore_errors=True)
    study.draft.replace(target)
    with dvc_repo(root) as repo:
        repo.add(folder, relink=False)
    settings = [f"{STUDIES}/{path.name}" for path in sorted(target.parent.glob("*.yaml"))]
    git.commit(root, f"Study {target.name} on {study.tag}", [f"{folder}.dvc", f"{STUDIES}/.gitignore", *settings])


def run_study(
    root: Path,
    name: str,
    changes: Mapping[str, Any] | None = None,
    settings: str | None = None,
    executor: str = "threads",
    address: str | None = None,
    step: StepRunner = directly,
) -> dict[str, Any]:
    """Run `tasks/study_<name>.py` on the workspace's close. Returns its figures, with `tag`, `folder` and `files`.

    `settings` is another settings file, or the OTHER of `studies/<name>-OTHER.yaml`. `changes` apply to this run alone.
    If the task fails, earlier results stay as they were.
    """
    with locked(root), contextlib.chdir(root):
        here = Path()
        task = load_module(here, "tasks", f"study_{name}")
        file, folder = _locate(here, name, settings)
        chosen = read_settings(here, file, task.SETTINGS, changes or {})
        study = Study(here, name, current_close(here), chosen, file, step)
        shutil.rmtree(study.draft, ignore_errors=True)
        watch = Watch(here, ("dvc.yaml", "tasks", "params", "data"))
        with use_executor(executor, address or None), threadpool_limits(1):
            task.run(study)
        try:
            watch.require_unchanged("the study")
        except CantonalError as error:
            shutil.rmtree(here / STATE / STUDIES / name, ignore_errors=True)
            raise CantonalError("the close's files changed during the study, whose results were not kept") from error
        record = {"study": name, "tag": study.tag, "settings": chosen.model_dump(mode="json")}
        write_json(study.output(RECORD), record | {"figures": study.figures, "notes": study.notes})
        _publish(study, folder)
        files = sorted(path.relative_to(folder).as_posix() for path in Path(folder).rglob("*") if path.is_file())
        return study.figures | {"tag": study.tag, "folder": folder, "files": files}
