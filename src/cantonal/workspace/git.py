"""The few git commands that a workspace needs."""

import re
import subprocess
from datetime import date
from pathlib import Path

from cantonal.errors import CantonalError
from cantonal.workspace.layout import TRACKED, TRACKED_FOLDERS

_STAND_IN = {"user.name": "Cantonal", "user.email": "cantonal@localhost"}


def git(root: Path, *arguments: str, check: bool = True) -> str:
    try:
        done = subprocess.run(["git", *arguments], cwd=root, capture_output=True, encoding="utf-8", errors="replace")
    except FileNotFoundError as error:
        raise CantonalError("git is not installed, and a workspace keeps its history in it") from error
    if check and done.returncode:
        raise CantonalError(f"git {' '.join(arguments)} failed: {done.stderr.strip() or done.stdout.strip()}")
    return done.stdout.strip()


def _identity(root: Path) -> list[str]:
    """Options that stand in for the parts of a git identity that the user has not set."""
    missing = [f"{key}={value}" for key, value in _STAND_IN.items() if not git(root, "config", key, check=False)]
    return [word for setting in missing for word in ("-c", setting)]


def commit(root: Path, message: str) -> None:
    """Commit the workspace's own files, if any has changed. Other files stay as they are, staged or not."""
    paths = [name for name in (*TRACKED, *TRACKED_FOLDERS) if git(root, "status", "--porcelain", "-uall", "--", name)]
    if paths:
        git(root, "add", "--all", "--", *paths)
        if git(root, "diff", "--cached", "--name-only", "--", *paths):
            git(root, *_identity(root), "commit", "--quiet", "--message", message, "--", *paths)


def quarter(day: date) -> str:
    return f"{day.year}Q{(day.month + 2) // 3}"


def close_tags(root: Path, of_quarter: str = "") -> list[str]:
    """The tags of the closes, by quarter and then by rerun."""
    found = (re.fullmatch(r"close/(\d{4}Q\d)(?:\.(\d+))?", tag) for tag in git(root, "tag", "--list").splitlines())
    return [
        tag for _, _, tag in sorted((m[1], int(m[2] or 1), m[0]) for m in found if m and m[1].startswith(of_quarter))
    ]


def tag_close(root: Path, day: date) -> str:
    """Commit and tag. If nothing differs from the quarter's last close, that close's tag is returned."""
    name = quarter(day)
    commit(root, f"Close {name}")
    earlier = close_tags(root, name)
    if earlier and not git(root, "diff", "--name-only", earlier[-1], "HEAD", "--", *TRACKED, *TRACKED_FOLDERS):
        return earlier[-1]
    tag = f"close/{name}.{int(earlier[-1].partition('.')[2] or 1) + 1}" if earlier else f"close/{name}"
    git(root, *_identity(root), "tag", "--annotate", "--message", f"Close {name}", tag)
    return tag
