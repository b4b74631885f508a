"""Replaces a file in one step, and deletes files. Windows does neither to a file that is read-only."""

import contextlib
import os
import shutil
import stat
from collections.abc import Iterator
from pathlib import Path


@contextlib.contextmanager
def replacing(path: Path, folder: Path | None = None) -> Iterator[Path]:
    """A draft to write, which takes the place of `path` if the block ends well. `path` never holds a part.

    The draft lies beside `path`, or in `folder`, which must be on the same disk.
    """
    draft = (folder or path.parent) / f".{path.name}.{os.getpid()}.draft"
    for each in (draft.parent, path.parent):
        each.mkdir(parents=True, exist_ok=True)
    try:
        yield draft
        replace_file(draft, path)
    finally:
        draft.unlink(missing_ok=True)


def make_writable(path: Path) -> None:
    """If it exists, and is ours to change. What a link points to is left alone."""
    with contextlib.suppress(OSError):
        if not path.is_symlink():
            path.chmod(path.stat().st_mode | stat.S_IWUSR)


def replace_file(source: Path, target: Path) -> None:
    """Rename `source` over `target`."""
    try:
        source.replace(target)
    except PermissionError:
        make_writable(target)
        source.replace(target)


def remove_file(path: Path) -> None:
    """Delete a file, if it is there."""
    try:
        path.unlink(missing_ok=True)
    except PermissionError:
        make_writable(path)
        path.unlink()


def remove_tree(folder: Path) -> None:
    """Delete a folder, with git's and DVC's read-only files. What another program holds open may stay."""
    shutil.rmtree(folder, ignore_errors=True)
    if folder.exists():
        for path in folder.rglob("*"):
            make_writable(path)
        shutil.rmtree(folder, ignore_errors=True)
