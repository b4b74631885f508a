"""The effect of the canton on the insurer and on its policyholders."""

from typing import Any

from prefect import flow

from cantonal.workspace.layout import find_root
from cantonal.workspace.pipeline.executors import ExecutorName
from cantonal.workspace.prefect.artifacts import as_prefect_task, showing_logs
from cantonal.workspace.studies.run import run_study


@flow(name="study-canton", persist_result=False)
def study_canton(
    changes: str | dict[str, Any] | None = "",
    settings: str | None = "",
    executor: ExecutorName = "threads",
    address: str | None = "",
) -> dict[str, Any]:
    """Compare the splits of the canton with no split, on the scenarios of the last close.

    Args:
        changes: Settings to change for this run, one KEY=VALUE a line, such as transfer=false.
        settings: By default studies/canton.yaml; or a file, or the NAME of studies/canton-NAME.yaml.
        executor: Where the heavy work runs.
        address: That of a Dask scheduler. By default, workers start on this machine.
    """
    with showing_logs():
        return run_study(find_root(), "canton", changes, settings, executor, address, as_prefect_task)
