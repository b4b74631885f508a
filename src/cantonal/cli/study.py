"""The commands that study a close, and what they share."""

import json
from enum import StrEnum
from pathlib import Path
from typing import Annotated, Any

import typer

from cantonal.cli.close import Address, Direct
from cantonal.cli.common import AsJson, Output, command, study_app


class ExecutorOption(StrEnum):
    threads = "threads"
    dask = "dask"


SettingsFile = Annotated[
    str | None,
    typer.Argument(metavar="[SETTINGS]", help="Another settings file, or the NAME of studies/STUDY-NAME.yaml."),
]
Assignments = Annotated[
    list[str] | None, typer.Option("--set", metavar="KEY=VALUE", help="Change a setting of the study, for this run.")
]
ExecutorChoice = Annotated[ExecutorOption, typer.Option("--executor", help="What runs the parallel work.")]


def launch(
    output: Output,
    name: str,
    settings: str | None,
    assignments: list[str] | None,
    direct: bool,
    executor: ExecutorOption,
    address: str | None = None,
) -> dict[str, Any]:
    """Run the study `name` and give its answer to scripts. Print its tables, then call `show_files`."""
    from cantonal.parameters.yaml_files import parse_assignments
    from cantonal.workspace.layout import find_root
    from cantonal.workspace.prefect.client import run_flow
    from cantonal.workspace.studies.run import run_study

    root = find_root()
    arguments: dict[str, Any] = {
        "changes": parse_assignments(assignments or []),
        "settings": str(Path(settings).resolve()) if settings and Path(settings).is_file() else settings,
        "executor": executor.value,
        "address": address,
    }
    result = run_study(root, name, **arguments) if direct else run_flow(root, f"study_{name}", **arguments)
    output.data(result)
    return result


def show_files(output: Output, result: dict[str, Any]) -> None:
    from cantonal.workspace.layout import find_root

    output.line(f"Close:   {result['tag']}\nResults: {find_root() / result['folder']} ({', '.join(result['files'])})")


def show_figure(value: float | None, form: str) -> str:
    """What is not a percentage is in millions."""
    return "" if value is None else format(value if form.endswith("%") else value / 1e6, form)


def show_rows(output: Output, corner: str, rows: list[tuple[str, Any]], columns: dict[str, tuple[str, str]]) -> None:
    """`columns` gives the key and the format of each heading."""
    cells = [(name, *(show_figure(row[key], form) for key, form in columns.values())) for name, row in rows]
    output.table((corner, *columns), cells)


@study_app.command()
def actions(
    settings: SettingsFile = None,
    assignments: Assignments = None,
    direct: Direct = False,
    executor: ExecutorChoice = ExecutorOption.threads,
    address: Address = None,
    as_json: AsJson = False,
) -> None:
    """Search for the management actions with the highest PVFP that keep the solvency ratio."""
    with command(as_json) as output:
        result = launch(output, "actions", settings, assignments, direct, executor, address)
        rows = (
            ("PVFP, EUR million", "pvfp", ",.2f"),
            ("Best estimate, EUR million", "best_estimate", ",.2f"),
            ("Leakage", "leakage", ".3%"),
            ("Credited rate", "credited_rate", ".2%"),
            ("Solvency ratio", "solvency_ratio", ".1%"),
        )
        output.table(
            ("", "Base", "Chosen"),
            [
                (label, *(show_figure(result[f"{run}_{key}"], form) for run in ("base", "best")))
                for label, key, form in rows
            ],
        )
        gain = result["gain"] / 1e6
        error = result["gain_stderr"] / 1e6
        output.line(f"Gain on fresh scenarios: {gain:+,.2f} million, with a standard error of {error:,.2f}.")
        if bound := result.get("perfect_foresight"):
            output.line(f"Perfect-foresight bound, not a policy: {bound['gain_bound'] / 1e6:+,.2f} million.")
        for key, value in result["settings"].items():
            output.line(f"  {key}: {json.dumps(value)}")
        if result["settings"]:
            output.line(f"To adopt them, copy {result['folder']}/projection.yaml to params/ and close again.")
        show_files(output, result)


@study_app.command()
def sensitivities(
    settings: SettingsFile = None,
    assignments: Assignments = None,
    direct: Direct = False,
    executor: ExecutorChoice = ExecutorOption.threads,
    address: Address = None,
    as_json: AsJson = False,
) -> None:
    """Rerun the close under each change of a list: the usual stresses by default, the PER's levers with `per`."""
    with command(as_json) as output:
        result = launch(output, "sensitivities", settings, assignments, direct, executor, address)
        columns = {
            "Best estimate": ("best_estimate", ",.2f"),
            "VIF": ("vif", ",.2f"),
            "SCR": ("scr", ",.2f"),
            "Ratio": ("solvency_ratio", ".1%"),
            "RoRAC": ("rorac", ".1%"),
            "Capital need": ("capital_need", ".2%"),
            "Credited": ("credited_rate", ".2%"),
        }
        runs = [result["base"] | {"name": "Base"}, *result["sensitivities"]]
        show_rows(output, "EUR million", [(run["name"], run) for run in runs], columns)
        show_files(output, result)
