"""The command that checks a workspace's inputs and parameters."""

import contextlib
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from cantonal.cli.common import AsJson, Output, app, command, log
from cantonal.errors import InputError, gather
from cantonal.messages import Message, about, warn


def _show_totals(output: Output, figures: Mapping[str, Any]) -> None:
    """They are shown even when there are faults, as they may explain them."""
    if "valuation_date" in figures:
        output.line(f"Valuation date: {figures['valuation_date']}\n")
    for table, groups in figures.get("control_totals", {}).items():
        columns = list(next(iter(groups.values()), ()))
        total = {column: sum(group[column] for group in groups.values()) for column in columns}
        shown = [*groups.items(), *([] if table == "balance_sheet" else [("Total", total)])]
        output.table((table, *columns), [(name, *(f"{each[c]:,.0f}" for c in columns)) for name, each in shown])


def _tell(message: Message) -> None:
    if message.kind == "warning":
        warn(message)
    else:
        log.info(about("Note", message))


@app.command()
def check(as_json: AsJson = False) -> None:
    """Check the inputs and the parameters, list every fault, and show the date and the control totals."""
    with command(as_json) as output:
        from cantonal.alm.portfolio import TABLES
        from cantonal.validation.run import require_sound_suites
        from cantonal.workspace.close.parameters import CloseParameters
        from cantonal.workspace.layout import find_root
        from cantonal.workspace.parameters import valid_parameters
        from cantonal.workspace.pipeline.inspection import Inspection

        here = Path()
        inspection = Inspection(here)
        with contextlib.chdir(find_root()):
            waivers = valid_parameters(here, "close", CloseParameters).waivers
            try:
                gather(inspection.run, lambda: require_sound_suites(here, waivers))
            except InputError as error:
                raise InputError(dict.fromkeys(error.faults)) from None
            finally:
                _show_totals(output, inspection.figures)
                for message in inspection.warnings:
                    _tell(message)
        read = {path.stem: len(table) for path, table in inspection.tables.items() if path.parent.name == "portfolio"}
        rows = {name: read[name] for name in TABLES if name in read}
        figures = {name: inspection.figures.get(name) for name in ("valuation_date", "control_totals")}
        output.data({"faults": [], "warnings": inspection.warnings, "rows": rows} | figures)
        output.table(("Portfolio", "Rows"), [(name, f"{count:,}") for name, count in rows.items()])
        output.line("The inputs and the parameters are sound.")
