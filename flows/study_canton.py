"""The effect of the canton on the insurer and on its policyholders."""

from typing import Any

from prefect import flow

from cantonal.workspace.layout import find_root
from cantonal.workspace.prefect.artifacts import as_prefect_task
from cantonal.workspace.studies.run import run_study


@flow(name="study-canton", persist_result=False)
def study_canton(
    changes: dict[str, Any] | None = None,
    settings: str | None = None,
    executor: str = "threads",
    address: str | None = None,
) -> dict[str, Any]:
    """Compare the splits of the canton with no split, on the scenarios of the last close."""
    return run_study(find_root(), "canton", changes, settings, executor, address, as_prefect_task)
