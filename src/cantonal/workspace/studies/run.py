"""Runs a study on the workspace's close, and keeps its results."""

import contextlib
import logging
import re
import shutil
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from cantonal.errors import CantonalError, Fault, InputError
from cantonal.files import remove_tree
from cantonal.messages import Message, joined
from cantonal.parallel import one_blas_thread
from cantonal.parameters.yaml_files import load_yaml, parse_assignments
from cantonal.workspace.layout import COMPARED, FINGERPRINTS, RAW, STATE, STUDIES
from cantonal.workspace.pipeline.executors import use_executor
from cantonal.workspace.pipeline.fingerprints import fingerprint
from cantonal.workspace.pipeline.graph import read_graph
from cantonal.workspace.pipeline.task_loader import load_module
from cantonal.workspace.stage import write_json
from cantonal.workspace.storage import git
from cantonal.workspace.storage.dvc_internals import dvc_repo
from cantonal.workspace.storage.undo import holding
from cantonal.workspace.storage.watch import Watch
from cantonal.workspace.studies.files import read_settings
from cantonal.workspace.studies.study import StepRunner, Study, directly

log = logging.getLogger(__name__)

RECORD = "study.json"


def _differences(root: Path, tag: str) -> list[str]:
    if edited := git.uncommitted(root, COMPARED, tag):
        return edited
    stages = read_graph(root)
    known = load_yaml(root, FINGERPRINTS)
    for name in stages:
        if name in known and known[name] != fingerprint(root.resolve(), name):
            return [Message("the code of the stage {name}", "le code de l'étape {name}", name=name)]
    with dvc_repo(root) as repo:
        stale = repo.status([f"{RAW}.dvc", *stages])
    if f"{RAW}.dvc" in stale:
        return [RAW]
    return [Message("the files of the stage {name}", "les fichiers de l'étape {name}", name=name) for name in stale]


def current_close(root: Path) -> str:
    """The tag of the close that the workspace holds. It must be the current folder. Nothing is written."""
    tags = git.close_tags(root)
    if not tags:
        raise InputError(
            Message(
                "a study starts from a close, and this workspace has none: run `cantonal close` first",
                "une étude part d'un arrêté, et cet espace de travail n'en a aucun : lancez d'abord `cantonal close`",
            )
        )
    tag = next((tag for tag in reversed(tags) if not git.differs(root, tag)), tags[-1])
    if found := _differences(root, tag):
        more = Message(" and {count} more", " et {count} autres", count=len(found) - 5) if len(found) > 5 else ""
        raise InputError(
            Message(
                "a study starts from a close, and the workspace differs from {tag} in {listed}{more}:"
                " run `cantonal close` first, or undo the changes",
                "une étude part d'un arrêté, et l'espace de travail diffère de {tag} par {listed}{more} :"
                " lancez d'abord `cantonal close`, ou annulez les modifications",
                tag=tag,
                listed=joined(found[:5]),
                more=more,
            )
        )
    return tag


def locate_settings(root: Path, name: str, settings: str | None) -> tuple[str | None, str]:
    """The settings file, and the folder of the results: `studies/NAME`, or `studies/NAME-OTHER` for other settings."""
    name = name.replace("_", "-")  # as the command spells it
    if settings is None:
        file = f"{STUDIES}/{name}.yaml"
        return file if (root / file).exists() else None, f"{STUDIES}/{name}"
    found = [path for path in (root / STUDIES / f"{name}-{settings}.yaml", root / settings) if path.is_file()]
    if not found:
        others = sorted(path.stem.removeprefix(f"{name}-") for path in (root / STUDIES).glob(f"{name}-*.yaml"))
        cause = Message("there is no such settings file", "ce fichier de paramètres n'existe pas")
        choice = Message("and the named settings are {names}", "et les variantes sont {names}", names=joined(others))
        raise InputError(Fault(joined([cause, choice]) if others else cause, settings))
    path = found[0].resolve()
    home = root.resolve()
    stem = re.sub(r"[^\w-]", "_", path.stem)
    folder = stem if stem == name or stem.startswith(f"{name}-") else f"{name}-{stem}"
    return (path.relative_to(home) if path.is_relative_to(home) else path).as_posix(), f"{STUDIES}/{folder}"


def _publish(study: Study, folder: str) -> None:
    """Swap the draft in, hand it to DVC, and commit its hash with the studies' settings files."""
    root = study.root
    target = study.root / folder
    target.parent.mkdir(exist_ok=True)
    remove_tree(target)
    study.draft.replace(target)
    with dvc_repo(root) as repo:
        repo.add(folder, relink=False)
    settings = [f"{STUDIES}/{path.name}" for path in sorted(target.parent.glob("*.yaml"))]
    git.commit(root, f"Study {target.name} on {study.tag}", [f"{folder}.dvc", f"{STUDIES}/.gitignore", *settings])


def run_study(
    root: Path,
    name: str,
    changes: Mapping[str, Any] | str | None = None,
    settings: str | None = None,
    executor: str = "threads",
    address: str | None = None,
    step: StepRunner = directly,
) -> dict[str, Any]:
    """Run `tasks/study_<name>.py` on the workspace's close. Returns its figures, with `tag`, `folder` and `files`.

    `settings` is another settings file, or the OTHER of `studies/<name>-OTHER.yaml`. `changes` apply to this run alone;
    as text, they are a KEY=VALUE a line. If the task fails, earlier results stay as they were.
    """
    if isinstance(changes, str):
        changes = parse_assignments(line for line in changes.splitlines() if line.strip())
    with holding(root), contextlib.chdir(root):
        here = Path()
        task = load_module(here, "tasks", f"study_{name}")
        file, folder = locate_settings(here, name, settings or None)
        chosen = read_settings(here, file, task.SETTINGS, changes or {})
        study = Study(here, name, current_close(here), chosen, file, step)
        shutil.rmtree(study.draft, ignore_errors=True)
        watch = Watch(here, ("dvc.yaml", "tasks", "params", "data"))
        with use_executor(executor, address or None), one_blas_thread():
            task.run(study)
        try:
            watch.require_unchanged(("the study", "l'étude"))
        except CantonalError as error:
            shutil.rmtree(here / STATE / STUDIES / name, ignore_errors=True)
            raise CantonalError(
                Message(
                    "the close's files changed during the study, whose results were not kept",
                    "les fichiers de l'arrêté ont changé pendant l'étude, dont les résultats n'ont pas été conservés",
                )
            ) from error
        record = {"study": name, "tag": study.tag, "settings": chosen.model_dump(mode="json")}
        write_json(study.output(RECORD), record | {"figures": study.figures, "notes": study.notes})
        _publish(study, folder)
        log.info("%s: done on %s, with its results in %s", name, study.tag, folder)
        files = sorted(path.relative_to(folder).as_posix() for path in Path(folder).rglob("*") if path.is_file())
        return study.figures | {"tag": study.tag, "folder": folder, "files": files}
