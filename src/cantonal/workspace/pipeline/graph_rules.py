"""Refuses, before anything runs, a stage that DVC would run but whose close could not be rebuilt."""

from collections.abc import Iterator, Mapping
from pathlib import Path, PureWindowsPath

from cantonal.errors import Fault, InputError
from cantonal.workspace.layout import RAW
from cantonal.workspace.pipeline.graph import StageDefinition, files_for_git
from cantonal.workspace.storage import git
from cantonal.workspace.storage.dvc_internals import require_valid_stages
from cantonal.workspace.storage.store import is_under

_NOT_OUTPUTS = (RAW, "params", "suites", "tasks", "flows")
_OPTIONS = {
    "always_changed": "it would never be up to date",
    "wdir": "give its paths from the workspace's root, and start its command with cd",
}


def _is_outside(path: str) -> bool:
    either = PureWindowsPath(path)
    return ":" in path or bool(either.anchor) or ".." in either.parts


def _faults_of(root: Path, stage: StageDefinition) -> Iterator[str]:
    for option in (each for each in stage.options if each in _OPTIONS):
        yield f"`{option}` is not supported: {_OPTIONS[option]}"
    if not stage.sources and not stage.outputs:
        yield "it has neither deps nor outs, and so would never be up to date"
    if any(mark in stage.name for mark in ":'\""):
        yield "its name may hold no colon and no quotation mark"
    for command in stage.commands:
        if command.startswith("cantonal stage ") and not stage.is_task:
            yield f"`{command}` must be the only command of a stage of that very name"
    if stage.is_task and not (root / "tasks" / f"{stage.name}.py").is_file():
        yield f"tasks/{stage.name}.py is missing"
    for path in filter(_is_outside, (*stage.sources, *stage.outputs)):
        yield f"{path} is outside the workspace, where no close keeps it: put inputs in {RAW}"
    for path in stage.outputs:
        if is_under(path, _NOT_OUTPUTS) or any(is_under(name, [path]) for name in _NOT_OUTPUTS):
            yield f"the output {path} would replace your inputs, parameters or code"
    for path in stage.parameters:
        if not path.endswith((".yaml", ".yml", ".json")):
            yield f"the parameter file {path} is neither YAML nor JSON: list it under deps instead"


def _overlaps(graph: Mapping[str, StageDefinition]) -> Iterator[tuple[str, str]]:
    outputs = [(stage.name, path) for stage in graph.values() for path in stage.outputs]
    for place, (name, path) in enumerate(outputs):
        for owner, other in outputs[:place]:
            if is_under(path, [other]) or is_under(other, [path]):
                yield name, f"the output {path} overlaps {other}, of the stage {owner}"


def _kept_nowhere(root: Path, graph: Mapping[str, StageDefinition]) -> Iterator[tuple[str, str]]:
    needed = [path for path in files_for_git(graph) if not _is_outside(path)]
    ignored = git.git(root, "check-ignore", "--", *needed, check=False).splitlines() if needed else []
    for stage in graph.values():
        for path in sorted(set(ignored) & {*stage.sources, *stage.uncached}):
            yield stage.name, f"neither git nor DVC's cache keeps {path}: put inputs in {RAW}, or stop ignoring it"


def require_supported(root: Path, graph: Mapping[str, StageDefinition]) -> None:
    require_valid_stages(root)
    found = [(stage.name, cause) for stage in graph.values() for cause in _faults_of(root, stage)]
    found += [*_overlaps(graph), *_kept_nowhere(root, graph)]
    if found:
        raise InputError(Fault(f"the stage {name}: {cause}", "dvc.yaml") for name, cause in found)
