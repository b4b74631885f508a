"""Chooses where `parallel_map` sends its work: to threads, or to a Dask cluster through prefect-dask."""

import contextlib
import logging
import pickle
import threading
import warnings
from collections.abc import Callable, Iterator, Sequence
from functools import partial
from typing import Any, Literal

from threadpoolctl import threadpool_limits

from cantonal.errors import CantonalError, InputError
from cantonal.messages import Message
from cantonal.parallel import on_threads, serially, thread_count, using
from cantonal.workspace.pipeline.fingerprints import library_hash

ExecutorName = Literal["threads", "dask"]

_LOOPBACK = "127.0.0.1"
_STARTING = threading.Lock()
"""Stages that run side by side share one cluster."""


@contextlib.contextmanager
def use_executor(name: str, address: str | None = None) -> Iterator[None]:
    """Run the work that is spread inside the block on "threads" or on "dask".

    Dask uses the scheduler at `address`, or else local workers, which start when work first comes and end with the
    block. Everything travels with the work, so workers need no shared disk.
    """
    if name not in ("threads", "dask"):
        raise InputError(
            Message(
                "there is no executor {name!r}: choose threads or dask",
                "l'exécuteur {name!r} n'existe pas : choisissez threads ou dask",
                name=name,
            )
        )
    if name == "threads" and address:
        raise InputError(
            Message(
                "{address} is the address of a Dask scheduler: use it with the executor dask",
                "{address} est l'adresse d'un ordonnanceur Dask : utilisez-la avec l'exécuteur dask",
                address=address,
            )
        )
    with contextlib.ExitStack() as stack:
        executor = partial(_on_dask, stack.enter_context(_dask_runner(address))) if name == "dask" else on_threads
        with using(executor):
            yield


def _dask_runner(address: str | None) -> Any:
    from prefect_dask import DaskTaskRunner

    for name in ("distributed", "prefect.task_runner"):
        logging.getLogger(name).setLevel(logging.ERROR)
    if address:
        return DaskTaskRunner(address=address)
    return DaskTaskRunner(
        cluster_kwargs={
            "host": _LOOPBACK,
            "n_workers": thread_count(),
            "threads_per_worker": 1,
            "memory_limit": None,
            "silence_logs": logging.CRITICAL,
            "dashboard_address": None,
            "scheduler_kwargs": {"dashboard_address": f"{_LOOPBACK}:0"},
        }
    )


def _on_dask(runner: Any, function: Callable[[Any, Any], Any], shared: Any, items: Sequence[Any]) -> Iterator[Any]:
    """The shared data is a task's result, not scattered, so the scheduler can make it again if its worker dies."""
    from distributed import KilledWorker

    try:
        with _STARTING:
            client = runner.client
    except (OSError, ValueError) as error:
        raise CantonalError(
            Message(
                "Dask cannot be reached at {address}: {error}",
                "Dask est injoignable à l'adresse {address} : {error}",
                address=runner.address or _LOOPBACK,
                error=error,
            )
        ) from error
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Sending large graph")
        job = client.submit(_unpack, library_hash(), pickle.dumps((function, shared)), pure=False)
        futures = [client.submit(_work, job, pickle.dumps(item), pure=False) for item in items]
    try:
        while futures:
            yield pickle.loads(futures.pop(0).result())
    except KilledWorker as error:
        raise CantonalError(
            Message(
                "Dask's workers keep dying, perhaps for want of memory: {error}",
                "les nœuds Dask s'arrêtent sans cesse, peut-être faute de mémoire : {error}",
                error=error,
            )
        ) from error
    finally:
        client.cancel(futures)


def _unpack(library: str, packed: bytes) -> tuple[str, Any]:
    _require_library(library)
    return library, pickle.loads(packed)


def _work(job: tuple[str, Any], item: bytes) -> bytes:
    library, (function, shared) = job
    _require_library(library)
    with using(serially), threadpool_limits(1):
        return pickle.dumps(function(shared, pickle.loads(item)))


def _require_library(expected: str) -> None:
    if library_hash() != expected:
        raise CantonalError(
            Message(
                "a Dask worker runs other Cantonal code than this machine: install the same release on it",
                "un nœud Dask n'exécute pas le même code de Cantonal que cette machine : installez-y la même version",
            )
        )
