"""The choice of this year's credited rate, on the last close."""

from typing import Any

from prefect import flow

from cantonal.workspace.layout import find_root
from cantonal.workspace.prefect.artifacts import as_prefect_task
from cantonal.workspace.studies.run import run_study


@flow(name="study-crediting", persist_result=False)
def study_crediting(
    changes: dict[str, Any] | None = None,
    settings: str | None = None,
    executor: str = "threads",
    address: str | None = None,
) -> dict[str, Any]:
    """Compare the rates that could be credited over the coming year."""
    return run_study(find_root(), "crediting", changes, settings, executor, address, as_prefect_task)
