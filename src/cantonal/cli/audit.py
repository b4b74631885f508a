"""The commands of the audit trail."""

import json
from pathlib import Path
from typing import Annotated, Any

import typer

from cantonal.cli.common import Address, AsJson, Executor, app, command, report_language, require_folder_of, show_error
from cantonal.errors import ModelCheckError
from cantonal.messages import Message, about, warn

Tag = Annotated[str | None, typer.Argument(metavar="[TAG]", help="As close/2025Q3; by default the last close.")]
_UNTAGGED = ("a run that was not tagged", "d'un calcul sans étiquette")


def _millions(amount: float | None) -> str:
    return "" if amount is None else f"{amount / 1e6:,.1f}"


def _standing(close: dict[str, Any]) -> str:
    if close["signed"]:
        return f"signed by {close['signatures'][-1].get('author', '')}"
    if close["signatures"]:
        return "signed, then replaced"
    return "restatement" if close.get("restates") else ""


def _history_row(close: dict[str, Any]) -> tuple[str, ...]:
    ratio = "" if close["solvency_ratio"] is None else f"{close['solvency_ratio']:.0%}"
    amounts = (_millions(close[name]) for name in ("best_estimate", "own_funds", "scr"))
    when = close["time"][:16].replace("T", " ")
    reason = " ".join(close.get("reason", "").split())
    return close["tag"], *amounts, ratio, _standing(close), when, close.get("author", ""), reason


@app.command()
def history(as_json: AsJson = False) -> None:
    """List the closes, with their headline figures, who ran them and why, and which are signed."""
    with command(as_json) as output:
        from cantonal.workspace.audit import history as trail
        from cantonal.workspace.layout import find_root

        closes = trail.history(find_root())
        output.data({"closes": closes})
        headings = ("EUR million", "Best estimate", "Own funds", "SCR", "Ratio", "Standing", "Closed", "By", "Reason")
        output.table(headings, map(_history_row, closes))


@app.command()
def trace(
    figure: Annotated[str, typer.Argument(help="A key of the summary, as scr or funds.per.best_estimate.")],
    tag: Tag = None,
    as_json: AsJson = False,
) -> None:
    """Follow a figure back through its stages to the parameters and the input files."""
    with command(as_json) as output:
        from cantonal.workspace.audit import history as trail
        from cantonal.workspace.layout import find_root
        from cantonal.workspace.storage import git

        root = find_root()
        result = trail.trace(root, figure, git.find_tag(root, tag))
        output.data(result)
        for key, value in result["params"].items():  # hundreds of lines, which would push the answer off the screen
            output.line(f"{key} = {json.dumps(value, ensure_ascii=False)}")
        output.line("")
        output.table(("Input", "MD5"), [(each["path"], each["hash"]) for each in result["inputs"]])
        output.table(("Stage", "Code"), [(stage["name"], stage["code"] or "") for stage in result["stages"]])
        output.line(f"{figure} in {result['tag']} is {result['value']}, from {', '.join(result['computed_by'])}.")


@app.command()
def verify(tag: Tag = None, as_json: AsJson = False) -> None:
    """Rebuild a close from its stored inputs in a temporary folder, and compare every output."""
    with command(as_json) as output:
        from cantonal.workspace.audit import verify as verification
        from cantonal.workspace.layout import find_root
        from cantonal.workspace.storage import git

        root = find_root()
        result = verification.verify(root, git.find_tag(root, tag))
        output.data(result)
        for key, headings in (("environment", ("Differs", "Then", "Now")), ("figures", ("Figure", "Was", "Rebuilt"))):
            if result[key]:
                output.table(headings, [tuple(each.values()) for each in result[key]])
        for difference in result["differences"]:
            output.line(difference["detail"])
        if others := result["workspace"]["other_outputs"]:
            holds = result["workspace"]["holds"]
            warn(
                Message(
                    "the workspace holds other figures than {tag}, those of {holds}, in {outputs}",
                    "l'espace de travail ne contient pas les chiffres de {tag}, mais ceux {holds}, dans {outputs}",
                    tag=result["tag"],
                    holds=(holds, f"de {holds}") if holds else _UNTAGGED,
                    outputs=", ".join(others),
                )
            )
        if not result["identical"]:
            failed = Message("{tag} is not verified", "la vérification de {tag} a échoué", tag=result["tag"])
            show_error(about(failed, result["differences"][0]["detail"]))
            raise typer.Exit(ModelCheckError.exit_code)
        output.line(f"{result['tag']} is verified: its {result['files']} output files were rebuilt, byte for byte.")


def _change_rows(change: dict[str, Any]) -> list[tuple[str, ...]]:
    from cantonal.workspace.audit.analysis_of_change import AMOUNTS

    def level(tag: str, figures: dict[str, float]) -> tuple[str, ...]:
        return tag, *(_millions(figures[name]) for name in AMOUNTS), f"{figures['solvency_ratio']:.1%}"

    steps = [
        (step["name"], *(f"{step[name] / 1e6:+z,.1f}" for name in AMOUNTS), f"{100 * step['solvency_ratio']:+z.1f} pts")
        for step in change["steps"]
    ]
    return [level(change["from"], change["opening"]), *steps, level(change["to"], change["closing"])]


@app.command()
def diff(
    first: Annotated[str, typer.Argument(metavar="TAG", help="The close to start from.")],
    second: Annotated[str, typer.Argument(metavar="TAG", help="The close to end at.")],
    page: Annotated[
        Path | None, typer.Option("--html", metavar="FILE", dir_okay=False, help="Also draw the waterfalls.")
    ] = None,
    executor: Executor = "threads",
    address: Address = None,
    as_json: AsJson = False,
) -> None:
    """Explain the change in best estimate, own funds, SCR and ratio between two closes, a cause at a time."""
    with command(as_json) as output:
        from cantonal.publishing.board import keep_change
        from cantonal.workspace.audit.analysis_of_change import analyse_change
        from cantonal.workspace.layout import find_root
        from cantonal.workspace.pipeline.executors import use_executor
        from cantonal.workspace.prefect.client import configure_prefect
        from cantonal.workspace.storage import git

        root = find_root()
        if page:
            require_folder_of(page)
        if executor == "dask":
            configure_prefect(root)
        with use_executor(executor, address):
            change = analyse_change(root, git.find_tag(root, first), git.find_tag(root, second))
        keep_change(root, change)
        if page:
            from cantonal.publishing.subject import subject_of_tag
            from cantonal.reporting.change import change_report

            text = change_report(change, report_language(), subject_of_tag(root, change["to"]))
            page.write_text(text, "utf-8", newline="\n")
        output.data(change)
        output.table(("EUR million", "Best estimate", "Own funds", "SCR", "Ratio"), _change_rows(change))
        for note in change["notes"]:
            warn(note)
