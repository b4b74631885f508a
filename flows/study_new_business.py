"""The value of new business, on the last close."""

from typing import Any

from prefect import flow

from cantonal.workspace.layout import find_root
from cantonal.workspace.pipeline.executors import ExecutorName
from cantonal.workspace.prefect.artifacts import as_prefect_task, showing_logs
from cantonal.workspace.studies.run import run_study


@flow(name="study-new-business", persist_result=False)
def study_new_business(
    changes: str | dict[str, Any] | None = "",
    settings: str | None = "",
    executor: ExecutorName = "threads",
    address: str | None = "",
) -> dict[str, Any]:
    """Value a year's sales after tax and risk margin, with their cost in SCR.

    Args:
        changes: Settings to change for this run, one KEY=VALUE a line, such as by_product=false.
        settings: By default studies/new-business.yaml; or a file, or the NAME of studies/new-business-NAME.yaml.
        executor: Where the heavy work runs.
        address: That of a Dask scheduler. By default, workers start on this machine.
    """
    with showing_logs():
        return run_study(find_root(), "new_business", changes, settings, executor, address, as_prefect_task)
