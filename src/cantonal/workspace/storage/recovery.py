"""Keeps a workspace whole through a kill or a full disk.

DVC and git each have moments at which a kill leaves a half-written file or a lock. Before each, we leave a note in
`.cantonal/`; whoever next takes the workspace's lock finds the note, and puts things back.
"""

import contextlib
import errno
import sqlite3
import time
from collections.abc import Iterator
from pathlib import Path

from filelock import FileLock, Timeout

from cantonal.errors import CantonalError, InputError
from cantonal.files import remove_tree, replace_file, replacing
from cantonal.messages import Message
from cantonal.workspace.layout import DVC_STATE, RAW, SCRATCH, STATE
from cantonal.workspace.storage.dvc_internals import clear_torn_lock

_UNDO = f"{STATE}/inputs-before"
_GIT_AT_WORK = f"{STATE}/git-at-work"
_INPUTS = f"{RAW}.dvc"
_NO_ROOM = (errno.ENOSPC, errno.EDQUOT, errno.EFBIG)


class WorkspaceBusyError(CantonalError):
    """Another run holds the workspace."""


class GitKilledError(CantonalError):
    """The system ended git, which had no time to remove its locks."""


class NotReadyError(InputError):
    """The workspace must first catch up with its team, or have its settings committed. The inputs are not at fault."""


def busy(root: Path) -> WorkspaceBusyError:
    return WorkspaceBusyError(
        Message(
            "another close or a study is running in {root}: wait for it to end",
            "un autre arrêté ou une étude est en cours dans {root} : attendez sa fin",
            root=root,
        )
    )


def write_atomically(root: Path, name: str, content: bytes) -> None:
    """The draft lies where git and DVC do not look, in case a kill leaves it behind."""
    with replacing(root / name, root / SCRATCH) as draft:
        draft.write_bytes(content)


@contextlib.contextmanager
def locked(root: Path) -> Iterator[None]:
    """Hold the workspace, after mending what an interrupted run left."""
    with _explaining_the_disk():
        (root / STATE).mkdir(exist_ok=True)
        try:
            held = FileLock(root / STATE / "lock").acquire(timeout=0)
        except Timeout:
            raise busy(root) from None
        with held:
            _recover(root)
            yield


@contextlib.contextmanager
def _explaining_the_disk() -> Iterator[None]:
    try:
        yield
    except PermissionError as error:
        name = error.filename2 or error.filename or ("a file", "un fichier")
        raise CantonalError(
            Message(
                "{name} cannot be written: is it open in another program? ({error})",
                "{name} ne peut pas être écrit : est-il ouvert dans un autre programme ? ({error})",
                name=name,
                error=error,
            )
        ) from error
    except Exception as error:
        cause: BaseException | None = error
        while cause and not _is_for_want_of_room(cause):
            cause = cause.__cause__ or cause.__context__
        if cause is None:
            raise
        raise CantonalError(
            Message(
                "the disk is full or failing ({cause}). The tagged closes are whole: make room, and run this again",
                "le disque est plein ou défaillant ({cause}). Les arrêtés étiquetés sont intacts : libérez de"
                " la place, et relancez la commande",
                cause=cause,
            )
        ) from error


def _is_for_want_of_room(error: BaseException) -> bool:
    in_a_database = isinstance(error, sqlite3.OperationalError) and "disk" in str(error)
    return in_a_database or getattr(error, "errno", None) in _NO_ROOM


def _recover(root: Path) -> None:
    _roll_back(root)
    clear_our_git_locks(root)
    clear_torn_lock(root)
    for folder in (DVC_STATE, SCRATCH):
        remove_tree(root / folder)


@contextlib.contextmanager
def undoing_on_failure(root: Path) -> Iterator[None]:
    """DVC rewrites its record of the inputs in place. Unless the block ends well, that goes back to what it was."""
    write_atomically(root, _UNDO, (root / _INPUTS).read_bytes() if (root / _INPUTS).exists() else b"")
    try:
        yield
    except BaseException:
        _roll_back(root)
        raise
    (root / _UNDO).unlink()


def _roll_back(root: Path) -> None:
    """A rename needs no room on the disk. An empty copy stands for a file that was not there."""
    if (copy := root / _UNDO).exists():
        if copy.stat().st_size:
            replace_file(copy, root / _INPUTS)
        else:
            (root / _INPUTS).unlink(missing_ok=True)
            copy.unlink()


@contextlib.contextmanager
def writing_to_git(root: Path) -> Iterator[None]:
    """Says that any git lock found after a kill is ours. Without this note, git's locks are never touched."""
    (root / STATE).mkdir(exist_ok=True)
    (root / _GIT_AT_WORK).touch()
    try:
        yield
    except GitKilledError:
        clear_our_git_locks(root)
        raise
    except Exception:  # an interruption kills git too, and so leaves the note
        (root / _GIT_AT_WORK).unlink(missing_ok=True)
        raise
    (root / _GIT_AT_WORK).unlink(missing_ok=True)


def clear_our_git_locks(root: Path) -> None:
    def locks() -> list[Path]:
        return [*(root / ".git").glob("*.lock"), *(root / ".git/refs").rglob("*.lock")]

    if not (root / _GIT_AT_WORK).exists():
        return
    if locks():
        time.sleep(2)  # a git command may have outlived the close that started it
    for path in locks():
        path.unlink(missing_ok=True)
    (root / _GIT_AT_WORK).unlink()
