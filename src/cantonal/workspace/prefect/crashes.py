"""Looks after the runs that end with no word: killed, or lost with the machine.

Such a run can do nothing for itself, and Prefect calls its hooks for some of these ends only. So `serve` looks for
them, and tags each one that it has dealt with.
"""

import contextlib
import contextvars
import threading
from collections.abc import Iterator
from datetime import UTC, datetime
from pathlib import Path
from typing import Any

from prefect import get_client
from prefect.client.schemas.filters import FlowRunFilter
from prefect.states import Crashed

from cantonal.messages import Message, warn
from cantonal.workspace.prefect.scheduled import Routine, Wait, look_again, notify
from cantonal.workspace.quarters import quarter_due
from cantonal.workspace.storage.interrupted import undo_interrupted_close

MOST_RETRIES = 3
_SEEN = "crash-reported"
_EVERY_SECONDS = 10


def _runs(client: Any, deployment: Any, *states: str) -> list[Any]:
    wanted = {"deployment_id": {"any_": [deployment]}, "state": {"type": {"any_": states}}}
    return client.read_flow_runs(flow_run_filter=FlowRunFilter.model_validate(wanted), sort="EXPECTED_START_TIME_DESC")


def _retry_and_tell(deployment: Any, run: Any, routine: Routine) -> None:
    given = run.parameters.get("wait")
    wait = Wait(**given) if given else Wait(quarter=quarter_due(run.expected_start_time), since=datetime.now(UTC))
    wait = wait.changed({"crashes": wait.crashes + 1})
    again = wait.crashes <= MOST_RETRIES and look_again(deployment, routine, wait)
    outlook = f"It will be tried again in {routine.retry_minutes:g} minutes." if again else "Close it by hand."
    notify(routine, f"The close of {wait.quarter} crashed", f"{run.state.message or ''}\n{outlook}".strip())


def report_crashes(deployment: Any, routine: Routine) -> None:
    with get_client(sync_client=True) as client:
        for run in _runs(client, deployment, "CRASHED"):
            if _SEEN not in run.tags:
                _retry_and_tell(deployment, run, Routine(**run.parameters.get("routine") or routine.model_dump()))
                client.update_flow_run(run.id, tags=[*run.tags, _SEEN])


@contextlib.contextmanager
def watching(root: Path, deployment: Any, routine: Routine) -> Iterator[None]:
    """To be entered before any run starts: those of the schedule that still seem to run died with an earlier server."""
    with get_client(sync_client=True) as client:
        for run in _runs(client, deployment, "RUNNING", "PENDING"):
            client.set_flow_run_state(run.id, Crashed(message="`cantonal serve` stopped during this run."), force=True)
    stop = threading.Event()

    def watch() -> None:
        while not stop.wait(_EVERY_SECONDS):
            try:
                undo_interrupted_close(root)
                report_crashes(deployment, routine)
            except Exception as error:  # the server may be busy: the next look will do
                warn(
                    Message(
                        "crashed runs could not be looked for: {error}",
                        "la recherche des exécutions interrompues a échoué : {error}",
                        error=error,
                    )
                )

    thread = threading.Thread(target=contextvars.copy_context().run, args=(watch,), daemon=True)
    thread.start()
    try:
        yield
    finally:
        stop.set()
        thread.join()
