"""Keeps every close on the workspace's DVC remote.

`dvc push --all-tags` and `dvc pull --all-tags` look for the remote in each tag's own settings, and so skip the closes
made before it was added. Here the present remote serves them all.
"""

import contextlib
import logging
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from cantonal.errors import CantonalError, InputError, ModelCheckError
from cantonal.workspace.storage import git
from cantonal.workspace.storage.dvc_internals import cached_listings
from cantonal.workspace.storage.store import ObjectStore, StoredClose, matches_hash

log = logging.getLogger(__name__)


def _objects(store: ObjectStore) -> tuple[dict[str, str], list[str]]:
    """The name of every object of every close, a folder's list coming after its files; and what cannot be listed."""
    objects: dict[str, str] = {}
    faults = []
    for tag in git.close_tags(store.root):
        for name, key in StoredClose(store, tag).cached_entries.items():
            try:
                files = store.expand(name, key)
            except ModelCheckError as error:
                faults.append(f"{tag}: {error}")
                continue
            objects |= {each: f"{path} of {tag}" for path, each in (*files.items(), (name, key))}
    return objects, faults


@contextlib.contextmanager
def _reaching(root: Path) -> Iterator[ObjectStore]:
    store = ObjectStore(root)
    if not store.remote_name:
        raise InputError("this workspace has no remote: add one with `dvc remote add --default NAME URL`")
    try:
        yield store
    except CantonalError:
        raise
    except Exception as error:  # each kind of storage has errors of its own
        raise CantonalError(f"the remote {store.remote_name} failed: {error}") from error


def _send(store: ObjectStore, key: str, name: str) -> None:
    store.read(key, name)
    store.remote.send(key, store.path(key))
    if not _intact_there(store, key):
        store.remote.remove(key)
        raise ModelCheckError(f"{name} came back from the remote other than it was sent")


def push(root: Path, read_all: bool = False) -> dict[str, Any]:
    """Send what the remote lacks, and read it back. With `read_all`, also read what it has, and repair that."""
    with _reaching(root) as store:
        objects, faults = _objects(store)
        present = store.remote.present(objects)
        wanting = [key for key in objects if key not in present or (read_all and not _intact_there(store, key))]
        for key in wanting:
            try:
                _send(store, key, objects[key])
            except ModelCheckError as error:
                faults.append(str(error))
    if faults:
        raise ModelCheckError("\n".join([f"the remote {store.remote_name} is not complete:", *faults]))
    log.info("The remote %s holds every close: %d files sent", store.remote_name, len(wanting))
    return {"remote": store.remote_name, "objects": len(objects), "sent": len(wanting)}


def _intact_there(store: ObjectStore, key: str) -> bool:
    return matches_hash(key, store.remote.read(key))


def pull(root: Path) -> dict[str, Any]:
    """Fetch every close, replacing corrupt copies, and put back the inputs and outputs that the workspace lacks."""
    with _reaching(root) as store:
        for listing in cached_listings(store.cache):
            _repair(store, listing)
        objects, faults = _objects(store)
        for key, name in objects.items():
            try:
                _repair(store, key)
                store.read(key, name)
            except ModelCheckError as error:
                faults.append(str(error))
        if faults:
            raise ModelCheckError("\n".join(faults))
        head = StoredClose(store, "HEAD")
        head.restore(root, [name for name in head.entries if not (root / name).exists()])
    return {"remote": store.remote_name, "objects": len(objects)}


def _repair(store: ObjectStore, key: str) -> None:
    corrupt = store.path(key).exists() and not store.holds(key)
    if corrupt and store.remote.exists(key) and matches_hash(key, content := store.remote.read(key)):
        store.keep(key, content)
