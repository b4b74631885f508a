"""The commands that study the coming years: the ORSA, new business and the credited rate."""

from typing import Any

from cantonal.cli.close import Address, Direct
from cantonal.cli.common import AsJson, command, study_app
from cantonal.cli.study import (
    Assignments,
    ExecutorChoice,
    ExecutorOption,
    SettingsFile,
    launch,
    show_files,
    show_rows,
)


def _reverse_in_words(found: dict[str, Any]) -> str:
    if found["outcome"] == "found":
        return f"{found['move']:+.2%}"
    if found["outcome"] == "none":
        return f"none within {found['range']:+.2%}, where the ratio is {found['solvency_ratio']:.0%}"
    return "the ratio is already below 100%"


@study_app.command()
def orsa(
    settings: SettingsFile = None,
    assignments: Assignments = None,
    direct: Direct = False,
    executor: ExecutorChoice = ExecutorOption.threads,
    address: Address = None,
    as_json: AsJson = False,
) -> None:
    """Follow the business plan on its central and stress paths, and find the moves that take the ratio to 100%."""
    with command(as_json) as output:
        result = launch(output, "orsa", settings, assignments, direct, executor, address)
        paths = result["paths"]
        output.table(
            (f"Ratio; limit {result['limit']:.0%}", *(f"Year {each['year']}" for each in paths["central"])),
            [(name, *(f"{each['solvency_ratio']:.0%}" for each in path)) for name, path in paths.items()],
        )
        for market, found in result["reverse_stress"].items():
            output.line(f"Move to a ratio of 100%, {market.replace('_', ' ')}: {_reverse_in_words(found)}")
        show_files(output, result)


@study_app.command("new-business")
def new_business(
    settings: SettingsFile = None,
    assignments: Assignments = None,
    direct: Direct = False,
    executor: ExecutorChoice = ExecutorOption.threads,
    address: Address = None,
    as_json: AsJson = False,
) -> None:
    """Value a year's sales by product, after tax and risk margin, with their cost in SCR."""
    with command(as_json) as output:
        result = launch(output, "new_business", settings, assignments, direct, executor, address)
        columns = {
            "Premiums": ("premiums", ",.2f"),
            "Value": ("value", ",.2f"),
            "Standard error": ("value_stderr", ",.2f"),
            "Margin": ("margin", ".2%"),
            "Change in SCR": ("scr_change", "+,.2f"),
        }
        show_rows(output, "EUR million", [*result["products"].items(), ("All together", result)], columns)
        show_files(output, result)


@study_app.command()
def crediting(
    settings: SettingsFile = None,
    assignments: Assignments = None,
    direct: Direct = False,
    executor: ExecutorChoice = ExecutorOption.threads,
    address: Address = None,
    as_json: AsJson = False,
) -> None:
    """Compare the rates that could be credited this year: the reserve left, the result, lapses and the ratio."""
    with command(as_json) as output:
        result = launch(output, "crediting", settings, assignments, direct, executor, address)
        columns = {
            "Rate": ("rate", ".2%"),
            "Reserve left": ("profit_sharing_reserve", ",.2f"),
            "Result": ("result", ",.2f"),
            "Next year's lapses": ("next_year_lapse_rate", ".2%"),
            "Ratio": ("solvency_ratio", ".1%"),
        }
        rows = [(", ".join(each["marks"]).replace("_", " "), each) for each in result["options"]]
        show_rows(output, "EUR million", rows, columns)
        show_files(output, result)
