"""Prefect's server, as a child process that cannot outlive its parent.

It prints its port once it answers, and stops when its standard input closes, which a kill of the parent does too.
"""

import base64
import contextlib
import gc
import hmac
import os
import re
import socket
import sys
import threading
import time
from collections.abc import Awaitable, Callable
from pathlib import Path
from typing import Any
from urllib.parse import urlsplit

from cantonal.workspace.prefect.client import is_loopback
from cantonal.workspace.prefect.internals import server_application

_GRACE_SECONDS = 10
_REPORT = re.compile(r"/reports/(\w[\w.-]*)/report\.html")
_REPORT_HEADERS = [
    (b"content-type", b"text/html; charset=utf-8"),
    (b"content-security-policy", b"sandbox"),
    (b"www-authenticate", b'Basic realm="Cantonal", charset="UTF-8"'),
]
Application = Callable[[Any, Any, Any], Awaitable[None]]


def same_site_only(application: Application, loopback: bool) -> Application:
    """Refuse what another site's page asks of a user's browser: whoever can call this API can run code."""

    async def guarded(scope: Any, receive: Any, send: Any) -> None:
        headers = {name.decode(): value.decode("latin-1") for name, value in scope.get("headers", ())}
        host = headers.get("host", "")
        foreign = "origin" in headers and urlsplit(headers["origin"]).netloc != host
        renamed = loopback and not is_loopback(urlsplit(f"//{host}").hostname or "")
        if scope["type"] == "lifespan" or not (foreign or renamed):
            await application(scope, receive, send)
        elif scope["type"] == "websocket":
            await send({"type": "websocket.close"})
        else:
            await send({"type": "http.response.start", "status": 403})
            await send({"type": "http.response.body", "body": b"This server answers its own pages alone."})

    return guarded


def with_reports(application: Application, folder: Path) -> Application:
    """Also show the kept reports, to which runs link. They take the API's password, and can run nothing."""
    password = os.environ.get("PREFECT_SERVER_API_AUTH_STRING")

    def answer(scope: Any, name: str) -> tuple[int, bytes]:
        given = dict(scope["headers"]).get(b"authorization", b"")
        if password and not hmac.compare_digest(given, b"Basic " + base64.b64encode(password.encode())):
            return 401, b"This report needs the server's password."
        page = folder / name / "report.html"
        return (200, page.read_bytes()) if page.is_file() else (404, b"This report is no longer kept.")

    async def serving(scope: Any, receive: Any, send: Any) -> None:
        if scope["type"] != "http" or not (asked := _REPORT.fullmatch(scope["path"])):
            await application(scope, receive, send)
            return
        status, body = answer(scope, asked[1])
        await send({"type": "http.response.start", "status": status, "headers": _REPORT_HEADERS})
        await send({"type": "http.response.body", "body": body})

    return serving


def _stop_with_parent(running: list[Any]) -> None:
    while os.read(sys.stdin.fileno(), 1):
        pass
    for server in running:
        server.should_exit = True
        time.sleep(_GRACE_SECONDS)
    os._exit(0)


def main(host: str, port: int, with_ui: bool, reports: Path) -> None:
    running: list[Any] = []
    threading.Thread(target=_stop_with_parent, args=(running,), daemon=True).start()
    try:
        listener = socket.create_server((host, port), family=socket.AF_INET6 if ":" in host else socket.AF_INET)
    except OSError as error:
        sys.exit(f"cannot listen on {host}, port {port}: {error}")
    gc.disable()  # a fifth of the start would go on looking for garbage among modules that stay
    import uvicorn

    class Server(uvicorn.Server):
        async def startup(self, sockets: list[socket.socket] | None = None) -> None:
            await super().startup(sockets)
            if self.started:
                gc.freeze()
                gc.enable()
                running.append(self)
                with contextlib.suppress(BrokenPipeError):
                    os.write(announcements, f"{listener.getsockname()[1]}\n".encode())

    announcements = os.dup(1)
    os.dup2(2, 1)
    application = same_site_only(with_reports(server_application(with_ui), reports), is_loopback(host))
    config = uvicorn.Config(application, log_level="error", lifespan="on", timeout_graceful_shutdown=1)
    Server(config).run([listener])
    os._exit(0)  # all is written; tearing the interpreter down takes seconds


if __name__ == "__main__":
    main(sys.argv[1], int(sys.argv[2]), sys.argv[3] == "ui", Path(sys.argv[4]))
