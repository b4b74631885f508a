"""Runs a workspace's flows on Prefect.

The server is the team's if `PREFECT_API_URL` names one, else that of `cantonal serve`, else one started for the run.
"""

import contextlib
import inspect
import ipaddress
import logging
import os
import subprocess
import sys
import time
from collections.abc import Callable, Iterator
from datetime import UTC, datetime
from pathlib import Path
from typing import Any

from filelock import FileLock, Timeout

from cantonal.errors import CantonalError, InputError
from cantonal.messages import Message
from cantonal.workspace.layout import KEPT_REPORTS, STATE
from cantonal.workspace.pipeline.task_loader import load_module
from cantonal.workspace.prefect.internals import flush_records
from cantonal.workspace.storage.recovery import busy, locked

log = logging.getLogger(__name__)

LOOPBACK = "127.0.0.1"
SERVED_AT = f"{STATE}/served-at"
"""The address of the API, while `cantonal serve` holds the lock of the same name."""
_HOME = f"{STATE}/prefect"
_BEING_MADE = f"{_HOME}/being-made"
_LOG = f"{STATE}/server.log"


def is_loopback(host: str) -> bool:
    try:
        return ipaddress.ip_address(host).is_loopback
    except ValueError:
        return host == "localhost"


def configure_prefect(root: Path) -> None:
    """To be called before Prefect is imported. A workspace keeps its own record of runs."""
    (root / _HOME).mkdir(parents=True, exist_ok=True)
    os.environ.setdefault("PREFECT_HOME", str(root / _HOME))
    os.environ.setdefault("PREFECT_LOGGING_HANDLERS_CONSOLE_LEVEL", "CRITICAL")
    direct = os.environ.get("no_proxy") or os.environ.get("NO_PROXY") or ""
    if direct != "*" and LOOPBACK not in direct:  # a company's proxy cannot reach our own server
        os.environ["no_proxy"] = os.environ["NO_PROXY"] = f"{direct},{LOOPBACK}".lstrip(",")


def _server_settings(root: Path, with_ui: bool) -> dict[str, str]:
    settings = {
        "PREFECT_LOGGING_HANDLERS_CONSOLE_LEVEL": "WARNING",
        "PREFECT_UI_API_URL": "/api",
        "PREFECT_UI_STATIC_DIRECTORY": str(root / _HOME / "ui"),
        "PREFECT_SERVER_UI_SHOW_PROMOTIONAL_CONTENT": "false",
    }
    if not with_ui:
        settings |= {"PREFECT_UI_ENABLED": "false", "PREFECT_API_BLOCKS_REGISTER_ON_START": "false"}
    return settings


@contextlib.contextmanager
def _database(root: Path) -> Iterator[None]:
    """Keep Prefect's database to one server. One whose making was cut short holds no run, and is made again."""
    try:
        held = FileLock(root / _HOME / "server.lock").acquire(timeout=0)
    except Timeout:
        raise busy(root) from None
    with held:
        if (root / _BEING_MADE).exists():
            for path in (*(root / _HOME).glob("prefect.db*"), root / _HOME / "memo_store.toml"):
                path.unlink(missing_ok=True)
        if not (root / _HOME / "prefect.db").exists():
            (root / _BEING_MADE).touch()
        yield


@contextlib.contextmanager
def own_server(root: Path, host: str = LOOPBACK, port: int = 0, with_ui: bool = False) -> Iterator[Callable[[], int]]:
    """Start a server. What this yields waits until it answers, and gives its port; meanwhile other work can go on."""
    command = [
        sys.executable,
        "-P",
        "-m",
        "cantonal.workspace.prefect.server_process",
        host,
        str(port),
        "ui" if with_ui else "api",
        str(root / KEPT_REPORTS),
    ]
    with (
        _database(root),
        (root / _LOG).open("wb") as errors,
        subprocess.Popen(
            command,
            env=os.environ | _server_settings(root, with_ui),
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=errors,
            start_new_session=True,  # Ctrl-C is for us: the server must stay to record how the run ended
        ) as server,
    ):

        def ready() -> int:
            if answer := server.stdout and server.stdout.readline():
                (root / _BEING_MADE).unlink(missing_ok=True)
                return int(answer)
            server.wait()
            cause = (root / _LOG).read_text("utf-8", "replace").strip().rpartition("\n")[2]
            raise CantonalError(
                Message(
                    "Prefect's server did not start: {cause} (see {log})",
                    "le serveur Prefect n'a pas démarré : {cause} (voir {log})",
                    cause=cause,
                    log=root / _LOG,
                )
            )

        yield ready


def served_at(root: Path) -> str | None:
    """The API of the `cantonal serve` that is running in the workspace, if one is."""
    try:
        with FileLock(root / f"{SERVED_AT}.lock").acquire(timeout=0):
            return None
    except Timeout:
        return (root / SERVED_AT).read_text("utf-8") if (root / SERVED_AT).exists() else None


@contextlib.contextmanager
def talking_to(url: str) -> Iterator[None]:
    from prefect.settings import PREFECT_API_URL, temporary_settings

    with temporary_settings({PREFECT_API_URL: url}):
        yield


def require_server(url: str) -> None:
    from prefect import get_client

    with get_client(sync_client=True) as client:
        try:
            client.read_flows(limit=1)
        except Exception as error:  # the network's, or a refusal
            raise CantonalError(
                Message(
                    "Prefect's server at {url} does not answer, or refuses us: {error}",
                    "le serveur Prefect ({url}) ne répond pas, ou refuse la connexion : {error}",
                    url=url,
                    error=error,
                )
            ) from error


def _wait_for_records(since: datetime) -> None:
    """Tasks reach the server as events, which it writes a moment later, and would lose if it stopped first."""
    from prefect import get_client
    from prefect.client.schemas.filters import TaskRunFilter

    flush_records()
    recent = TaskRunFilter.model_validate({"expected_start_time": {"after_": since}})
    last = None
    with get_client(sync_client=True) as client:
        for _ in range(25):
            ended = [
                run.state is not None and run.state.is_final() for run in client.read_task_runs(task_run_filter=recent)
            ]
            if all(ended) and ended == last:
                return
            last = ended
            time.sleep(0.2)


@contextlib.contextmanager
def prefect_server(root: Path) -> Iterator[None]:
    configure_prefect(root)
    if url := os.environ.get("PREFECT_API_URL") or served_at(root):
        with talking_to(url):
            require_server(url)
            yield
        return
    with locked(root):
        pass  # a busy workspace is refused now, rather than once the server has started
    log.info("Starting Prefect")
    with own_server(root) as ready:
        import prefect.flow_engine  # noqa: F401 (loaded while the server starts)

        with talking_to(f"http://{LOOPBACK}:{ready()}/api"):
            started = datetime.now(UTC)
            try:
                yield
            finally:
                _wait_for_records(started)


def run_flow(root: Path, name: str, **arguments: Any) -> Any:
    """Run the flow `name` of `flows/<name>.py`."""
    with contextlib.chdir(root), prefect_server(root):
        flow = getattr(load_module(root, "flows", name), name)
        try:
            inspect.signature(flow.fn).bind(**arguments)
        except TypeError as error:
            advice = ("run `cantonal upgrade`, or add --direct", "lancez `cantonal upgrade`, ou ajoutez --direct")
            raise InputError(
                Message(
                    "flows/{name}.py is older than this command ({error}): {advice}",
                    "flows/{name}.py est antérieur à cette commande ({error}) : {advice}",
                    name=name,
                    error=error,
                    advice=advice,
                )
            ) from error
        return flow(**arguments)
