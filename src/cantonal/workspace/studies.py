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
from collections.abc import Callable, Iterator, Mapping
from pathlib import Path
from typing import Any, TypeVar

from filelock import FileLock, Timeout
from threadpoolctl import threadpool_limits

from cantonal.errors import CantonalError, Fault, InputError
from cantonal.settings import Settings
from cantonal.workspace import git
from cantonal.workspace.close import dvc_repo
from cantonal.workspace.fingerprints import fingerprint
from cantonal.workspace.graph import read_graph
from cantonal.workspace.layout import FINGERPRINTS, RAW, STATE, TRACKED, TRACKED_FOLDERS
from cantonal.workspace.parameters import load_yaml
from cantonal.workspace.stage import NoteKind, Outputs, merge, write_json
from cantonal.workspace.study_files import Journal, read_settings
from cantonal.workspace.tasks import load_module

log = logging.getLogger(__name__)

STUDIES = "studies"
RECORD = "study.json"
Result = TypeVar("Result")
StepRunner = Callable[[str, Callable[[], Any]], Any]


def directly(name: str, work: Callable[[], Result]) -> Result:
    """Run a step without Prefect."""
    return work()


def as_prefect_task(name: str, work: Callable[[], Result]) -> Result:
    """Run a step as a task of the current flow."""
    from prefect import task
    from prefect.cache_policies import NO_CACHE

    @task(name=name, cache_policy=NO_CACHE, persist_result=False)
    def step() -> Any:
        return work()

    return step()


class Study(Outputs):
    """A running study: the outputs of the close to read, and a draft folder to write to."""

    def __init__(self, root: Path, name: str, tag: str, settings: Settings, step: StepRunner = directly) -> None:
        super().__init__(root)
        self.name, self.tag = name, tag
        self.settings: Any = settings
        self.draft = root / STATE / "drafts" / f"study_{name}"
        self.figures: dict[str, Any] = {}
        self.notes: list[dict[str, str]] = []
        self._step = step

    @property
    def language(self) -> Any:
        """That of the close's report: "en" or "fr"."""
        return load_yaml(self.root, "params/report.yaml").get("language", "en")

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

    def record(self, **figures: Any) -> None:
        """Give figures to `study.json` and to the command's answer."""
        merge(self.figures, figures)

    def note(self, kind: NoteKind, text: str) -> None:
        """Keep a warning, a default used, an unconfirmed rule or an estimate, for `study.json` and the report."""
        self.notes.append({"stage": f"study_{self.name}", "kind": kind, "text": text})

    def warn(self, text: str) -> None:
        log.warning("%s", text)
        self.note("warning", text)


def _digest(*parts: object) -> str:
    plain = [part.model_dump(mode="json") if isinstance(part, Settings) else part for part in parts]
    return hashlib.sha256(json.dumps(plain, sort_keys=True).encode()).hexdigest()[:16]


def current_close(root: Path) -> str:
    """The tag of the close that the workspace holds. It must be the current folder. Nothing is written."""
    tags, tracked = git.close_tags(root), (*TRACKED, *TRACKED_FOLDERS)
    if not tags:
        raise InputError("a study starts from a close, and this workspace has none: run `cantonal close` first")
    stages, known = read_graph(root), load_yaml(root, FINGERPRINTS)
    tag = next((tag for tag in tags[::-1] if not git.git(root, "diff", "--name-only", tag, "--", *tracked)), tags[-1])
    differences = [
        *git.git(root, "diff", "--name-only", tag, "--", *tracked).splitlines(),
        *git.git(root, "ls-files", "--others", "--exclude-standard", "--", *tracked).splitlines(),
    ]
    differences = differences or [
        f"the code of the stage {name}"
        for name in stages
        if name in known and known[name] != fingerprint(root.resolve(), name)
    ]
    if not differences:
        with dvc_repo() as repo:
            stale = repo.status([f"{RAW}.dvc", *stages])
        differences = [RAW] if f"{RAW}.dvc" in stale else [f"the outputs of the stage {name}" for name in stale]
    if differences:
        listed = ", ".join(differences[:5]) + (f" and {len(differences) - 5} more" if len(differences) > 5 else "")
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


@contextlib.contextmanager
def _locked(root: Path) -> Iterator[None]:
    (root / STATE).mkdir(exist_ok=True)
    try:
        held = FileLock(root / STATE / "lock").acquire(timeout=0)
    except Timeout:
        raise CantonalError(f"a close or another study is running in {root}: wait for it to end") from None
    with held, contextlib.chdir(root):
        yield


def _executor(name: str, address: str | None) -> contextlib.AbstractContextManager[Any]:
    if name == "threads":
        return contextlib.nullcontext()
    import importlib

    return importlib.import_module("cantonal.workspace.executors").use_executor(name, address)


def _publish(study: Study, folder: str, settings_file: str | None) -> None:
    """Swap the draft in, hand it to DVC, and commit its hash with the settings file."""
    root, target = study.root, study.root / folder
    target.parent.mkdir(exist_ok=True)
    shutil.rmtree(target, ignore_errors=True)
    study.draft.replace(target)
    with dvc_repo() as repo:
        repo.add(folder)
    own = [settings_file] if settings_file and Path(settings_file).parent == Path(STUDIES) else []
    paths = [
        path
        for path in (f"{folder}.dvc", f"{STUDIES}/.gitignore", *own)
        if git.git(root, "status", "--porcelain", "--", path)
    ]
    if paths:
        git.git(root, "add", "--", *paths)
        message = f"Study {target.name} on {study.tag}"
        git.git(root, *git._identity(root), "commit", "--quiet", "--message", message, "--", *paths)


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
    with _locked(root):
        here = Path()
        task = load_module(here, "tasks", f"study_{name}")
        file, folder = _locate(here, name, settings)
        chosen = read_settings(here, file, task.SETTINGS, changes or {})
        study = Study(here, name, current_close(here), chosen, step)
        shutil.rmtree(study.draft, ignore_errors=True)
        with _executor(executor, address), threadpool_limits(1):
            task.run(study)
        try:
            current_close(here)
        except InputError as error:
            raise CantonalError("the workspace changed during the study, whose results were not kept") from error
        record = {"study": name, "tag": study.tag, "settings": chosen.model_dump(mode="json")}
        write_json(study.output(RECORD), record | {"figures": study.figures, "notes": study.notes})
        _publish(study, folder, file)
        files = sorted(path.relative_to(folder).as_posix() for path in Path(folder).rglob("*") if path.is_file())
        return study.figures | {"tag": study.tag, "folder": folder, "files": files}
