"""The command that studies the canton."""

from typing import Any

from cantonal.cli.close import Address
from cantonal.cli.common import AsJson, command, study_app
from cantonal.cli.study import Assignments, Direct, ExecutorChoice, ExecutorOption, SettingsFile, launch, show_files


def _change(effect: dict[str, Any] | None, unit: float, digits: int) -> str:
    if effect is None:
        return ""
    error = "" if effect["stderr"] is None else f" ({effect['stderr'] / unit:.{digits}f})"
    return f"{effect['change'] / unit:+.{digits}f}{error}"


@study_app.command()
def canton(
    settings: SettingsFile = None,
    assignments: Assignments = None,
    direct: Direct = False,
    executor: ExecutorChoice = ExecutorOption.threads,
    address: Address = None,
    as_json: AsJson = False,
) -> None:
    """Compare the splits of the canton with no split: solvency, shareholder value and credited rates."""
    with command(as_json) as output:
        result = launch(output, "canton", settings, assignments, direct, executor, address)
        compared = {"transfer": result["transfer"]["transfer"]} if "transfer" in result else {}
        compared |= result["splits"]
        for group in ("controls", "rates"):
            compared |= {f"{result['focus']}, {name}": each for name, each in result.get(group, {}).items()}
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
        show_files(output, result)
