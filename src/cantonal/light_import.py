"""Imports a library without the parts of it that are not wanted."""

import importlib
import sys
import threading
from collections.abc import Collection, Iterator
from contextlib import contextmanager
from importlib.abc import MetaPathFinder
from types import ModuleType
from typing import Any

UNWANTED: set[str] = set()
"""The packages to hide. A library does without them for good, so only the `cantonal` command names any."""


class _Deferred(ModuleType):
    """Stands for a module, and imports it when it is first used."""

    def withdraw(self) -> None:
        if sys.modules.get(self.__name__) is self:
            del sys.modules[self.__name__]

    def __getattr__(self, name: str) -> Any:
        if name.startswith("__") and name != "__path__":  # `inspect` looks over every module that is loaded
            raise AttributeError(name)
        self.withdraw()
        return getattr(importlib.import_module(self.__name__), name)


class _Hider(MetaPathFinder):
    """To the thread that made it, some packages are not installed."""

    def __init__(self, names: Collection[str]) -> None:
        self._names = names
        self._thread = threading.get_ident()

    def find_spec(self, name: str, *_: Any, **__: Any) -> None:
        if name in self._names and threading.get_ident() == self._thread:
            raise ModuleNotFoundError(f"No module named {name!r}", name=name)


@contextmanager
def importing_lightly(deferred: Collection[str]) -> Iterator[None]:
    """In the block, importing an `UNWANTED` package fails, and a `deferred` module waits until it is used.

    Those that are already loaded are left alone.
    """
    hider = _Hider(UNWANTED)
    stand_ins = [_Deferred(name) for name in deferred]
    sys.meta_path = [hider, *sys.meta_path]  # a new list, as another thread may be walking the present one
    for each in stand_ins:
        sys.modules.setdefault(each.__name__, each)
    try:
        yield
    finally:
        sys.meta_path = [finder for finder in sys.meta_path if finder is not hider]
        for each in stand_ins:
            each.withdraw()
