"""The commands that study a close. They take the same options, and differ in what they print."""

import json
from collections.abc import Callable
from pathlib import Path
from typing import Annotated, Any

import typer

from cantonal.cli.common import Address, AsJson, Direct, Executor, Output, app, command, group

study_app = group("Run a study on the last close.")
app.add_typer(study_app, name="study")

Show = Callable[[Output, dict[str, Any]], None]
SettingsFile = Annotated[
    str | None,
    typer.Argument(metavar="[SETTINGS]", help="Another settings file, or the NAME of studies/STUDY-NAME.yaml."),
]
Assignments = Annotated[
    list[str] | None, typer.Option("--set", metavar="KEY=VALUE", help="Change a setting of the study, for this run.")
]


def settings_named(settings: str | None) -> str | None:
    """A file is given from the current folder, and a study runs in the workspace's root."""
    return str(Path(settings).resolve()) if settings and Path(settings).is_file() else settings


def study_command(show: Show) -> Show:
    """Add the command of a study. `show` prints its results, and gives the command its name and its help."""
    name = show.__name__

    @study_app.command(name.replace("_", "-"), help=show.__doc__)
    def run(
        settings: SettingsFile = None,
        assignments: Assignments = None,
        direct: Direct = False,
        executor: Executor = "threads",
        address: Address = None,
        as_json: AsJson = False,
    ) -> None:
        with command(as_json) as output:
            from cantonal.parameters.yaml_files import parse_assignments
            from cantonal.workspace.layout import find_root
            from cantonal.workspace.prefect.client import run_flow
            from cantonal.workspace.studies.run import run_study

            root = find_root()
            arguments: dict[str, Any] = {
                "changes": parse_assignments(assignments or []),
                "settings": settings_named(settings),
                "executor": executor,
                "address": address,
            }
            result = run_study(root, name, **arguments) if direct else run_flow(root, f"study_{name}", **arguments)
            output.data(result)
            show(output, result)
            output.line(f"Close:   {result['tag']}")
            output.line(f"Results: {root / result['folder']} ({', '.join(result['files'])})")

    return show


def _figure(value: float | None, form: str) -> str:
    """What is not a percentage is in millions."""
    return "" if value is None else format(value if form.endswith("%") else value / 1e6, form)


def _show_rows(output: Output, rows: list[tuple[str, Any]], columns: dict[str, tuple[str, str]]) -> None:
    """`columns` gives the key and the format of each heading."""
    cells = [(name, *(_figure(row[key], form) for key, form in columns.values())) for name, row in rows]
    output.table(("EUR million", *columns), cells)


def _reverse_in_words(found: dict[str, Any]) -> str:
    if found["outcome"] == "found":
        return f"{found['move']:+.2%}"
    if found["outcome"] == "none":
        return f"none within {found['range']:+.2%}, where the ratio is {found['solvency_ratio']:.0%}"
    return "the ratio is already below 100%"


@study_command
def orsa(output: Output, result: dict[str, Any]) -> None:
    """Follow the business plan on its central and stress paths, and find the moves that take the ratio to 100%."""
    paths = result["paths"]
    central = paths["central"]
    rows = [(name, *(_figure(year["solvency_ratio"], ".0%") for year in path)) for name, path in paths.items()]
    rules = ("Under the rules of", *(year["regime"] for year in central))
    headings = (f"Ratio; limit {result['limit']:.0%}", *(f"Year {year['year']}" for year in central))
    output.table(headings, [*rows, rules])
    for market, found in result["reverse_stress"].items():
        output.line(f"Move to a ratio of 100%, {market.replace('_', ' ')}: {_reverse_in_words(found)}")


@study_command
def sensitivities(output: Output, result: dict[str, Any]) -> None:
    """Rerun the close under each change of a list: the usual stresses by default, the PER's levers with `per`."""
    columns = {
        "Best estimate": ("best_estimate", ",.2f"),
        "VIF": ("vif", ",.2f"),
        "Own funds": ("own_funds", ",.2f"),
        "SCR": ("scr", ",.2f"),
        "Ratio": ("solvency_ratio", ".1%"),
        "RoRAC": ("rorac", ".1%"),
        "Capital need": ("capital_need", ".2%"),
        "Credited": ("credited_rate", ".2%"),
    }
    _show_rows(output, [("Base", result["base"]), *((run["name"], run) for run in result["sensitivities"])], columns)


@study_command
def crediting(output: Output, result: dict[str, Any]) -> None:
    """Compare the rates that could be credited this year: the reserve left, the result, lapses and the ratio."""
    columns = {
        "Rate": ("rate", ".2%"),
        "Reserve left": ("profit_sharing_reserve", ",.2f"),
        "Result": ("result", ",.2f"),
        "Next year's lapses": ("next_year_lapse_rate", ".2%"),
        "Ratio": ("solvency_ratio", ".1%"),
    }
    _show_rows(output, [(", ".join(each["marks"]).replace("_", " "), each) for each in result["options"]], columns)


@study_command
def new_business(output: Output, result: dict[str, Any]) -> None:
    """Value a year's sales by product, after tax and risk margin, with their cost in SCR."""
    columns = {
        "Premiums": ("premiums", ",.2f"),
        "Value": ("value", ",.2f"),
        "Standard error": ("value_stderr", ",.2f"),
        "Margin": ("margin", ".2%"),
        "Change in SCR": ("scr_change", "+,.2f"),
    }
    _show_rows(output, [*result["products"].items(), ("All together", result)], columns)


@study_command
def actions(output: Output, result: dict[str, Any]) -> None:
    """Search for the management actions with the highest PVFP that keep the solvency ratio."""
    rows = (
        ("PVFP, EUR million", "pvfp", ",.2f"),
        ("Best estimate, EUR million", "best_estimate", ",.2f"),
        ("Leakage", "leakage", ".3%"),
        ("Credited rate", "credited_rate", ".2%"),
        ("Solvency ratio", "solvency_ratio", ".1%"),
    )
    output.table(
        ("", "Base", "Chosen"),
        [(label, *(_figure(result[f"{run}_{key}"], form) for run in ("base", "best"))) for label, key, form in rows],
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


def _change(effect: dict[str, Any] | None, unit: float, digits: int) -> str:
    if effect is None or effect["change"] is None:
        return ""
    error = "" if effect["stderr"] is None else f" ({effect['stderr'] / unit:.{digits}f})"
    return f"{effect['change'] / unit:+.{digits}f}{error}"


@study_command
def canton(output: Output, result: dict[str, Any]) -> None:
    """Compare the splits of the canton with no split: solvency, shareholder value and credited rates."""
    compared = {"transfer": result["transfer"]["transfer"]} if "transfer" in result else {}
    compared |= result["splits"]
    for section in ("controls", "rates"):
        compared |= {f"{result['focus']}, {name}": each for name, each in result.get(section, {}).items()}
    segments = [name for name in result["splits"]["pro_rata"].get("credited_rate", {}) if name != "all"]
    output.line("Changes, with their standard errors. Credited rates by segment are in points a year.\n")
    output.table(
        ("", "Ratio, points", "Net PVFP, EUR m", *segments, "Harmed"),
        (
            (
                name.replace("_", " "),
                _change(each.get("solvency_ratio"), 0.01, 1),
                _change(each.get("net_pvfp"), 1e6, 2),
                *(_change(each.get("credited_rate", {}).get(segment), 0.01, 3) for segment in segments),
                ", ".join(each["harmed"]) or ("" if name == "transfer" else "none"),
            )
            for name, each in compared.items()
        ),
    )
