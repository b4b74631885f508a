"""Lists, hashes, replaces and deletes files. Windows neither replaces nor deletes one that is read-only."""

import contextlib
import hashlib
import os
import shutil
import stat
from collections.abc import Iterable, Iterator
from fnmatch import fnmatch
from functools import lru_cache
from pathlib import Path, PurePosixPath

_LITTER = ("~$*", ".~lock.*", ".DS_Store", "Thumbs.db", "*.pyc", ".*.swp")


def files_under(root: Path, names: Iterable[str]) -> list[str]:
    """The files at or below `names`, from `root`, without those that other programs leave behind."""
    paths = (root / name for name in names)
    found = (file for path in paths for file in (path.rglob("*") if path.is_dir() else [path]) if file.is_file())
    kept = (file for file in found if not any(fnmatch(file.name, pattern) for pattern in _LITTER))
    return sorted({file.relative_to(root).as_posix() for file in kept})


def hash_of(path: Path, method: str) -> str:
    with path.open("rb") as file:
        return hashlib.file_digest(file, lambda: hashlib.new(method, usedforsecurity=False)).hexdigest()


def md5_of(path: Path) -> str:
    """The hash by which DVC knows a file."""
    return hash_of(path, "md5")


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


@lru_cache(maxsize=10_000)
def _is_under(path: str, folder: str) -> bool:
    return PurePosixPath(path).is_relative_to(folder)


def is_under(path: str, folders: Iterable[str]) -> bool:
    """Whether `path` is one of `folders`, or below one. All are written with forward slashes."""
    return any(_is_under(path, folder) for folder in folders)
