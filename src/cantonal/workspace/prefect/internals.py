"""All that the library takes from Prefect's private interface, which is why its version is capped."""

import json
from pathlib import Path
from typing import Any


def _stay_offline() -> None:
    """The UI's catalogues come from the files that Prefect ships, and not from the internet."""
    from prefect.server.api import collections

    views = (Path(collections.__file__).parent / "collections_data/views").glob("*.json")
    vars(collections).update(
        KNOWN_VIEWS={}, GLOBAL_COLLECTIONS_VIEW_CACHE={path.stem: json.loads(path.read_bytes()) for path in views}
    )


def server_application(with_ui: bool) -> Any:
    """Prefect's server, as an ASGI application that never goes online."""
    from prefect.server.api.server import create_app

    _stay_offline()
    return create_app(ephemeral=not with_ui)


def flush_records() -> None:
    """Send the logs and the events that are still queued."""
    from prefect.events.worker import EventsWorker
    from prefect.logging.handlers import APILogWorker

    APILogWorker.drain_all()
    EventsWorker.drain_all()
