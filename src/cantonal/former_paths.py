"""Keeps the import paths of earlier releases alive, from the table `former_paths.csv`.

A row gives a former path and the present one: of a module, or of a name as `module:name`.
"""

import csv
import importlib
import importlib.abc
import sys
from collections.abc import Sequence
from functools import cache, partial
from importlib.machinery import ModuleSpec, PathFinder
from pathlib import Path
from types import ModuleType
from typing import Any


@cache
def _table() -> dict[str, str]:
    with Path(__file__).with_suffix(".csv").open(encoding="utf-8") as file:
        return {row["former"]: row["present"] for row in csv.DictReader(file)}


@cache
def _former_modules() -> set[str]:
    return {path.partition(":")[0] for path in _table()}


def present_path(module: str, name: str | None) -> tuple[str, str | None]:
    """Where `name` of `module` is now. What has not moved comes back as it is."""
    if renamed := _table().get(f"{module}:{name}"):
        home, _, new_name = renamed.partition(":")
        return home, new_name
    if submodule := _table().get(f"{module}.{name}"):
        return submodule, None
    return _table().get(module, module), name


def homes_of(module: str) -> set[str]:
    """The modules that hold the names which `module` once had."""
    return {new.partition(":")[0] for old, new in _table().items() if old.partition(":")[0] == module}


def _look_up(module: str, name: str) -> Any:
    home, present = present_path(module, name)
    if home == module and present == name:
        raise AttributeError(f"module {module!r} has no attribute {name!r}")
    found = importlib.import_module(home)
    return found if present is None else getattr(found, present)


class _Loader(importlib.abc.Loader):
    """Loads the module itself, if it still exists, and has it look in the table for what it lacks."""

    def __init__(self, own: Any) -> None:
        self._own = own

    def exec_module(self, module: ModuleType) -> None:
        if self._own is not None:
            self._own.exec_module(module)
        vars(module)["__getattr__"] = partial(_look_up, module.__name__)

    def __getattr__(self, name: str) -> Any:
        return getattr(self._own, name)


class _Finder(importlib.abc.MetaPathFinder):
    def find_spec(self, name: str, path: Sequence[str] | None, target: ModuleType | None = None) -> ModuleSpec | None:
        if name not in _former_modules():
            return None
        spec = PathFinder.find_spec(name, path) or ModuleSpec(name, None)
        spec.loader = _Loader(spec.loader)
        return spec


def install() -> None:
    sys.meta_path.insert(0, _Finder())
