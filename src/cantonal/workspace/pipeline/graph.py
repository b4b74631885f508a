"""The stage graph, which `dvc.yaml` alone defines."""

from dataclasses import dataclass
from graphlib import CycleError, TopologicalSorter
from pathlib import Path, PurePosixPath
from typing import Any

from cantonal.errors import Fault, InputError
from cantonal.parameters.yaml_files import load_yaml


@dataclass(frozen=True)
class StageDefinition:
    name: str
    command: str
    dependencies: tuple[str, ...]
    parameters: dict[str, list[str] | None]
    """The keys read, by file; None for a whole file."""
    outputs: tuple[str, ...]

    @property
    def sources(self) -> tuple[str, ...]:
        """Every file and folder that the stage reads."""
        return (*self.dependencies, *self.parameters)

    def reads(self, path: str) -> bool:
        return any(PurePosixPath(path).is_relative_to(dependency) for dependency in self.dependencies)

    def follows(self, other: "StageDefinition") -> bool:
        inside = (PurePosixPath(needed).is_relative_to(made) for needed in self.dependencies for made in other.outputs)
        return any(inside) or any(map(self.reads, other.outputs))


def _paths(entries: list[Any]) -> tuple[str, ...]:
    return tuple(entry if isinstance(entry, str) else next(iter(entry)) for entry in entries)


def read_graph(root: Path, file: str = "dvc.yaml") -> dict[str, StageDefinition]:
    """The stages, each after those whose outputs it reads."""
    return parse_graph(load_yaml(root, file), file)


def parse_graph(content: Any, file: str = "dvc.yaml") -> dict[str, StageDefinition]:
    stages = {
        name: StageDefinition(
            name,
            str(entry.get("cmd")),
            _paths(entry.get("deps", [])),
            {
                path: keys
                for each in entry.get("params", [])
                if not isinstance(each, str)
                for path, keys in each.items()
            },
            _paths([each for kind in ("outs", "metrics", "plots") for each in entry.get(kind, [])]),
        )
        for name, entry in content.get("stages", {}).items()
    }
    try:
        TopologicalSorter({name: upstream(stages, name) for name in stages}).prepare()
    except CycleError as error:
        raise InputError(Fault(f"these stages depend on one another: {' -> '.join(error.args[1])}", file)) from error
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
        raise InputError(f"there is no stage {name!r}: the stages are {', '.join(stages)}")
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
