"""The command that keeps a workspace running: Prefect's server, its UI and the schedule."""

import sys
from datetime import datetime
from typing import Annotated, Any

import typer

from cantonal.cli.common import Address, AsJson, Executor, app, command


@app.command()
def serve(
    host: Annotated[str, typer.Option(help="Any but loopback needs PREFECT_SERVER_API_AUTH_STRING.")] = "127.0.0.1",
    port: Annotated[int, typer.Option(min=0, max=65535, help="0 takes any free port.")] = 4200,
    business_day: Annotated[
        int, typer.Option(min=0, max=50, help="Close on this French business day after the quarter; 0 is its last day.")
    ] = 0,
    at: Annotated[datetime, typer.Option(formats=["%H:%M"], metavar="HH:MM", help="In Paris time.")] = "18:00",  # type: ignore[assignment]
    cron: Annotated[str | None, typer.Option(help="A schedule of your own, in Paris time.")] = None,
    inbox: Annotated[str, typer.Option(metavar="DIR", help="Holds a folder a quarter, such as 2025Q4.")] = "inbox",
    retry_minutes: Annotated[float, typer.Option(min=0.01, help="How often to look for missing files.")] = 60,
    give_up_days: Annotated[float, typer.Option(min=0, help="How long to go on looking.")] = 45,
    notify: Annotated[
        list[str] | None, typer.Option(metavar="TYPE/NAME", help="A Prefect block to tell of success and failure.")
    ] = None,
    name: Annotated[str | None, typer.Option(help="Of the deployments; by default the workspace's folder.")] = None,
    executor: Executor = "threads",
    address: Address = None,
    as_json: AsJson = False,
) -> None:
    """Start Prefect's server and UI, and close each quarter on schedule."""
    with command(as_json, repeats=True) as output:
        from cantonal.workspace.layout import find_root
        from cantonal.workspace.prefect import deploy as serving

        def announce(ready: dict[str, Any]) -> None:
            output.data(ready)
            output.line(f"Serving {', '.join(ready['deployments'])}\nThe UI is at {ready['ui']}. Ctrl-C stops it.")
            if sys.__stdout__:
                sys.__stdout__.flush()

        routine = {
            "inbox": inbox,
            "retry_minutes": retry_minutes,
            "give_up_days": give_up_days,
            "notify": notify or (),
            "executor": executor,
            "address": address,
        }
        timetable = serving.Timetable(business_day, at.time(), cron)
        serving.serve(find_root(), (host, port), timetable, routine, name, announce)
