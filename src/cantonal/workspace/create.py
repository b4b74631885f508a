"""Makes a new workspace."""

import json
import shutil
from pathlib import Path

from cantonal.errors import InputError
from cantonal.workspace import git
from cantonal.workspace.layout import FORMAT, MARKER, PREVIOUS, RAW, template
from cantonal.workspace.parameters import write_changes

SAMPLE_SETTINGS = {"close.valuation_date": "2025-09-30", "market.volatility_adjustment": 0.0017}
"""The sample's curve is a plain table, which carries neither its date nor its volatility adjustment."""

_FILES = {
    MARKER: json.dumps({"format": FORMAT}) + "\n",
    ".gitignore": (
        "__pycache__/\n/.cantonal/\n/.venv/\n\n# DVC keeps these\n"
        "/data/*\n!/data/sample\n!/data/*.dvc\n/reports/*\n!/reports/summary.json\n"
    ),
    ".gitattributes": "# Hashes must not depend on the line endings of the machine that clones.\n* -text\n",
    ".dvcignore": "# Files that other programs leave behind\n~$*\n.~lock.*\n.DS_Store\nThumbs.db\n",
    ".dvc/.gitignore": "/config.local\n/tmp\n/cache\n",
    ".dvc/config": "[core]\n    analytics = false\n    check_update = false\n",
}


def copy_tree(source: Path, target: Path) -> None:
    """Copy contents alone, so that read-only inputs give files that can be edited."""
    for path in sorted(source.rglob("*")):
        relative = path.relative_to(source)
        if path.is_file() and not any(part == "__pycache__" or part.startswith(".") for part in relative.parts):
            (target / relative).parent.mkdir(parents=True, exist_ok=True)
            shutil.copyfile(path, target / relative)


def use_sample(root: Path) -> None:
    copy_tree(root / "data/sample", root / RAW)
    write_changes(root, SAMPLE_SETTINGS)


def ensure_previous(root: Path) -> None:
    if not (root / PREVIOUS).exists():
        (root / PREVIOUS).parent.mkdir(parents=True, exist_ok=True)
        (root / PREVIOUS).write_text("{}\n", "utf-8", newline="\n")


def create_workspace(root: Path, inputs: Path | None = None) -> Path:
    """A workspace in the new or empty folder `root`, on a copy of `inputs` or on the sample insurer."""
    root = root.resolve()
    if root.exists() and (not root.is_dir() or any(root.iterdir())):
        raise InputError(f"{root} is not an empty folder: choose another place for the workspace")
    if inputs is not None and not any((inputs / name).is_dir() for name in ("market", "portfolio", "mortality")):
        raise InputError(f"{inputs} is not a folder of inputs: it should hold market, portfolio and mortality")
    if inputs is not None and root.is_relative_to(inputs.resolve()):
        raise InputError(f"the workspace {root} cannot lie inside its inputs, {inputs}")
    for folder in ("flows", "tasks", "params", "studies", "data/sample"):
        copy_tree(template() / folder, root / folder)
    shutil.copyfile(template() / "dvc.yaml", root / "dvc.yaml")
    for name, text in _FILES.items():
        (root / name).parent.mkdir(exist_ok=True)
        (root / name).write_text(text, "utf-8", newline="\n")
    if inputs is None:
        use_sample(root)
    else:
        copy_tree(inputs, root / RAW)
    ensure_previous(root)
    git.git(root, "init", "--quiet", "--initial-branch=main")
    git.commit(root, "Create the workspace")
    return root
