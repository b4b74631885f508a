"""The command that completes the board's report."""

from cantonal.cli.common import AsJson, app, command

_PARTS = {
    "diff": ("The bridge of the ratio from an earlier quarter", "cantonal diff PREVIOUS {tag}"),
    "sensitivities": ("The sensitivities", "cantonal study sensitivities"),
    "orsa": ("The ORSA", "cantonal study orsa"),
}


@app.command()
def board(as_json: AsJson = False) -> None:
    """Write the board's report, with the diff, the sensitivities and the ORSA that have been run on this close."""
    with command(as_json) as output:
        from cantonal.publishing.board import write_board
        from cantonal.workspace.layout import find_root

        result = write_board(find_root())
        output.data(result)
        for name, (part, remedy) in _PARTS.items():
            absent = f"left out until `{remedy.format(tag=result['tag'])}` has been run"
            output.line(f"{part}: {'included' if name in result['included'] else absent}.")
        output.line(f"Report: {result['report']}")
