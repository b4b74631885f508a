"""The search for better management actions."""

from typing import Any

from prefect import flow

from cantonal.workspace.layout import find_root
from cantonal.workspace.pipeline.executors import ExecutorName
from cantonal.workspace.prefect.artifacts import as_prefect_task, showing_logs
from cantonal.workspace.studies.run import run_study


@flow(name="study-actions", persist_result=False)
def study_actions(
    changes: str | dict[str, Any] | None = "",
    settings: str | None = "",
    executor: ExecutorName = "threads",
    address: str | None = "",
) -> dict[str, Any]:
    """Search the management actions of the last close, and confirm the best on fresh scenarios.

    Args:
        changes: Settings to change for this run, one KEY=VALUE a line, such as search.generations=5.
        settings: By default studies/actions.yaml; or a file, or the NAME of studies/actions-NAME.yaml.
        executor: Where the heavy work runs.
        address: That of a Dask scheduler. By default, workers start on this machine.
    """
    with showing_logs():
        return run_study(find_root(), "actions", changes, settings, executor, address, as_prefect_task)
