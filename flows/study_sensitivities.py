"""Sensitivities of the last close."""

from typing import Any

from prefect import flow

from cantonal.workspace.layout import find_root
from cantonal.workspace.prefect.artifacts import as_prefect_task
from cantonal.workspace.studies.run import run_study


@flow(name="study-sensitivities", persist_result=False)
def study_sensitivities(
    changes: dict[str, Any] | None = None,
    settings: str | None = None,
    executor: str = "threads",
    address: str | None = None,
) -> dict[str, Any]:
    """Rerun the last close under each change of a list."""
    return run_study(find_root(), "sensitivities", changes, settings, executor, address, as_prefect_task)
