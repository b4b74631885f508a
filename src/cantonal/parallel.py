"""Spreads independent pieces of work over threads, or over whatever executor is in use.

Results come back in the order of the items, so sums over them never depend on the number of workers.
"""

import os
import threading
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, contextmanager
from contextvars import ContextVar
from typing import Any, Protocol, TypeVar

from threadpoolctl import threadpool_limits

from cantonal.errors import CantonalError
from cantonal.messages import Message

Shared = TypeVar("Shared")
Item = TypeVar("Item")
Result = TypeVar("Result")


class Executor(Protocol):
    """Anything that yields `function(shared, item)` for each item, in order."""

    def __call__(self, function: Callable[[Any, Any], Any], shared: Any, items: Sequence[Any]) -> Iterator[Any]: ...


def thread_count() -> int:
    """`CANTONAL_THREADS` or `NUMBA_NUM_THREADS` if set, otherwise the cores that this process may use."""
    chosen = os.environ.get("CANTONAL_THREADS") or os.environ.get("NUMBA_NUM_THREADS")
    if chosen:
        return max(1, int(chosen))
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def serially(function: Callable[[Any, Any], Any], shared: Any, items: Sequence[Any]) -> Iterator[Any]:
    """The executor that uses the calling thread alone."""
    return (function(shared, item) for item in items)


def on_threads(function: Callable[[Any, Any], Any], shared: Any, items: Sequence[Any]) -> Iterator[Any]:
    """The default executor. Work that a thread spreads in its turn stays on that thread."""
    if len(items) < 2 or thread_count() < 2:
        yield from serially(function, shared, items)
        return

    def work(item: Any) -> Any:
        with using(serially):
            return function(shared, item)

    with ThreadPoolExecutor(thread_count()) as pool:
        yield from pool.map(work, items)


_executor: ContextVar[Executor] = ContextVar("executor", default=on_threads)


@contextmanager
def using(executor: Executor) -> Iterator[None]:
    """Send the work that is spread inside the block to `executor`."""
    token = _executor.set(executor)
    try:
        yield
    finally:
        _executor.reset(token)


_stop: ContextVar[threading.Event | None] = ContextVar("stop", default=None)


@contextmanager
def stopped_by(signal: threading.Event) -> Iterator[None]:
    """Once `signal` is set, the work that is spread inside the block fails at its next item."""
    token = _stop.set(signal)
    try:
        yield
    finally:
        _stop.reset(token)


def parallel_map(function: Callable[[Shared, Item], Result], shared: Shared, items: Sequence[Item]) -> Iterator[Result]:
    """Yield `function(shared, item)` for each item, in order.

    All three may be sent to another machine: use a module-level function, and data that can be pickled.

    >>> list(parallel_map(pow, 2, [1, 2, 3]))
    [2, 4, 8]
    """
    return _until(_stop.get(), _executor.get()(function, shared, items))


def _until(signal: threading.Event | None, results: Iterator[Result]) -> Iterator[Result]:
    for result in results:
        if signal is not None and signal.is_set():
            raise CantonalError(Message("the work was stopped", "le calcul a été interrompu"))
        yield result


class _BlasLimit:
    """The limit is the whole process's, so it is lifted only when the last of those who asked for it has left."""

    def __init__(self) -> None:
        self._lock = threading.Lock()
        self._users = 0
        self._limits = ExitStack()

    @contextmanager
    def __call__(self) -> Iterator[None]:
        with self._lock:
            self._users += 1
            self._limits.enter_context(threadpool_limits(1))
        try:
            yield
        finally:
            with self._lock:
                self._users -= 1
                if not self._users:
                    self._limits.close()


one_blas_thread = _BlasLimit()
"""A context in which BLAS keeps to one thread: a sum split between threads would depend on how many there are."""
