"""The command that marks a quarter's official close."""

from typing import Annotated

import typer

from cantonal.cli.common import AsJson, app, command


@app.command()
def sign(
    tag: Annotated[str, typer.Argument(metavar="TAG", help="As close/2025Q3.2.")],
    reason: Annotated[str, typer.Option(help="Why this close is the official one. The signature keeps it.")] = "",
    author: Annotated[str, typer.Option(help="Who signs; by default the git identity, or the account.")] = "",
    as_json: AsJson = False,
) -> None:
    """Verify a close, and mark it in git as its quarter's official one."""
    with command(as_json) as output:
        from cantonal.publishing.provenance import write_signed_reports
        from cantonal.workspace.audit import signing
        from cantonal.workspace.layout import find_root
        from cantonal.workspace.storage import git

        root = find_root()
        result = signing.sign(root, git.find_tag(root, tag), author, reason)
        copies = write_signed_reports(root, result["tag"])
        output.data(result | {"reports": copies})
        signature = result["signature"]
        means = "with a signing key" if signature.get("with_key") else "with no signing key"
        output.line(
            f"{result['tag']} is verified, and signed by {signature.get('author')} {means}: {signature['tag']}."
        )
        if signature.get("replaces"):
            output.line(f"It takes the place of {signature['replaces']}, which was signed before.")
        for path in copies:
            output.line(f"Signed copy: {path}")
