"""Makes the pages among a stage's outputs say which close they are."""

import contextlib
from collections.abc import Iterable
from pathlib import Path

from cantonal.errors import CantonalError
from cantonal.exports.stamp import Label, relabelled
from cantonal.files import files_under
from cantonal.workspace.audit.tag_record import read_record
from cantonal.workspace.storage import git
from cantonal.workspace.storage.recovery import write_atomically
from cantonal.workspace.storage.store import ObjectStore, StoredClose, md5


def label_of(root: Path, tag: str) -> Label:
    record = read_record(root, tag)
    return Label(tag, restates=record.get("restates"), stale_inputs=tuple(record.get("stale_inputs", ())))


def pages_under(folder: Path, outputs: Iterable[str], label: Label) -> dict[str, bytes]:
    """The new content of each page that does not bear `label` yet."""
    pages = {name: (folder / name).read_bytes() for name in files_under(folder, outputs) if name.endswith(".html")}
    return {name: new for name, page in pages.items() if (new := relabelled(page, label)) != page}


def pages_of_close(folder: Path, outputs: Iterable[str], close: StoredClose) -> dict[str, bytes]:
    """Likewise, for the pages that are this close's in all but their label."""
    pages = pages_under(folder, outputs, label_of(close.store.root, close.tag))
    return {name: page for name, page in pages.items() if close.files(name).get(name) == md5(page)}


def recognise_pages(root: Path, outputs: Iterable[str]) -> None:
    """After `dvc repro` has made a page again: if it is the very page of the branch's last close, it says so."""
    pages = [name for name in files_under(root, outputs) if name.endswith(".html")]
    with contextlib.suppress(CantonalError):
        tags = reversed(git.close_tags(root)) if pages else ()
        if tag := next((tag for tag in tags if git.is_on_branch(root, tag)), None):
            for name, page in pages_of_close(root, pages, StoredClose(ObjectStore(root), tag)).items():
                write_atomically(root, name, page)
