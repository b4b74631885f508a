"""The value of new business, on the last close."""

from typing import Any

from prefect import flow

from cantonal.workspace.layout import find_root
from cantonal.workspace.prefect.artifacts import as_prefect_task
from cantonal.workspace.studies.run import run_study


@flow(name="study-new-business", persist_result=False)
def study_new_business(
    changes: dict[str, Any] | None = None,
    settings: str | None = None,
    executor: str = "threads",
    address: str | None = None,
) -> dict[str, Any]:
    """Value a year's sales after tax and risk margin, with their cost in SCR."""
    return run_study(find_root(), "new_business", changes, settings, executor, address, as_prefect_task)
