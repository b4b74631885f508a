"""Where things are in a workspace, and which format it has."""

import json
from pathlib import Path

from cantonal.errors import Fault, InputError

FORMAT = 1
"""The version of what a workspace stores. A release opens every earlier format."""
MARKER = "cantonal.json"
RAW = "data/raw"
PREVIOUS = f"{RAW}/previous/summary.json"
"""The summary of the quarter before, frozen as an input; an empty object if there is none."""
STATE = ".cantonal"
"""Locks, temporary folders and Prefect's database: nothing in it is needed to rebuild a close."""
FINGERPRINTS = "fingerprints.yaml"
TRACKED = (MARKER, FINGERPRINTS, "dvc.yaml", "dvc.lock", ".dvc", ".dvcignore", ".gitignore", ".gitattributes")
TRACKED_FOLDERS = ("flows", "tasks", "params", "data", "reports")


def find_root(start: Path | None = None) -> Path:
    """The workspace that holds `start`, by default the current folder."""
    here = (start or Path.cwd()).resolve()
    for folder in (here, *here.parents):
        if (folder / MARKER).is_file():
            _check_format(folder / MARKER)
            return folder
    raise InputError(f"{here} is not in a workspace: make one with `cantonal init DIR`, and run this from there")


def _check_format(marker: Path) -> None:
    try:
        version = int(json.loads(marker.read_text("utf-8-sig"))["format"])
    except (ValueError, KeyError, TypeError) as error:
        raise InputError(
            Fault("the workspace's format cannot be read: restore this file from git", str(marker))
        ) from error
    if version > FORMAT:
        raise InputError(
            Fault(f"the workspace has format {version}, and this release reads up to {FORMAT}", str(marker))
        )


def template() -> Path:
    """The files of a new workspace: those that the wheel carries, or the repository's own."""
    package = Path(__file__).parents[1]
    return package / "_template" if (package / "_template").is_dir() else package.parents[1]
