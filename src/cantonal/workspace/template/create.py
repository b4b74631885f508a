"""Makes a new workspace."""

import json
import shutil
from pathlib import Path

from cantonal.errors import InputError
from cantonal.messages import Message
from cantonal.version import __version__
from cantonal.workspace.layout import (
    FORMAT,
    MARKER,
    NO_PREVIOUS,
    PRISTINE,
    RAW,
    SCRATCH,
    TRACKED,
    TRACKED_FOLDERS,
    template,
)
from cantonal.workspace.parameters import write_changes
from cantonal.workspace.storage import git
from cantonal.workspace.storage.recovery import write_atomically

SAMPLE_SETTINGS = {"close.valuation_date": "2025-09-30", "market.volatility_adjustment": 0.0017}
"""The sample's curve is a plain table, which carries neither its date nor its volatility adjustment."""

_TEMPLATE_PATTERNS = ("dvc.yaml", "flows/*.py", "tasks/*.py", "params/*.yaml", "suites/*/*.json", "studies/*.yaml")
_HOUSEKEEPING = {
    ".gitignore": (
        "__pycache__/\n/.cantonal/\n/.venv/\n/inbox/\n*.new\n*.draft\n\n# DVC keeps these\n"
        "/data/*\n!/data/sample\n!/data/*.dvc\n/reports/*\n!/reports/summary.json\n!/reports/plots\n"
    ),
    ".gitattributes": "# Hashes must not depend on the line endings of the machine that clones.\n* -text\n",
    ".dvcignore": "# Files that other programs leave behind\n~$*\n.~lock.*\n.*.swp\n.DS_Store\nThumbs.db\n",
    ".dvc/.gitignore": "/config.local\n/tmp\n/cache\n",
}
_OWN_FILES = {
    MARKER: json.dumps({"format": FORMAT}) + "\n",
    ".dvc/config": "[core]\n    analytics = false\n    check_update = false\n",
}


def template_files() -> dict[str, str]:
    """The text of each file that a release gives a workspace, and that `upgrade` keeps up to date."""
    paths = sorted(path for pattern in _TEMPLATE_PATTERNS for path in template().glob(pattern))
    return {path.relative_to(template()).as_posix(): path.read_text("utf-8") for path in paths} | _HOUSEKEEPING


def keep_pristine(root: Path, files: dict[str, str]) -> None:
    content = json.dumps({"version": __version__, "files": files}, indent=1) + "\n"
    write_atomically(root, PRISTINE, content.encode())


def copy_tree(source: Path, target: Path) -> None:
    """Copy contents alone, so that read-only inputs give files that can be edited."""
    for path in sorted(source.rglob("*")):
        relative = path.relative_to(source)
        if path.is_file() and not any(part == "__pycache__" or part.startswith(".") for part in relative.parts):
            (target / relative).parent.mkdir(parents=True, exist_ok=True)
            shutil.copyfile(path, target / relative)


def use_sample(root: Path) -> None:
    write_changes(root, SAMPLE_SETTINGS)
    copy_tree(root / "data/sample", root / SCRATCH / "sample")
    (root / SCRATCH / "sample").rename(root / RAW)


def ensure_previous(root: Path) -> None:
    """DVC needs to find every file that a stage reads."""
    for name, content in NO_PREVIOUS.items():
        if not (root / name).exists():
            write_atomically(root, name, content)


def require_inputs(folder: Path) -> None:
    if not any((folder / name).is_dir() for name in ("market", "portfolio", "mortality")):
        raise InputError(
            Message(
                "{folder} is not a folder of inputs: it should hold market, portfolio and mortality",
                "{folder} n'est pas un dossier de données : il doit contenir market, portfolio et mortality",
                folder=folder,
            )
        )


def write_template(root: Path) -> None:
    """The release's flows, tasks and parameters."""
    files = template_files()
    for name, text in (files | _OWN_FILES).items():
        write_atomically(root, name, text.encode())
    keep_pristine(root, files)


def create_workspace(root: Path, inputs: Path | None = None) -> Path:
    """A workspace in the new or empty folder `root`, on a copy of `inputs` or on the sample insurer."""
    root = root.resolve()
    if root.exists() and (not root.is_dir() or any(root.iterdir())):
        raise InputError(
            Message(
                "{root} is not an empty folder: choose another place for the workspace",
                "{root} n'est pas un dossier vide : choisissez un autre emplacement pour l'espace de travail",
                root=root,
            )
        )
    if inputs is not None:
        require_inputs(inputs)
    if inputs is not None and root.is_relative_to(inputs.resolve()):
        raise InputError(
            Message(
                "the workspace {root} cannot lie inside its inputs, {inputs}",
                "l'espace de travail {root} ne peut pas se trouver dans ses données, {inputs}",
                root=root,
                inputs=inputs,
            )
        )
    write_template(root)
    copy_tree(template() / "data/sample", root / "data/sample")
    if inputs is None:
        use_sample(root)
    else:
        copy_tree(inputs, root / RAW)
    ensure_previous(root)
    git.git(root, "init", "--quiet", "--initial-branch=main")
    git.commit(root, "Create the workspace", (*TRACKED, *TRACKED_FOLDERS, "studies"))
    return root
