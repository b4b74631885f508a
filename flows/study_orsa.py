"""The ORSA of the last close."""

from typing import Any

from prefect import flow

from cantonal.workspace.layout import find_root
from cantonal.workspace.pipeline.executors import ExecutorName
from cantonal.workspace.prefect.artifacts import as_prefect_task, showing_logs
from cantonal.workspace.studies.run import run_study


@flow(name="study-orsa", persist_result=False)
def study_orsa(
    changes: str | dict[str, Any] | None = "",
    settings: str | None = "",
    executor: ExecutorName = "threads",
    address: str | None = "",
) -> dict[str, Any]:
    """Follow the business plan on each path, and find the market moves that take the ratio to 100%.

    Args:
        changes: Settings to change for this run, one KEY=VALUE a line, such as years=3.
        settings: By default studies/orsa.yaml; or a file, or the NAME of studies/orsa-NAME.yaml.
        executor: Where the heavy work runs.
        address: That of a Dask scheduler. By default, workers start on this machine.
    """
    with showing_logs():
        return run_study(find_root(), "orsa", changes, settings, executor, address, as_prefect_task)
