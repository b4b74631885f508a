"""The choice of this year's credited rate, on the last close."""

from typing import Any

from prefect import flow

from cantonal.workspace.layout import find_root
from cantonal.workspace.pipeline.executors import ExecutorName
from cantonal.workspace.prefect.artifacts import as_prefect_task, showing_logs
from cantonal.workspace.studies.run import run_study


@flow(name="study-crediting", persist_result=False)
def study_crediting(
    changes: str | dict[str, Any] | None = "",
    settings: str | None = "",
    executor: ExecutorName = "threads",
    address: str | None = "",
) -> dict[str, Any]:
    """Compare the rates that could be credited over the coming year.

    Args:
        changes: Settings to change for this run, one KEY=VALUE a line, such as rates=[0.02, 0.025].
        settings: By default studies/crediting.yaml; or a file, or the NAME of studies/crediting-NAME.yaml.
        executor: Where the heavy work runs.
        address: That of a Dask scheduler. By default, workers start on this machine.
    """
    with showing_logs():
        return run_study(find_root(), "crediting", changes, settings, executor, address, as_prefect_task)
