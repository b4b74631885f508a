"""A trial, or the rerun of a past quarter, takes place in a copy. Only its reports, and its tag if any, come back."""

import logging
from pathlib import Path

from cantonal.files import files_under, md5_of, remove_tree
from cantonal.workspace.layout import KEPT_REPORTS, SCRATCH, TRACKED, TRACKED_FOLDERS
from cantonal.workspace.pipeline.graph import read_graph
from cantonal.workspace.storage import git
from cantonal.workspace.storage.recovery import writing_to_git
from cantonal.workspace.storage.store import ObjectStore, StoredClose, md5
from cantonal.workspace.storage.watch import Watch, copy_over
from cantonal.workspace.template.create import copy_tree
from cantonal.workspace.template.upgrade import is_behind, upgrade

log = logging.getLogger(__name__)


def copy_of_close(store: ObjectStore, tag: str) -> Path:
    log.info("Working on a copy of %s; the workspace stays as it is", tag)
    stored = StoredClose(store, tag)
    folder = stored.check_out(store.root / SCRATCH / "rerun", stored.entries)
    if is_behind(folder):
        upgrade(folder)
    return folder


def copy_of_workspace(store: ObjectStore) -> Path:
    """With the edits that are not committed."""
    log.info("A trial, in a copy: the workspace stays as it is")
    root = store.root
    names = {*TRACKED, *TRACKED_FOLDERS} - {".dvc"}
    names.update(name for stage in read_graph(root).values() for name in (*stage.sources, *stage.outputs))
    watch = Watch(root, names)
    folder = StoredClose(store, "HEAD").check_out(root / SCRATCH / "trial", [])
    copy_over(root, folder, names)
    watch.require_unchanged(("the copy of the workspace", "la copie de l'espace de travail"))
    return folder


def bring_back_tag(root: Path, folder: Path, tag: str) -> None:
    with writing_to_git(root):
        git.git(root, "fetch", "--quiet", "--no-tags", str(folder), f"refs/tags/{tag}:refs/tags/{tag}")


def keep_reports(root: Path, reports: Path, tag: str | None) -> Path:
    """Copy a folder of reports to where the next close leaves it alone. A trial's is named for its contents."""
    contents = [md5_of(reports / name) for name in files_under(reports, ["."])]
    name = tag.removeprefix("close/") if tag else f"trial-{md5(repr(contents).encode())[:8]}"
    kept = root / KEPT_REPORTS / name
    if kept != reports and contents != [md5_of(kept / name) for name in files_under(kept, ["."])]:
        remove_tree(kept)
        copy_tree(reports, kept)
    return kept
