"""The ORSA of the last close."""

from typing import Any

from prefect import flow

from cantonal.workspace.layout import find_root
from cantonal.workspace.prefect.artifacts import as_prefect_task
from cantonal.workspace.studies.run import run_study


@flow(name="study-orsa", persist_result=False)
def study_orsa(
    changes: dict[str, Any] | None = None,
    settings: str | None = None,
    executor: str = "threads",
    address: str | None = None,
) -> dict[str, Any]:
    """Follow the business plan on each path, and find the market moves that take the ratio to 100%."""
    return run_study(find_root(), "orsa", changes, settings, executor, address, as_prefect_task)
