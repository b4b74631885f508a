"""The commands that study a close, and what they share."""

from enum import StrEnum
from pathlib import Path
from typing import Annotated, Any

import typer

from cantonal.cli.common import Output


class Executor(StrEnum):
    threads = "threads"
    dask = "dask"


SettingsFile = Annotated[
    str | None,
    typer.Argument(metavar="[SETTINGS]", help="Another settings file, or the NAME of studies/STUDY-NAME.yaml."),
]
Assignments = Annotated[
    list[str] | None, typer.Option("--set", metavar="KEY=VALUE", help="Change a setting of the study, for this run.")
]
Direct = Annotated[bool, typer.Option("--direct", help="Run without a Prefect server.")]
ExecutorChoice = Annotated[Executor, typer.Option("--executor", help="What runs the parallel work.")]


def launch(
    output: Output, name: str, settings: str | None, assignments: list[str] | None, direct: bool, executor: Executor
) -> dict[str, Any]:
    """Run the study `name` and give its answer to scripts. Print its tables, then call `show_files`."""
    from cantonal.workspace.layout import find_root
    from cantonal.workspace.orchestration import run_flow
    from cantonal.workspace.parameters import parse_assignments
    from cantonal.workspace.studies import run_study

    root = find_root()
    arguments: dict[str, Any] = {
        "changes": parse_assignments(assignments or []),
        "settings": str(Path(settings).resolve()) if settings and Path(settings).is_file() else settings,
        "executor": executor.value,
    }
    result = run_study(root, name, **arguments) if direct else run_flow(root, f"study_{name}", **arguments)
    output.data(result)
    return result


def show_files(output: Output, result: dict[str, Any]) -> None:
    from cantonal.workspace.layout import find_root

    output.line(f"Close:   {result['tag']}\nResults: {find_root() / result['folder']} ({', '.join(result['files'])})")
