"""Refuses, before anything runs, a stage that DVC would run but whose close could not be rebuilt."""

from collections.abc import Iterator, Mapping
from pathlib import Path, PureWindowsPath

from cantonal.errors import Fault, InputError
from cantonal.files import is_under
from cantonal.messages import Message
from cantonal.workspace.layout import RAW
from cantonal.workspace.pipeline.graph import StageDefinition, files_for_git
from cantonal.workspace.storage import git
from cantonal.workspace.storage.dvc_internals import require_valid_stages

_NOT_OUTPUTS = (RAW, "params", "suites", "tasks", "flows")
_OPTIONS = {
    "always_changed": Message("it would never be up to date", "elle ne serait jamais à jour"),
    "wdir": Message(
        "give its paths from the workspace's root, and start its command with cd",
        "donnez ses chemins depuis la racine de l'espace de travail, et commencez sa commande par cd",
    ),
}


def _is_outside(path: str) -> bool:
    either = PureWindowsPath(path)
    return ":" in path or bool(either.anchor) or ".." in either.parts


def _faults_of(root: Path, stage: StageDefinition) -> Iterator[str]:
    for option in (each for each in stage.options if each in _OPTIONS):
        yield Message(
            "`{option}` is not supported: {reason}",
            "`{option}` n'est pas pris en charge : {reason}",
            option=option,
            reason=_OPTIONS[option],
        )
    if not stage.sources and not stage.outputs:
        yield Message(
            "it has neither deps nor outs, and so would never be up to date",
            "elle n'a ni deps ni outs, et ne serait donc jamais à jour",
        )
    if any(mark in stage.name for mark in ":'\""):
        yield Message(
            "its name may hold no colon and no quotation mark", "son nom ne peut contenir ni deux-points ni guillemet"
        )
    for command in stage.commands:
        if command.startswith("cantonal stage ") and not stage.is_task:
            yield Message(
                "`{command}` must be the only command of a stage of that very name",
                "`{command}` doit être la seule commande d'une étape de ce même nom",
                command=command,
            )
    if stage.is_task and not (root / "tasks" / f"{stage.name}.py").is_file():
        yield Message("tasks/{name}.py is missing", "tasks/{name}.py manque", name=stage.name)
    for path in filter(_is_outside, (*stage.sources, *stage.outputs)):
        yield Message(
            "{path} is outside the workspace, where no close keeps it: put inputs in {raw}",
            "{path} est hors de l'espace de travail, où aucun arrêté ne le conserve : placez les données dans {raw}",
            path=path,
            raw=RAW,
        )
    for path in stage.outputs:
        if is_under(path, _NOT_OUTPUTS) or any(is_under(name, [path]) for name in _NOT_OUTPUTS):
            yield Message(
                "the output {path} would replace your inputs, parameters or code",
                "la sortie {path} remplacerait vos données, vos paramètres ou votre code",
                path=path,
            )
    for path in stage.parameters:
        if not path.endswith((".yaml", ".yml", ".json")):
            yield Message(
                "the parameter file {path} is neither YAML nor JSON: list it under deps instead",
                "le fichier de paramètres {path} n'est ni du YAML ni du JSON : citez-le plutôt sous deps",
                path=path,
            )


def _overlaps(graph: Mapping[str, StageDefinition]) -> Iterator[tuple[str, str]]:
    outputs = [(stage.name, path) for stage in graph.values() for path in stage.outputs]
    for place, (name, path) in enumerate(outputs):
        for owner, other in outputs[:place]:
            if is_under(path, [other]) or is_under(other, [path]):
                cause = Message(
                    "the output {path} overlaps {other}, of the stage {owner}",
                    "la sortie {path} recouvre {other}, de l'étape {owner}",
                    path=path,
                    other=other,
                    owner=owner,
                )
                yield name, cause


def _kept_nowhere(root: Path, graph: Mapping[str, StageDefinition]) -> Iterator[tuple[str, str]]:
    needed = [path for path in files_for_git(graph) if not _is_outside(path)]
    ignored = git.git(root, "check-ignore", "--", *needed, check=False).splitlines() if needed else []
    for stage in graph.values():
        for path in sorted(set(ignored) & {*stage.sources, *stage.uncached}):
            cause = Message(
                "neither git nor DVC's cache keeps {path}: put inputs in {raw}, or stop ignoring it",
                "ni git ni le cache de DVC ne conservent {path} : placez les données dans {raw}, ou cessez de"
                " l'ignorer",
                path=path,
                raw=RAW,
            )
            yield stage.name, cause


def require_supported(root: Path, graph: Mapping[str, StageDefinition]) -> None:
    require_valid_stages(root)
    found = [(stage.name, cause) for stage in graph.values() for cause in _faults_of(root, stage)]
    found += [*_overlaps(graph), *_kept_nowhere(root, graph)]
    if found:
        raise InputError(
            Fault(Message("the stage {name}: {cause}", "l'étape {name} : {cause}", name=name, cause=cause), "dvc.yaml")
            for name, cause in found
        )
