"""Compilation with numba, and a disk cache that cannot serve old code.

numba's own cache misses an edit to a function called from another file. Ours is named by a hash of every source
file in the compiled function's folder, so compiled functions may call one another only within one folder.
"""

import atexit
import hashlib
import logging
import os
import shutil
import tempfile
import threading
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
from numba.core import caching, event
from numba.extending import register_jitable
from platformdirs import user_cache_path

Function = TypeVar("Function", bound=Callable[..., Any])

log = logging.getLogger(__name__)
_PACKAGE = Path(__file__).parent
# Enough to let sums vectorise, while infinities and NaN keep their meaning.
_FASTMATH = {"reassoc", "contract", "arcp", "nsz"}
_OPTIONS: dict[str, Any] = {"error_model": "numpy", "fastmath": _FASTMATH}


def compiled(function: Function) -> Function:
    """Compile `function` on first use. It releases the interpreter lock, so threads run it side by side."""
    return cast(Function, numba.njit(cache=True, nogil=True, **_OPTIONS)(function))


def loop(function: Function) -> Function:
    """As `compiled`, for one that allocates no array. It does without reference counting, which is costly."""
    return cast(Function, numba.njit(cache=True, nogil=True, _nrt=False, **_OPTIONS)(function))


def step(function: Function) -> Function:
    """A function that is compiled with the `loop` that calls it. Called from Python, it runs as plain Python."""
    return cast(Function, register_jitable(_nrt=False, **_OPTIONS)(function))


def small_step(function: Function) -> Function:
    """A `step` that is called so often that passing its arguments would cost more than its work."""
    return cast(Function, register_jitable(_nrt=False, forceinline=True, **_OPTIONS)(function))


def inlined(function: Function) -> Function:
    """A `step` that is pasted into its callers, and so may return a view of an array or a range."""
    return cast(Function, register_jitable(inline="always", _nrt=True)(function))


@cache
def _folder_hash(folder: Path) -> str:
    digest = hashlib.sha256(numba.__version__.encode())
    for file in [Path(__file__), *sorted(folder.glob("*.py"))]:
        digest.update(file.read_bytes())
    return digest.hexdigest()[:20]


@cache
def _cache_folder() -> Path:
    """The user's. Where that cannot be written, one that lasts as long as the process, as no other user may fill it."""
    folder = Path(os.environ.get("CANTONAL_CACHE") or user_cache_path("cantonal")) / "compiled"
    try:
        folder.mkdir(parents=True, exist_ok=True)
        tempfile.TemporaryFile(dir=folder).close()
    except OSError:
        log.warning(
            "Warning: %s cannot be written, so each run compiles its kernels again."
            " Set CANTONAL_CACHE to a folder that can keep them.",
            folder,
        )
        folder = Path(tempfile.mkdtemp(prefix="cantonal-compiled-"))
        atexit.register(shutil.rmtree, folder, ignore_errors=True)
    return folder


class _SourceHashLocator(caching.UserWideCacheLocator):
    """Keeps our compiled code in the user's cache folder, or under `CANTONAL_CACHE`."""

    def __init__(self, function: Callable[..., Any], file: str) -> None:
        super().__init__(function, file)
        folder = Path(file).parent
        self._cache_path = str(_cache_folder() / f"{folder.name}-{_folder_hash(folder)}")

    @classmethod
    def from_function(cls, function: Callable[..., Any], file: str) -> Any:
        return super().from_function(function, file) if Path(file).is_relative_to(_PACKAGE) else None


class _Announcer(event.Listener):
    """Says once that the wait is a compilation."""

    def __init__(self) -> None:
        self._once = threading.Lock()

    def on_start(self, started: Any) -> None:
        ours = started.data["dispatcher"].py_func.__module__.startswith("cantonal.")
        if ours and self._once.acquire(blocking=False):
            log.warning("Compiling the numerical kernels for this machine. This is done once, and cached.")

    def on_end(self, ended: Any) -> None:
        """Nothing to add."""


caching.CacheImpl._locator_classes.insert(0, _SourceHashLocator)
event.register("numba:compile", _Announcer())
