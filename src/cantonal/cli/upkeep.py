"""The commands that look after a workspace: its release, and its remote."""

from typing import Annotated

import typer

from cantonal.cli.common import AsJson, app, command
from cantonal.messages import Message, warn

_KEPT = Message("{name} stays as you have it; {newer}", "{name} est conservé tel quel ; {newer}")
_NEWER = Message("the release's is {name}.new", "celui de la nouvelle version est {name}.new")
_DROPPED = Message("the release drops it", "la nouvelle version ne le contient plus")


@app.command()
def upgrade(as_json: AsJson = False) -> None:
    """Bring the flows, tasks and parameters up to the installed release, keeping your edits."""
    with command(as_json) as output:
        from cantonal.workspace.layout import RAW, find_root
        from cantonal.workspace.storage.undo import holding
        from cantonal.workspace.template import upgrade as upgrading
        from cantonal.workspace.template.create import ensure_previous

        with holding(root := find_root()):
            result = upgrading.upgrade(root)
            if result["commit"] and (root / RAW).is_dir():
                ensure_previous(root)
        output.data(result)
        if result["files"]:
            output.table(("File", "Now"), result["files"].items())
        if result["parameters"]:
            output.table(("Default", "Was", "Is"), [(key, *pair) for key, pair in result["parameters"].items()])
        for name, action in result["files"].items():
            if action == "kept":
                newer = (_NEWER if (root / f"{name}.new").exists() else _DROPPED).filled(name=name)
                warn(_KEPT.filled(name=name, newer=newer))
        output.line(f"Upgraded to {result['to']}." if result["commit"] else "The workspace is up to date.")


@app.command()
def push(
    read_all: Annotated[bool, typer.Option("--read-all", help="Read back every file, and mend the corrupt.")] = False,
    as_json: AsJson = False,
) -> None:
    """Send the data of every close to the DVC remote, and check it."""
    with command(as_json) as output:
        from cantonal.workspace.layout import find_root
        from cantonal.workspace.storage import remote

        output.data(remote.push(find_root(), read_all))


@app.command()
def pull(as_json: AsJson = False) -> None:
    """Fetch the data of every close from the DVC remote, and bring unedited inputs up to date."""
    with command(as_json) as output:
        from cantonal.workspace.layout import find_root
        from cantonal.workspace.storage import remote
        from cantonal.workspace.storage.inputs_base import conflict_advice
        from cantonal.workspace.storage.undo import holding

        with holding(root := find_root()):
            result = remote.pull(root)
        output.data(result)
        output.line(f"The cache holds every close: {result['objects']} files.")
        for name in result["updated"]:
            output.line(f"Brought up to date: {name}")
        if result["conflicts"]:
            warn(conflict_advice(result["conflicts"]))
