"""The stage graph, which `dvc.yaml` alone defines."""

import posixpath
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from graphlib import CycleError, TopologicalSorter
from pathlib import Path
from typing import Any

from cantonal.errors import Fault, InputError
from cantonal.files import is_under
from cantonal.messages import Message
from cantonal.parameters.yaml_files import view_yaml
from cantonal.workspace.layout import RAW
from cantonal.workspace.storage.dvc_internals import resolved_stages

_DEFAULT_PARAMETERS = "params.yaml"
Reader = Callable[[str], bytes | None]


@dataclass(frozen=True)
class StageDefinition:
    name: str
    command: str
    """Several are on a line each."""
    dependencies: tuple[str, ...]
    parameters: dict[str, list[str] | None]
    """The keys read, by file; None for a whole file."""
    outputs: tuple[str, ...]
    uncached: tuple[str, ...] = ()
    """The outputs that git keeps."""
    options: tuple[str, ...] = ()
    """Which of `frozen`, `always_changed` and `wdir` it sets."""
    variable_files: tuple[str, ...] = ()
    """Those from which the templates of `dvc.yaml` take their values."""

    @property
    def in_words(self) -> Message:
        return Message("the stage {name}", "l'étape {name}", name=self.name)

    @property
    def commands(self) -> list[str]:
        return self.command.splitlines()

    @property
    def is_task(self) -> bool:
        return self.commands == [f"cantonal stage {self.name}"]

    @property
    def sources(self) -> tuple[str, ...]:
        """Every file and folder that the stage reads."""
        return (*self.dependencies, *self.parameters, *self.variable_files)

    def reads(self, path: str) -> bool:
        return is_under(path, self.dependencies)

    def follows(self, other: "StageDefinition") -> bool:
        inside = (is_under(needed, other.outputs) for needed in self.sources)
        return any(inside) or any(map(self.reads, other.outputs))


def read_graph(root: Path, file: str = "dvc.yaml") -> dict[str, StageDefinition]:
    """The stages, each after those whose outputs it reads."""

    def read(name: str) -> bytes | None:
        return (root / name).read_bytes() if (root / name).is_file() else None

    return parse_graph(view_yaml(root, file), file, read)


def _normal(path: str) -> str:
    return path if "://" in path else posixpath.normpath(path.replace("\\", "/"))


def _outputs(entry: Any) -> dict[str, Any]:
    """The options of each."""
    outputs: dict[str, Any] = {}
    for each in (each for kind in ("outs", "metrics", "plots") for each in entry.get(kind) or ()):
        outputs |= {each: {}} if isinstance(each, str) else each
    return {_normal(path): options if isinstance(options, Mapping) else {} for path, options in outputs.items()}


def _parameters(entry: Any) -> dict[str, list[str] | None]:
    """A bare key is one of `params.yaml`. A file may be named several times."""
    files: dict[str, list[str] | None] = {}
    for each in entry.get("params") or ():
        for path, keys in ({_DEFAULT_PARAMETERS: [each]} if isinstance(each, str) else each).items():
            known = files.get(_normal(path), [])
            files[_normal(path)] = None if known is None or not keys else [*known, *keys]
    return files


def _definition(name: str, entry: Any, variable_files: list[str]) -> StageDefinition:
    commands = entry["cmd"]
    outputs = _outputs(entry)
    options = [option for option in ("frozen", "always_changed") if entry.get(option)]
    if _normal(entry.get("wdir", ".")) != ".":
        options.append("wdir")
    return StageDefinition(
        name,
        commands if isinstance(commands, str) else "\n".join(commands),
        tuple(map(_normal, entry.get("deps") or ())),
        _parameters(entry),
        tuple(outputs),
        tuple(path for path, each in outputs.items() if not each.get("cache", True)),
        tuple(options),
        tuple(variable_files),
    )


def _expanded(content: Any, file: str, read: Reader) -> tuple[dict[str, Any], list[str]]:
    """The entry of each stage, and the files from which templates take their values. Only those need DVC itself."""
    entries = content.get("stages") or {}
    if "${" not in str(entries) and not any("foreach" in each or "matrix" in each for each in entries.values()):
        return entries, []
    holders = [content, *(each.get("do", each) for each in entries.values())]
    named = [each.partition(":")[0] for holder in holders for each in holder.get("vars", ()) if isinstance(each, str)]
    found = {name: text for name in map(_normal, [_DEFAULT_PARAMETERS, *named]) if (text := read(name)) is not None}
    return resolved_stages(content, found, file), list(found)


def files_for_git(stages: Mapping[str, StageDefinition]) -> list[str]:
    """What the stages read or write, and DVC's cache does not keep."""
    made = [RAW, *(path for stage in stages.values() for path in stage.outputs)]
    read = {path for stage in stages.values() for path in stage.sources}
    own = {path for path in read if not is_under(path, made)}
    return sorted(own.union(*(stage.uncached for stage in stages.values())))


def parse_graph(content: Any, file: str = "dvc.yaml", read: Reader = lambda name: None) -> dict[str, StageDefinition]:
    """`read` gives a file of the workspace, or None."""
    try:
        entries, variable_files = _expanded(content, file, read)
        stages = {name: _definition(name, entry, variable_files) for name, entry in entries.items()}
    except (AttributeError, KeyError, TypeError) as error:
        cause = Message(
            "each stage needs a cmd, and lists under deps, params and outs ({error!r})",
            "chaque étape demande un cmd, et des listes sous deps, params et outs ({error!r})",
            error=error,
        )
        raise InputError(Fault(cause, file)) from error
    try:
        TopologicalSorter({name: upstream(stages, name) for name in stages}).prepare()
    except CycleError as error:
        raise InputError(
            Fault(
                Message(
                    "these stages depend on one another: {cycle}",
                    "ces étapes dépendent les unes des autres : {cycle}",
                    cycle=" -> ".join(error.args[1]),
                ),
                file,
            )
        ) from error
    return {name: stages[name] for name in _in_order(stages, list(stages))}


def upstream(stages: dict[str, StageDefinition], name: str) -> list[str]:
    """The stages whose outputs `name` reads."""
    return [other.name for other in stages.values() if other.name != name and stages[name].follows(other)]


def downstream(stages: dict[str, StageDefinition], *names: str) -> set[str]:
    """`names`, and all the stages that rest on any of them."""
    return {stage for stage in stages if set(names) & set(up_to(stages, stage))}


def up_to(stages: dict[str, StageDefinition], name: str) -> list[str]:
    """`name` and all that it rests on, in the order in which they run."""
    if name not in stages:
        raise InputError(
            Message(
                "there is no stage {name!r}: the stages are {stages}",
                "l'étape {name!r} n'existe pas : les étapes sont {stages}",
                name=name,
                stages=", ".join(stages),
            )
        )
    return _in_order(stages, [name])


def _in_order(stages: dict[str, StageDefinition], wanted: list[str]) -> list[str]:
    order: list[str] = []

    def visit(name: str) -> None:
        if name not in order:
            for parent in upstream(stages, name):
                visit(parent)
            order.append(name)

    for name in wanted:
        visit(name)
    return order
