"""Deploys the close and the studies, and runs them when the schedule or a user asks."""

import contextlib
import logging
import os
import re
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from datetime import UTC, datetime, time
from pathlib import Path
from typing import Any

from filelock import FileLock, Timeout

from cantonal.errors import CantonalError, InputError
from cantonal.messages import Message, warn
from cantonal.workspace.audit.tag_record import SERVED
from cantonal.workspace.pipeline.task_loader import load_module
from cantonal.workspace.prefect.client import (
    LOOPBACK,
    SERVED_AT,
    configure_prefect,
    is_loopback,
    own_server,
    require_server,
    talking_to,
)
from cantonal.workspace.quarters import PARIS, due_time, quarter_due, quarter_of, shift
from cantonal.workspace.storage import git

log = logging.getLogger(__name__)

_QUARTERS_AHEAD = 20
_SERVER_PASSWORD = "PREFECT_SERVER_API_AUTH_STRING"
_CLIENT_PASSWORD = "PREFECT_API_AUTH_STRING"
_EVERY_ADDRESS = {"0.0.0.0": LOOPBACK, "::": "::1"}


@dataclass(frozen=True)
class Timetable:
    """When the close falls due, in Paris time."""

    business_day: int = 0
    """Counted after the quarter's end; 0 is the end itself."""
    at: time = time(18)
    cron: str | None = None
    """Replaces the other two."""

    def schedules(self, now: datetime) -> list[Any]:
        """Prefect's rules know no holidays, and its UI calls a list of dates "every year": so each date is a rule."""
        from prefect.schedules import Cron, RRule

        if self.cron or not self.business_day:
            try:
                return [Cron(self.cron or f"{self.at.minute} {self.at.hour} L 3,6,9,12 *", timezone=PARIS.key)]
            except ValueError as error:
                raise InputError(
                    Message(
                        "{cron!r} is not a cron schedule", "{cron!r} n'est pas une planification cron", cron=self.cron
                    )
                ) from error
        quarters = (shift(quarter_of(now.date()), step) for step in range(-1, _QUARTERS_AHEAD))
        dates = (due_time(quarter, self.business_day, self.at) for quarter in quarters)
        rule = "DTSTART:{0:%Y%m%dT%H%M%S}\nRRULE:FREQ=YEARLY;COUNT=1;BYMONTH={0.month};BYMONTHDAY={0.day}"
        return [RRule(rule.format(due), timezone=PARIS.key) for due in dates if due > now]

    def fallen_due(self, since: datetime, now: datetime) -> list[str]:
        """The quarters whose close fell due between two moments."""
        quarter = shift(quarter_due(since), -1)
        found = []
        while not self.cron and (due := due_time(quarter, self.business_day, self.at)) <= now:
            if due > since:
                found.append(quarter)
            quarter = shift(quarter, 1)
        return found


def require_authentication(host: str) -> None:
    password = os.environ.get(_SERVER_PASSWORD, "")
    if not is_loopback(host) and not all(password.partition(":")):
        raise InputError(
            Message(
                "on {host}, other machines could run code on this one: first set {variable} to USER:PASSWORD",
                "sur {host}, d'autres machines pourraient exécuter du code sur celle-ci : donnez d'abord à"
                " {variable} la valeur UTILISATEUR:MOT_DE_PASSE",
                host=host,
                variable=_SERVER_PASSWORD,
            )
        )


@contextlib.contextmanager
def _server(root: Path, host: str, port: int) -> Iterator[str]:
    """The address of the API: the team's, or that of a server which lasts as long as the block."""
    if url := os.environ.get("PREFECT_API_URL"):
        yield url
        return
    if password := os.environ.get(_SERVER_PASSWORD):
        os.environ.setdefault(_CLIENT_PASSWORD, password)
    log.info("Starting Prefect")
    with own_server(root, host, port, with_ui=True) as ready:
        reached = _EVERY_ADDRESS.get(host, host)
        yield f"http://{f'[{reached}]' if ':' in reached else reached}:{ready()}/api"


@contextlib.contextmanager
def _only_one(root: Path) -> Iterator[None]:
    try:
        held = FileLock(root / f"{SERVED_AT}.lock").acquire(timeout=1)
    except Timeout:
        raise CantonalError(
            Message(
                "`cantonal serve` is already running in {root}",
                "`cantonal serve` est déjà lancé dans {root}",
                root=root,
            )
        ) from None
    with held:
        (root / SERVED_AT).unlink(missing_ok=True)
        yield


def _catch_up(root: Path, deployment: Any, timetable: Timetable, routine: Any) -> None:
    """Prefect itself runs late what it had booked. This adds what it had not, and what a stop cut short."""
    from prefect import get_client

    from cantonal.workspace.prefect.scheduled import Wait, book_run

    with get_client(sync_client=True) as client:
        now = datetime.now(UTC)
        since = client.read_deployment(deployment).created
    for quarter in timetable.fallen_due(since or now, now):
        if not git.close_tags(root, quarter):
            log.info("The close of %s is overdue, and will be run now", quarter)
            book_run(deployment, Wait(quarter=quarter, since=now), routine, now)


def _deploy(root: Path, runner: Any, name: str, timetable: Timetable, routine: Any) -> tuple[list[str], Any]:
    """The names of the deployments, and the id of the scheduled one."""
    from prefect.deployments.runner import EntrypointType

    def add(module: str, **options: Any) -> Any:
        flow = getattr(load_module(root, "flows", module), module)
        deployed.append(f"{flow.name}/{name}")
        return runner.add_flow(flow, name=name, entrypoint_type=EntrypointType.MODULE_PATH, **options)

    deployed: list[str] = []
    for module in ("close", *sorted(path.stem for path in (root / "flows").glob("study_*.py"))):
        add(module)
    parameters = {"routine": routine.model_dump(mode="json")}
    scheduled = add("scheduled_close", schedules=timetable.schedules(datetime.now(UTC)), parameters=parameters)
    _catch_up(root, scheduled, timetable, routine)
    return deployed, scheduled


def serve(
    root: Path,
    address: tuple[str, int],
    timetable: Timetable,
    routine_settings: dict[str, Any],
    name: str | None,
    announce: Callable[[dict[str, Any]], None],
) -> None:
    """Serve until interrupted. `announce` is given the addresses and the deployments once all is ready."""
    require_authentication(address[0])
    configure_prefect(root)
    os.environ[SERVED] = "team" if os.environ.get("PREFECT_API_URL") else "own"
    os.environ["PYTHONPATH"] = os.pathsep.join(filter(None, (str(root), os.environ.get("PYTHONPATH"))))
    with contextlib.chdir(root), _only_one(root), _server(root, *address) as url, talking_to(url):
        import asyncio

        from prefect.exceptions import TerminationSignal
        from prefect.runner import Runner

        from cantonal.workspace.prefect.crashes import watching
        from cantonal.workspace.prefect.scheduled import Routine, load_notifier

        require_server(url)
        routine = Routine(**routine_settings)
        for slug in routine.notify:
            try:
                load_notifier(slug)
            except InputError as error:
                warn(error.message)
        runner = Runner(name="cantonal", limit=1, pause_on_shutdown=False)
        deployed, scheduled = _deploy(root, runner, name or re.sub("[/%&><]", "-", root.name), timetable, routine)
        (root / SERVED_AT).write_text(url, "utf-8")
        announce({"api": url, "ui": url.removesuffix("/").removesuffix("/api"), "deployments": deployed})
        with contextlib.suppress(KeyboardInterrupt, TerminationSignal), watching(root, scheduled, routine):
            asyncio.run(runner.start())
