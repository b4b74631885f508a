"""Loads a workspace's own code: its task modules and its flows."""

import contextlib
import importlib.util
import sys
import threading
from collections.abc import Iterator
from pathlib import Path
from types import ModuleType

from cantonal.errors import Fault, InputError
from cantonal.messages import Message

_ONE_AT_A_TIME = threading.RLock()


def _workspace_modules() -> list[str]:
    return [name for name in list(sys.modules) if name.partition(".")[0] in ("tasks", "flows")]


def _import_from(root: str) -> None:
    """Put `root` first on the import path, and forget the modules of any other workspace."""
    if sys.path[0] != root:
        sys.path[:] = [root, *(entry for entry in sys.path if entry != root)]
        for name in _workspace_modules():
            del sys.modules[name]


def load_module(root: Path, package: str, name: str) -> ModuleType:
    """`<package>/<name>.py`, run afresh from its source, so that an edit or another workspace is never missed."""
    path = root.resolve() / package / f"{name}.py"
    spec = importlib.util.spec_from_file_location(f"{package}.{name}", path)
    if spec is None or not path.is_file():
        raise InputError(Fault(Message("the file is missing", "le fichier manque"), f"{package}/{name}.py"))
    with _ONE_AT_A_TIME:
        _import_from(str(root.resolve()))
        module = sys.modules[spec.name] = importlib.util.module_from_spec(spec)
        exec(compile(path.read_bytes(), path, "exec"), module.__dict__)
    return module


@contextlib.contextmanager
def leaving_no_imports() -> Iterator[None]:
    """After the block, the import path and the workspace's modules are what they were."""
    path = list(sys.path)
    modules = {name: sys.modules[name] for name in _workspace_modules()}
    try:
        yield
    finally:
        for name in _workspace_modules():
            del sys.modules[name]
        sys.modules.update(modules)
        sys.path[:] = path
