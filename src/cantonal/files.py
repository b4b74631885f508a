"""Replaces a file in one step."""

import contextlib
import os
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
        draft.replace(path)
    finally:
        draft.unlink(missing_ok=True)
