"""The search for better management actions."""

from typing import Any

from prefect import flow

from cantonal.workspace.layout import find_root
from cantonal.workspace.prefect.artifacts import as_prefect_task
from cantonal.workspace.studies.run import run_study


@flow(name="study-actions", persist_result=False)
def study_actions(
    changes: dict[str, Any] | None = None,
    settings: str | None = None,
    executor: str = "threads",
    address: str | None = None,
) -> dict[str, Any]:
    """Search the management actions of the last close, and confirm the best on fresh scenarios."""
    return run_study(find_root(), "actions", changes, settings, executor, address, as_prefect_task)
