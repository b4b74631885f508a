"""Lets the stages of one close share a costly result, where two of them ask for the very same one.

A result is known by the hash of all that it is worked out from, so sharing changes no figure, and a stage still
depends on nothing but what it declares. Outside a close nothing is kept.
"""

import hashlib
import pickle
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from types import SimpleNamespace
from typing import Any, TypeVar

Result = TypeVar("Result")

_in_use: ContextVar["SharedWork | None"] = ContextVar("shared_work", default=None)


def _hash_of(value: object) -> bytes:
    digest = hashlib.sha256()
    pickler = pickle.Pickler(SimpleNamespace(write=digest.update), protocol=5)
    pickler.fast = True  # or equal values would differ by which of their parts are the same object
    pickler.dump(value)
    return digest.digest()


class SharedWork:
    """Keeps each result until it is asked for again. A stage that runs beside another waits for it."""

    def __init__(self) -> None:
        self._results: dict[bytes, Any] = {}
        self._lock = threading.Lock()

    @contextmanager
    def in_use(self) -> Iterator[None]:
        token = _in_use.set(self)
        try:
            yield
        finally:
            _in_use.reset(token)

    def result(self, function: Callable[..., Result], *arguments: Any) -> Result:
        key = _hash_of((function, arguments))
        with self._lock:
            if key in self._results:
                return self._results.pop(key)
            self._results[key] = function(*arguments)
            return self._results[key]


def shared(function: Callable[..., Result], *arguments: Any) -> Result:
    """`function(*arguments)`. It may read nothing else, and no caller may edit its result. All must pickle."""
    work = _in_use.get()
    return work.result(function, *arguments) if work else function(*arguments)
