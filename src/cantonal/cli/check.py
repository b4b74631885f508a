"""The command that checks a workspace's inputs and parameters."""

import contextlib
from pathlib import Path

from cantonal.cli.common import AsJson, app, command, warn


@app.command()
def check(as_json: AsJson = False) -> None:
    """Check the inputs and the parameters, and list every fault."""
    with command(as_json) as output:
        from cantonal.alm.portfolio import TABLES
        from cantonal.workspace.layout import find_root
        from cantonal.workspace.pipeline.inspection import Inspection

        inspection = Inspection(Path())
        try:
            with contextlib.chdir(find_root()):
                inspection.run()
        finally:
            for text in inspection.warnings:
                warn(text)
        read = {path.stem: len(table) for path, table in inspection.tables.items() if path.parent.name == "portfolio"}
        rows = {name: read[name] for name in TABLES if name in read}
        output.data({"faults": [], "warnings": inspection.warnings, "rows": rows})
        output.table(("Portfolio", "Rows"), [(name, f"{count:,}") for name, count in rows.items()])
        output.line("The inputs and the parameters are sound.")
