"""Where things are in a workspace, and which format it has."""

import json
from pathlib import Path

from cantonal.errors import Fault, InputError
from cantonal.messages import Message

FORMAT = 1
"""The version of what a workspace stores. A release opens every earlier format."""
MARKER = "cantonal.json"
RAW = "data/raw"
PREVIOUS = f"{RAW}/previous/summary.json"
"""The summary of the quarter before, frozen as an input; an empty object if there is none."""
PLACING = f"{RAW}/previous/placing.csv"
"""The fund of each line in the quarter before, frozen likewise."""
NO_PREVIOUS = {PREVIOUS: b"{}\n", PLACING: b"quarter,table,id,kind,fund,amount\n"}
"""What those two hold in a first quarter."""
STATE = ".cantonal"
"""Locks, temporary folders and Prefect's database: nothing in it is needed to rebuild a close."""
DVC_STATE = f"{STATE}/dvc"
"""DVC's memory of hashes. It trusts sizes and times, so it is wiped whenever the lock is taken."""
SCRATCH = f"{STATE}/scratch"
"""Temporary files of whoever holds the lock."""
UNDO = f"{STATE}/undo"
"""What the close under way has replaced."""
SETTLED = f"{STATE}/replaced"
"""The same once the close has ended well, until the inputs that no close has kept are set aside."""
KEPT_REPORTS = f"{STATE}/reports"
"""The reports of trials, of reruns of past quarters, and of the closes that Prefect's UI links to."""
FINGERPRINTS = "fingerprints.yaml"
SUMMARY = "reports/summary.json"
REQUIREMENTS = "requirements-close.txt"
"""The packages that the last close ran on."""
PRISTINE = ".template.json"
"""The template's files as the workspace last received them, from which `upgrade` tells the user's edits."""
INBOX = "inbox"
SUITES = "suites"
"""A folder of Great Expectations suites for each stage that has any."""
STUDIES = "studies"
TRACKED = (
    *(MARKER, FINGERPRINTS, REQUIREMENTS, PRISTINE),
    *("dvc.yaml", "dvc.lock", ".dvc", ".dvcignore", ".gitignore", ".gitattributes"),
)
TRACKED_FOLDERS = ("flows", "tasks", "params", SUITES, "data", "reports")
COMPARED = ("dvc.yaml", "dvc.lock", "params", "data", "reports")
"""What makes one close differ from another. `dvc.lock` holds the hashes of the tasks and of the library's code."""


def find_root(start: Path | None = None) -> Path:
    """The workspace that holds `start`, by default the current folder."""
    here = (start or Path.cwd()).resolve()
    for folder in (here, *here.parents):
        if (folder / MARKER).is_file():
            format_of(folder)
            return folder
    raise InputError(
        Message(
            "{here} is not in a workspace: make one with `cantonal init DIR`, and run this from there",
            "{here} n'est pas dans un espace de travail : créez-en un avec `cantonal init DIR`, et lancez-y cette"
            " commande",
            here=here,
        )
    )


def format_of(root: Path) -> int:
    marker = root / MARKER
    try:
        version = int(json.loads(marker.read_text("utf-8-sig"))["format"])
    except (ValueError, KeyError, TypeError) as error:
        raise InputError(
            Fault(
                Message(
                    "the workspace's format cannot be read: restore this file from git",
                    "le format de l'espace de travail est illisible : restaurez ce fichier depuis git",
                ),
                str(marker),
            )
        ) from error
    if version > FORMAT:
        raise InputError(
            Fault(
                Message(
                    "the workspace has format {version}, and this release reads up to {known}",
                    "l'espace de travail a le format {version}, et cette version lit jusqu'au format {known}",
                    version=version,
                    known=FORMAT,
                ),
                str(marker),
            )
        )
    return version


def task_names(root: Path) -> list[str]:
    """The task modules of the close's stages. `tasks/close.py` holds their Prefect tasks."""
    names = (path.stem for path in sorted((root / "tasks").glob("[!_]*.py")))
    return [name for name in names if name != "close" and not name.startswith("study_")]


def template() -> Path:
    """The files of a new workspace: those that the wheel carries, or the repository's own."""
    package = Path(__file__).parents[1]
    return package / "_template" if (package / "_template").is_dir() else package.parents[1]
