"""The commands that make a workspace and close a quarter."""

from pathlib import Path
from typing import Annotated, Any

import typer

from cantonal.cli.common import Address, AsJson, Direct, Executor, Output, app, command
from cantonal.messages import Message


@app.command()
def init(
    folder: Annotated[Path, typer.Argument(metavar="DIR", help="A new or empty folder.")],
    inputs: Annotated[Path | None, typer.Option(help="Inputs to copy; by default the sample insurer's.")] = None,
    as_json: AsJson = False,
) -> None:
    """Make a new workspace."""
    with command(as_json) as output:
        from cantonal.workspace.template.create import create_workspace

        root = create_workspace(folder, inputs)
        output.data({"workspace": str(root)})
        output.line(f"Made the workspace {root}. Run `cantonal check` in it, then `cantonal close`.")


@app.command()
def demo(
    folder: Annotated[Path, typer.Argument(metavar="[DIR]", help="Where to make the workspace.")] = Path(
        "cantonal-demo"
    ),
    direct: Direct = False,
    as_json: AsJson = False,
) -> None:
    """Make a workspace on the sample insurer, and close it."""
    with command(as_json) as output:
        from cantonal.workspace.template.create import create_workspace

        _close(output, create_workspace(folder), direct, [], {})


@app.command()
def close(
    assignments: Annotated[
        list[str] | None,
        typer.Option("--set", metavar="KEY=VALUE", help="Change a parameter in params/. It stays changed."),
    ] = None,
    until: Annotated[str | None, typer.Option(metavar="STAGE", help="Stop after this stage, and make no tag.")] = None,
    quarter: Annotated[
        str | None, typer.Option(metavar="2025Q3", help="Close a new quarter from the inbox, or rerun a closed one.")
    ] = None,
    inbox: Annotated[
        Path | None, typer.Option(metavar="DIR", help="Take the files of DIR/QUARTER, even for a closed quarter.")
    ] = None,
    force: Annotated[
        str | None, typer.Option(metavar="STAGE", help="Run this stage, or all, even if up to date.")
    ] = None,
    reason: Annotated[str | None, typer.Option(help="Why this close is run. The tag keeps it.")] = None,
    author: Annotated[
        str | None, typer.Option(help="Who runs it; by default the git identity, or the account.")
    ] = None,
    executor: Executor = "threads",
    address: Address = None,
    trial: Annotated[bool, typer.Option("--trial", help="Run a what-if in a copy: no tag, and no change.")] = False,
    direct: Direct = False,
    as_json: AsJson = False,
) -> None:
    """Value the insurer, write the reports, commit and tag. Only the stages that are out of date run."""
    with command(as_json) as output:
        from cantonal.workspace.layout import find_root

        options = {
            "until": until,
            "quarter": quarter,
            "inbox": inbox and str(inbox.resolve()),
            "force": force,
            "reason": reason,
            "author": author,
            "executor": executor,
            "address": address,
            "trial": trial,
        }
        _close(output, find_root(), direct, assignments or [], {key: value for key, value in options.items() if value})


def _close(output: Output, root: Path, direct: bool, assignments: list[str], options: dict[str, Any]) -> None:
    from cantonal.parameters.yaml_files import parse_assignments
    from cantonal.workspace.close.prepare import close_directly, stages_asked
    from cantonal.workspace.close.request import Request
    from cantonal.workspace.headlines import headline_table
    from cantonal.workspace.prefect.client import configure_prefect, run_flow
    from cantonal.workspace.storage.git import close_tags

    request = Request(parse_assignments(assignments), **options)
    earlier = close_tags(root)
    configure_prefect(root)
    if direct:
        result = close_directly(root, request)
    else:
        stages_asked(root, request)  # a wrong name is refused before a server is started
        result = run_flow(root, "close", changes=assignments, **options)
    output.data(result)
    steps = [(name, run["status"], f"{run['cpu_seconds']:.1f}") for name, run in result["stages"].items()]
    if compiling := result["compile_seconds"]:
        steps.insert(0, ("compile", "once", f"{compiling:.1f}"))
    output.table(("Stage", "Status", "CPU s"), steps)
    headings, figures = headline_table(result)
    if figures:
        output.table(headings, figures)
    if result["tag"]:
        restates = f", a restatement of the signed {result['restates']}" if result["restates"] else ""
        output.line(f"Tag:    {result['tag']}{restates}")
        if result["tag"] in earlier:
            output.line("        Nothing has changed since that close, so there is no new tag.")
    elif result["trial"]:
        output.line("Trial:  nothing is tagged, and the workspace is as it was")
    if result["report"]:
        if (board := Path(result["report"]).with_name("board.html")).exists():
            output.line(f"Board:  {board}")
        output.line(f"Report: {result['report']}")


@app.command(hidden=True)
def stage(name: str) -> None:
    """Run one stage's task. This is the command that `dvc repro` calls."""
    with command(as_json=False):
        from cantonal.errors import CantonalError
        from cantonal.workspace.close.pages import recognise_pages
        from cantonal.workspace.layout import find_root
        from cantonal.workspace.pipeline.fingerprints import refresh_fingerprints
        from cantonal.workspace.pipeline.graph import read_graph, up_to
        from cantonal.workspace.pipeline.runner import run_task

        root = find_root()
        graph = read_graph(root)
        if stale := refresh_fingerprints(root) & set(up_to(graph, name)[:-1]):
            raise CantonalError(
                Message(
                    "the code of {stages} has changed, which DVC now knows: run it again",
                    "le code de {stages} a changé, ce que DVC sait désormais : relancez-le",
                    stages=", ".join(sorted(stale)),
                )
            )
        run_task(Path() if root == Path.cwd() else root, graph[name])
        recognise_pages(root, graph[name].outputs)
