"""What a scheduled run does: find its quarter, wait for the files, close, and tell someone.

A run never sleeps. While it waits it books a later run and ends, so the wait outlives a restart of the server and
leaves the workspace free for other runs.
"""

import logging
from collections.abc import Callable
from datetime import UTC, datetime, timedelta
from pathlib import Path
from typing import Any

from prefect import get_client, runtime
from prefect.blocks.core import Block
from prefect.states import Cancelled, Completed, Scheduled
from pydantic import Field

from cantonal.errors import CantonalError, InputError
from cantonal.messages import Message, joined, warn
from cantonal.settings import Settings
from cantonal.workspace.close import inbox
from cantonal.workspace.close.request import SCHEDULE
from cantonal.workspace.headlines import warnings_of
from cantonal.workspace.layout import INBOX
from cantonal.workspace.prefect.artifacts import name_run
from cantonal.workspace.quarters import quarter_due
from cantonal.workspace.storage import git
from cantonal.workspace.storage.recovery import NotReadyError, WorkspaceBusyError

log = logging.getLogger(__name__)

_AWAITS = Message("{quarter}, in {delivery}, awaits: {awaited}", "{quarter}, dans {delivery}, attend : {awaited}")
_MENDED_FILES: str = Message("files that mend those refused", "des fichiers qui corrigent ceux qui ont été refusés")
_OTHER_RUN = Message("the end of another run", "la fin d'un autre calcul")


class Routine(Settings):
    """How the scheduled close is run."""

    inbox: str = INBOX
    """The folder that holds a folder for each quarter."""
    retry_minutes: float = Field(60, gt=0)
    """How often to look again while files are missing."""
    give_up_days: float = Field(45, ge=0)
    """How long to go on looking."""
    notify: tuple[str, ...] = ()
    """Notification blocks, as TYPE/NAME, that hear of each success and failure."""
    executor: str = "threads"
    address: str | None = None


class Wait(Settings):
    """What a run that waits hands on to the next. Leave it empty."""

    quarter: str
    since: datetime
    refused: str = ""
    """The signature of a delivery that was refused, and need not be tried again."""
    told: str = ""
    """A refusal that has been notified, and need not be again."""
    crashes: int = 0


def load_notifier(slug: str) -> Any:
    try:
        block = Block.load(slug)
    except ValueError as error:
        raise InputError(
            Message(
                "there is no block {slug!r}: make it in Prefect's UI, and name it as TYPE/NAME",
                "le bloc {slug!r} n'existe pas : créez-le dans l'interface de Prefect, et désignez-le par TYPE/NOM",
                slug=slug,
            )
        ) from error
    if not hasattr(block, "notify"):
        raise InputError(
            Message(
                "the block {slug} is not a notification block",
                "le bloc {slug} n'est pas un bloc de notification",
                slug=slug,
            )
        )
    return block


def notify(routine: Routine, subject: str, body: str) -> None:
    for slug in routine.notify:
        try:
            load_notifier(slug).notify(body=f"{subject}\n{body}", subject=subject)
        except Exception as error:  # a close stands, whether or not anyone heard of it
            warn(
                Message(
                    "{slug} could not be notified: {error}",
                    "{slug} n'a pas pu être notifié : {error}",
                    slug=slug,
                    error=error,
                )
            )


def _run_name(wait: Wait) -> str:
    return f"scheduled close {wait.quarter}"


def book_run(deployment: Any, wait: Wait, routine: Routine, when: datetime, key: str | None = None) -> None:
    """Of the runs booked under one `key`, only the first is made."""
    with get_client(sync_client=True) as client:
        client.create_flow_run_from_deployment(
            deployment,
            parameters={"routine": routine.model_dump(mode="json"), "wait": wait.model_dump(mode="json")},
            name=_run_name(wait),
            state=Scheduled(scheduled_time=when),
            idempotency_key=key,
        )


def look_again(deployment: Any, routine: Routine, wait: Wait) -> bool:
    """Book the next run, unless it is time to give up. Two runs that wait for one quarter book the same one."""
    now = datetime.now(UTC)
    if not deployment or now >= wait.since + timedelta(days=routine.give_up_days):
        return False
    interval = timedelta(minutes=routine.retry_minutes)
    slot = int((now + interval).timestamp() // interval.total_seconds())
    book_run(deployment, wait, routine, now + interval, key=f"{deployment}-{wait.quarter}-{slot}")
    return True


def close_when_ready(root: Path, routine: Routine, wait: Wait | None, close: Callable[..., dict[str, Any]]) -> Any:
    """`close` is the flow of the close. Returns the state in which the run ends."""
    wait = wait or Wait(quarter=quarter_due(runtime.flow_run.scheduled_start_time), since=datetime.now(UTC))
    name_run(_run_name(wait))
    if tags := git.close_tags(root, wait.quarter):
        return Completed(name="AlreadyClosed", message=f"{wait.quarter} is closed as {tags[-1]}")
    try:
        return _attempt(root, routine, wait, close)
    except Exception as error:
        if str(error) != wait.told:
            notify(routine, f"The close of {wait.quarter} failed", str(error))
        raise


def _attempt(root: Path, routine: Routine, wait: Wait, close: Callable[..., dict[str, Any]]) -> Any:
    deployment = runtime.deployment.id
    delivery = root / routine.inbox / wait.quarter
    signature = inbox.signature(delivery)
    awaited = [_MENDED_FILES] if signature == wait.refused else inbox.awaited(root, delivery)
    if not awaited:
        try:
            result = close(
                quarter=wait.quarter,
                inbox=routine.inbox,
                reason="Scheduled close",
                author=SCHEDULE,
                executor=routine.executor,
                address=routine.address or "",
            )
        except WorkspaceBusyError:
            awaited = [_OTHER_RUN]
        except NotReadyError as error:
            if not look_again(deployment, routine, wait.changed({"told": str(error)})):
                raise CantonalError(
                    Message("gave up waiting: {error}", "fin de l'attente : {error}", error=error.message)
                ) from error
            raise
        except InputError:
            look_again(deployment, routine, wait.changed({"refused": signature}))
            raise
        else:
            body = "\n".join([*warnings_of(result), f"The report is {result['report']}"])
            notify(routine, f"{wait.quarter} is closed as {result['tag']}", body)
            return Completed(message=f"Closed as {result['tag']}")
    message = _AWAITS.filled(quarter=wait.quarter, delivery=delivery, awaited=joined(awaited))
    if not look_again(deployment, routine, wait):
        raise CantonalError(Message("gave up waiting. {message}", "fin de l'attente. {message}", message=message))
    log.info(message)
    # The UI shows it in grey: nothing is closed, and nothing failed.
    return Cancelled(name="Waiting", message=str(message))
