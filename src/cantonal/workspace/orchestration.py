"""Runs a workspace's flows on Prefect: on the team's server if `PREFECT_API_URL` names one, else on one of our own."""

import contextlib
import logging
import os
import time
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from cantonal.workspace.layout import STATE
from cantonal.workspace.tasks import load_module

log = logging.getLogger(__name__)


def configure_prefect(root: Path) -> None:
    """To be called before Prefect is imported. A workspace keeps its own record of runs."""
    (root / STATE).mkdir(exist_ok=True)
    os.environ.setdefault("PREFECT_HOME", str(root / STATE / "prefect"))
    os.environ.setdefault("PREFECT_LOGGING_HANDLERS_CONSOLE_LEVEL", "CRITICAL")
    os.environ.setdefault("PREFECT_SERVER_EPHEMERAL_STARTUP_TIMEOUT_SECONDS", "300")
    os.environ.setdefault("PREFECT_SERVER_LOGGING_LEVEL", "CRITICAL")


@contextlib.contextmanager
def prefect_server(root: Path) -> Iterator[None]:
    configure_prefect(root)
    if os.environ.get("PREFECT_API_URL"):
        yield
        return
    log.info("Starting Prefect")
    from prefect.events.worker import EventsWorker
    from prefect.logging.handlers import APILogWorker
    from prefect.server.api.server import SubprocessASGIServer
    from prefect.settings import PREFECT_API_URL, temporary_settings

    server = SubprocessASGIServer()
    server.start()
    try:
        with temporary_settings({PREFECT_API_URL: server.api_url}):
            try:
                yield
            finally:
                APILogWorker.drain_all()
                EventsWorker.drain_all()
                time.sleep(3)  # the server writes task records in batches, and loses those that wait when it stops
    finally:
        server.stop()


def run_flow(root: Path, name: str, **arguments: Any) -> Any:
    """Run the flow `name` of `flows/<name>.py`."""
    with contextlib.chdir(root), prefect_server(root):
        return getattr(load_module(root, "flows", name), name)(**arguments)
