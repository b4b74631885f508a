"""Loads a workspace's own code: its task modules and its flows."""

import importlib.util
import sys
from collections.abc import Mapping
from pathlib import Path
from types import ModuleType
from typing import Any

from cantonal.errors import Fault, InputError
from cantonal.settings import Settings
from cantonal.workspace.close_parameters import CloseParameters
from cantonal.workspace.layout import task_names
from cantonal.workspace.parameters import file_of, load_yaml, validate, with_changes


def _import_from(root: str) -> None:
    """Put `root` first on the import path, and forget the modules of any other workspace."""
    if sys.path[0] != root:
        sys.path[:] = [root, *(entry for entry in sys.path if entry != root)]
        for name in [name for name in sys.modules if name.partition(".")[0] in ("tasks", "flows")]:
            del sys.modules[name]


def load_module(root: Path, package: str, name: str) -> ModuleType:
    """`<package>/<name>.py`, run afresh from its source, so that an edit or another workspace is never missed."""
    path = root.resolve() / package / f"{name}.py"
    spec = importlib.util.spec_from_file_location(f"{package}.{name}", path)
    if spec is None or not path.is_file():
        raise InputError(Fault("the file is missing", f"{package}/{name}.py"))
    _import_from(str(root.resolve()))
    module = sys.modules[spec.name] = importlib.util.module_from_spec(spec)
    exec(compile(path.read_bytes(), path, "exec"), module.__dict__)
    return module


def parameter_models(root: Path) -> dict[str, type[Settings]]:
    """The model of each parameter file: the `PARAMETERS` of the task module of the same name."""
    tasks = {name: load_module(root, "tasks", name) for name in task_names(root)}
    return {"close": CloseParameters} | {
        name: task.PARAMETERS for name, task in tasks.items() if hasattr(task, "PARAMETERS")
    }


def check_parameters(root: Path, changes: Mapping[str, Any] | None = None) -> None:
    """Check every parameter file as it would be after `changes`, and raise all the faults."""
    changed = with_changes(root, changes or {})
    faults: list[Fault] = []
    for name, model in parameter_models(root).items():
        try:
            validate(name, changed[name] if name in changed else load_yaml(root, file_of(name)), model)
        except InputError as error:
            faults += error.faults
    if faults:
        raise InputError(faults)
