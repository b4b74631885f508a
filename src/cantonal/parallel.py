"""Spreads independent pieces of work over threads, or over whatever executor is in use.

Results come back in the order of the items, so sums over them never depend on the number of workers.
"""

import os
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from contextvars import ContextVar
from typing import Any, Protocol, TypeVar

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


def spread(function: Callable[[Shared, Item], Result], shared: Shared, items: Sequence[Item]) -> Iterator[Result]:
    """Yield `function(shared, item)` for each item, in order.

    All three may be sent to another machine: use a module-level function, and data that can be pickled.
    """
    return _executor.get()(function, shared, items)
