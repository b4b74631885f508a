"""Compilation with numba, and a disk cache that cannot serve old code.

numba's own cache misses an edit to a function called from another file. Ours is named by a hash of every source
file in the compiled function's folder, so compiled functions may call one another only within one folder.
"""

import atexit
import gc
import hashlib
import logging
import os
import shutil
import tempfile
import time
from collections import Counter
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
from numba.core import caching, event
from numba.extending import register_jitable
from platformdirs import user_cache_path

from cantonal import compile_time
from cantonal.messages import Message, warn

Function = TypeVar("Function", bound=Callable[..., Any])

log = logging.getLogger(__name__)
_PACKAGE = Path(__file__).parent
# Enough to let sums vectorise, while infinities and NaN keep their meaning.
_FASTMATH = {"reassoc", "contract", "arcp", "nsz"}
_OPTIONS: dict[str, Any] = {"error_model": "numpy", "fastmath": _FASTMATH, "no_cfunc_wrapper": True}
_STEPS_A_LINE = 20
_FUNCTIONS: Counter[str] = Counter()
"""The steps of each package."""


def _package_of(function: Callable[..., Any]) -> str:
    return function.__module__.rpartition(".")[0]


def compiled(function: Function) -> Function:
    """Compile `function` on first use. It releases the interpreter lock, so threads run it side by side."""
    return cast(Function, numba.njit(cache=True, nogil=True, **_OPTIONS)(function))


def loop(function: Function) -> Function:
    """As `compiled`, for one that allocates no array. It does without reference counting, which is costly."""
    return cast(Function, numba.njit(cache=True, nogil=True, _nrt=False, **_OPTIONS)(function))


def step(function: Function) -> Function:
    """A function that is compiled with the `loop` that calls it. Called from Python, it runs as plain Python."""
    _FUNCTIONS[_package_of(function)] += 1
    return cast(Function, register_jitable(_nrt=False, **_OPTIONS)(function))


def small_step(function: Function) -> Function:
    """A `step` that is called so often that passing its arguments would cost more than its work."""
    _FUNCTIONS[_package_of(function)] += 1
    return cast(Function, register_jitable(_nrt=False, forceinline=True, **_OPTIONS)(function))


def inlined(function: Function) -> Function:
    """A `step` that is pasted into its callers, and so may return a view of an array or a range."""
    return cast(Function, register_jitable(inline="always", _nrt=True, no_cfunc_wrapper=True)(function))


@cache
def _folder_hash(folder: Path) -> str:
    digest = hashlib.sha256(numba.__version__.encode())
    for file in [Path(__file__), _PACKAGE / "vectors.py", *sorted(folder.glob("*.py"))]:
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
        warn(
            Message(
                "{folder} cannot be written, so each run compiles its kernels again. Set CANTONAL_CACHE to a"
                " folder that can keep them.",
                "{folder} n'est pas accessible en écriture : chaque calcul recompile ses noyaux. Indiquez"
                " dans CANTONAL_CACHE un dossier qui puisse les conserver.",
                folder=folder,
            )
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


class _Progress(event.Listener):
    """Shows how far a kernel's compilation has gone, and counts its time. numba compiles in one thread at a time."""

    def __init__(self) -> None:
        self._kernel: Any = None
        self._done: set[str] = set()
        self._started = 0.0
        self._collects = False

    def on_start(self, started: Any) -> None:
        function = started.data["dispatcher"].py_func
        if self._kernel is None and function.__module__.startswith("cantonal."):
            log.warning("compile: %s, once for this machine", _package_of(function))
            self._kernel = started.data["dispatcher"]
            self._done = set()
            self._started = time.thread_time()
            self._collects = gc.isenabled()
            gc.disable()  # the compiler makes millions of objects, which the collector would walk again and again

    def on_end(self, ended: Any) -> None:
        if ended.data["dispatcher"] is self._kernel:
            spent = time.thread_time() - self._started
            compile_time.add(spent)
            self._kernel = None
            if self._collects:
                gc.enable()
            log.info("compile: done in %.0f s", spent)
        elif self._kernel is not None:
            self._count(ended.data["dispatcher"].py_func)

    def _count(self, function: Callable[..., Any]) -> None:
        package = _package_of(self._kernel.py_func)
        if _package_of(function) == package and function.__name__ not in self._done:
            self._done.add(function.__name__)
            if len(self._done) % _STEPS_A_LINE == 0:
                log.info("compile: %d of %d steps", len(self._done), _FUNCTIONS[package])


caching.CacheImpl._locator_classes.insert(0, _SourceHashLocator)
event.register("numba:compile", _Progress())
