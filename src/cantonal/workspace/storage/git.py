"""The few git commands that a workspace needs."""

import os
import re
import signal
import subprocess
from collections.abc import Sequence
from pathlib import Path

from cantonal.errors import CantonalError, InputError
from cantonal.messages import Message
from cantonal.workspace.layout import COMPARED, TRACKED, TRACKED_FOLDERS
from cantonal.workspace.quarters import parse_quarter
from cantonal.workspace.storage.recovery import GitKilledError, writing_to_git

STAND_IN = {"user.name": "Cantonal", "user.email": "cantonal@localhost"}
# No work in the background and no lock that is not needed: a kill would leave them behind.
_OPTIONS = ("--no-optional-locks", "-c", "gc.auto=0", "-c", "maintenance.auto=false", "-c", "core.quotePath=false")
_ELSEWHERE = ("GIT_DIR", "GIT_WORK_TREE", "GIT_INDEX_FILE")
_TAG = re.compile(r"close/(\d{4}Q\d)(?:\.(\d+))?")


def run(root: Path, *arguments: str, check: bool = True) -> subprocess.CompletedProcess[bytes]:
    environment = {name: value for name, value in os.environ.items() if name not in _ELSEWHERE}
    try:
        done = subprocess.run(["git", *_OPTIONS, *arguments], cwd=root, env=environment, capture_output=True)
    except FileNotFoundError as error:
        raise CantonalError(
            Message(
                "git is not installed, and a workspace keeps its history in it",
                "git n'est pas installé, or un espace de travail y conserve son historique",
            )
        ) from error
    killed = done.returncode < 0
    if killed or (check and done.returncode):
        verb = next(word for word in arguments if word != "-c" and "=" not in word)
        said = (done.stderr or done.stdout).decode(errors="replace").strip()
        raise (GitKilledError if killed else CantonalError)(
            Message(
                "git {verb} failed: {cause}",
                "git {verb} a échoué : {cause}",
                verb=verb,
                cause=signal.strsignal(-done.returncode) if killed else said,
            )
        )
    return done


def git(root: Path, *arguments: str, check: bool = True) -> str:
    return run(root, *arguments, check=check).stdout.decode(errors="replace").strip()


def identity(root: Path) -> dict[str, str]:
    """The user's git identity, with a stand-in for any part that is not set."""
    return {key: git(root, "config", key, check=False) or value for key, value in STAND_IN.items()}


def _identity(root: Path) -> list[str]:
    return [word for key, value in identity(root).items() for word in ("-c", f"{key}={value}")]


def commit(root: Path, message: str, paths: Sequence[str] = (*TRACKED, *TRACKED_FOLDERS)) -> bool:
    """Commit `paths`, by default the workspace's own files, if any has changed. Others stay as they are."""

    def touched(listing: str) -> list[str]:
        names = listing.split("\0")
        return [path for path in paths if any(name == path or name.startswith(f"{path}/") for name in names)]

    unstaged = git(root, "ls-files", "-z", "--modified", "--others", "--exclude-standard", "--", *paths)
    with writing_to_git(root):
        if unstaged:
            git(root, "add", "--all", "--", *touched(unstaged))
        if staged := git(root, "diff", "-z", "--cached", "--name-only", "--no-renames", "--relative", "--", *paths):
            git(root, *_identity(root), "commit", "--quiet", "--message", message, "--", *touched(staged))
    return bool(staged)


def differs(root: Path, tag: str, paths: Sequence[str] = COMPARED) -> bool:
    """Whether the files under `paths` are other than they were at `tag`."""
    return bool(uncommitted(root, paths, tag))


def listed(root: Path, *arguments: str) -> list[str]:
    """The names that a command prints with `-z`."""
    return [name for name in git(root, *arguments).split("\0") if name]


def modified(root: Path, paths: Sequence[str], since: str = "HEAD") -> list[str]:
    """The files that git knows, and that differ from a commit: by default, the last."""
    with writing_to_git(root):  # a diff refreshes the index
        return listed(root, "diff", "-z", "--name-only", "--relative", since, "--", *paths)


def untracked(root: Path, paths: Sequence[str]) -> list[str]:
    return listed(root, "ls-files", "-z", "--others", "--exclude-standard", "--", *paths)


def uncommitted(root: Path, paths: Sequence[str], since: str = "HEAD") -> list[str]:
    return modified(root, paths, since) + untracked(root, paths)


def quarter_of_tag(tag: str) -> str:
    return tag.removeprefix("close/").partition(".")[0]


def close_tags(root: Path, of_quarter: str = "") -> list[str]:
    """The tags of the closes, by quarter and then by rerun."""
    found = (_TAG.fullmatch(tag) for tag in git(root, "tag", "--list").splitlines())
    return [
        tag for _, _, tag in sorted((m[1], int(m[2] or 1), m[0]) for m in found if m and m[1].startswith(of_quarter))
    ]


def find_tag(root: Path, text: str | None) -> str:
    """The close that a user names: by its tag, with or without `close/`. By default, the last one."""
    tags = close_tags(root)
    if not tags:
        raise InputError(
            Message(
                "this workspace has no close yet: run `cantonal close` first",
                "cet espace de travail n'a encore aucun arrêté : lancez d'abord `cantonal close`",
            )
        )
    if text is None:
        return tags[-1]
    quarter, dot, rerun = text.removeprefix("close/").partition(".")
    try:
        return tags[tags.index(f"close/{parse_quarter(quarter)}{dot}{rerun}")]
    except ValueError:
        raise InputError(
            Message(
                "there is no close {text!r}: the closes are {tags}",
                "l'arrêté {text!r} n'existe pas : les arrêtés sont {tags}",
                text=text,
                tags=", ".join(tags),
            )
        ) from None


def commit_of(root: Path, name: str) -> str:
    """Empty if there is no such tag or branch."""
    return git(root, "rev-parse", "--quiet", "--verify", f"{name}^{{commit}}", check=False)


def is_on_branch(root: Path, tag: str) -> bool:
    return not run(root, "merge-base", "--is-ancestor", tag, "HEAD", check=False).returncode


def make_tag(root: Path, tag: str, message: str, target: str = "HEAD", with_key: bool = False) -> None:
    """`with_key` signs it with the user's own."""
    with writing_to_git(root):
        git(root, *_identity(root), "tag", "--sign" if with_key else "--annotate", "--message", message, tag, target)
