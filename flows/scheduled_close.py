"""The close that the schedule starts."""

from typing import Any

from prefect import flow

from cantonal.workspace.layout import find_root
from cantonal.workspace.prefect.artifacts import showing_logs
from cantonal.workspace.prefect.scheduled import Routine, Wait, close_when_ready
from flows.close import close


@flow(name="scheduled-close", persist_result=False)
def scheduled_close(routine: Routine, wait: Wait | None = None) -> Any:
    """Close the last quarter to have ended at the run's scheduled time, once its files are in the inbox."""
    with showing_logs():
        return close_when_ready(find_root(), routine, wait, close)
