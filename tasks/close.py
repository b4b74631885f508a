"""The Prefect task of each stage of the close, with its retries and its time limit.

A task runs its stage only if DVC finds it out of date. The work itself is the `run` of the module of the same name,
which `cantonal close --direct` and `dvc repro` call without Prefect.
"""

from typing import Any

from prefect import Task, task
from prefect.cache_policies import NO_CACHE

from cantonal.workspace.close.run import Close
from cantonal.workspace.prefect.artifacts import run_stage

HOUR = 3600


def is_transient(task: Any, run: Any, state: Any) -> bool:
    """A disk or a network may do better next time. Bad input, a failed check or a time limit will not."""
    error = state.result(raise_on_failure=False, _sync=True)
    return isinstance(error, OSError | MemoryError) and not isinstance(error, TimeoutError)


COMMON: dict[str, Any] = {
    "task_run_name": "{name}",
    "retry_condition_fn": is_transient,
    "retry_delay_seconds": 10,
    "cache_policy": NO_CACHE,
}


@task(retries=2, timeout_seconds=HOUR, **COMMON)
def market(close: Close, name: str) -> Any:
    """Read the curve and the quotes."""
    return run_stage(close, name)


@task(retries=2, timeout_seconds=HOUR, **COMMON)
def portfolio(close: Close, name: str) -> Any:
    """Read and check the insurer's books."""
    return run_stage(close, name)


@task(retries=2, timeout_seconds=HOUR, **COMMON)
def mortality(close: Close, name: str) -> Any:
    """Fit the life tables."""
    return run_stage(close, name)


@task(retries=1, timeout_seconds=2 * HOUR, **COMMON)
def esg(close: Close, name: str) -> Any:
    """Calibrate, draw and test the scenarios."""
    return run_stage(close, name)


@task(retries=1, timeout_seconds=4 * HOUR, **COMMON)
def canton(close: Close, name: str) -> Any:
    """Split the pension canton from the general fund."""
    return run_stage(close, name)


@task(retries=1, timeout_seconds=4 * HOUR, **COMMON)
def behaviour(close: Close, name: str) -> Any:
    """Value the guarantees under optimal behaviour."""
    return run_stage(close, name)


@task(retries=1, timeout_seconds=6 * HOUR, **COMMON)
def projection(close: Close, name: str) -> Any:
    """Project assets and liabilities."""
    return run_stage(close, name)


@task(retries=1, timeout_seconds=24 * HOUR, **COMMON)
def solvency(close: Close, name: str) -> Any:
    """Rerun the shocks, and draw up the Solvency II position."""
    return run_stage(close, name)


@task(retries=2, timeout_seconds=HOUR, **COMMON)
def report(close: Close, name: str) -> Any:
    """Write the summary, the report and the templates."""
    return run_stage(close, name)


@task(retries=1, timeout_seconds=24 * HOUR, **COMMON)
def other_stage(close: Close, name: str) -> Any:
    """A stage of `dvc.yaml` that has no task of its own above."""
    return run_stage(close, name)


TASKS: dict[str, Task[..., Any]] = {
    each.name: each for each in (market, portfolio, mortality, esg, canton, behaviour, projection, solvency, report)
}
