"""Keeps every close on the workspace's DVC remote.

`dvc push --all-tags` and `dvc pull --all-tags` look for the remote in each tag's own settings, and so skip the closes
made before it was added. Here the present remote serves them all.
"""

import logging
from pathlib import Path
from typing import Any

from cantonal.errors import CantonalError, InputError, ModelCheckError
from cantonal.files import files_under, md5_of, remove_file
from cantonal.messages import Message, about, joined
from cantonal.workspace.storage import git
from cantonal.workspace.storage.dvc_internals import cached_listings
from cantonal.workspace.storage.inputs_base import catch_up, measure_lag
from cantonal.workspace.storage.recovery import write_atomically
from cantonal.workspace.storage.store import ObjectStore, StoredClose, file_of_close, locked_outputs, matches_hash
from cantonal.workspace.storage.tag_claims import TagClaims

log = logging.getLogger(__name__)

_NO_REMOTE = Message(
    "this workspace has no remote: add one with `dvc remote add --default NAME URL`",
    "cet espace de travail n'a pas de stockage distant : ajoutez-en un avec `dvc remote add --default NOM URL`",
)


def _objects(store: ObjectStore) -> tuple[dict[str, str], list[Message]]:
    """The name of every object of every close, a folder's list coming after its files; and what cannot be listed."""
    objects: dict[str, str] = {}
    faults = []
    for tag in git.close_tags(store.root):
        for name, key in StoredClose(store, tag).cached_entries.items():
            try:
                files = store.expand(name, key)
            except ModelCheckError as error:
                faults.append(about(tag, error.message))
                continue
            objects |= {each: file_of_close(path, tag) for path, each in (*files.items(), (name, key))}
    return objects, faults


def _send(store: ObjectStore, key: str, name: str) -> None:
    store.read(key, name)
    store.remote.send(key, store.path(key))
    if not _intact_there(store, key):
        store.remote.remove(key)
        raise ModelCheckError(
            Message(
                "{name} came back from the remote other than it was sent",
                "{name}, relu sur le stockage distant, diffère de ce qui a été envoyé",
                name=name,
            )
        )


def push(root: Path, read_all: bool = False) -> dict[str, Any]:
    """Send what the remote lacks, and read it back. With `read_all`, also read what it has, and repair that."""
    store = ObjectStore(root)
    if not store.remote_name:
        raise InputError(_NO_REMOTE)
    objects, faults = _objects(store)
    present = store.remote.present(objects)
    wanting = [key for key in objects if key not in present or (read_all and not _intact_there(store, key))]
    for key in wanting:
        try:
            _send(store, key, objects[key])
        except ModelCheckError as error:
            faults.append(error.message)
    claims = TagClaims(store)
    claims.require_no_clash()
    claims.publish()
    TagClaims(store).require_no_clash()  # another clone may have published in the same instant
    if faults:
        heading = Message(
            "the remote {name} is not complete:", "le stockage distant {name} est incomplet :", name=store.remote_name
        )
        raise ModelCheckError(joined([heading, *faults], "\n"))
    log.info("The remote %s holds every close: %d files sent", store.remote_name, len(wanting))
    return {"remote": store.remote_name, "objects": len(objects), "sent": len(wanting)}


def push_after(store: ObjectStore, tag: str) -> dict[str, Any] | None:
    """Once `tag` is made, if there is a remote."""
    try:
        return push(store.root) if store.remote_name else None
    except CantonalError as error:
        raise CantonalError(
            Message(
                "{tag} is tagged, but not pushed: run `cantonal push`\n{error}",
                "{tag} est étiqueté, mais n'a pas été envoyé : lancez `cantonal push`\n{error}",
                tag=tag,
                error=error.message,
            )
        ) from error


def _intact_there(store: ObjectStore, key: str) -> bool:
    return matches_hash(key, store.remote.read(key))


def pull(root: Path) -> dict[str, Any]:
    """Fetch every close, replacing corrupt copies, and bring the data that the user has not edited up to the commit.

    With no remote, the cache can still serve inputs that are behind, as after a change of branch.
    """
    store = ObjectStore(root)
    if not store.remote_name and not measure_lag(store).behind:
        raise InputError(_NO_REMOTE)
    objects = _fetch(store) if store.remote_name else _objects(store)[0]
    head = StoredClose(store, "HEAD")
    head.restore(root, [name for name in head.entries if not (root / name).exists()])
    lag = catch_up(store)
    _update_outputs(head)
    result = {"remote": store.remote_name, "objects": len(objects)}
    return result | {"updated": lag.behind, "conflicts": lag.conflicts}


def _fetch(store: ObjectStore) -> dict[str, str]:
    TagClaims(store).require_no_clash()
    for listing in cached_listings(store.cache):
        _repair(store, listing)
    objects, faults = _objects(store)
    for key, name in objects.items():
        try:
            _repair(store, key)
            store.read(key, name)
        except ModelCheckError as error:
            faults.append(error.message)
    if faults:
        raise ModelCheckError(joined(faults, "\n"))
    return objects


def _update_outputs(head: StoredClose) -> None:
    """Where `dvc.lock` is the commit's, so should the outputs be. A file that the cache lacks is an edit, and stays."""
    store = head.store
    lock = store.root / "dvc.lock"
    claimed = locked_outputs(lock.read_bytes()) if lock.exists() else {}
    outputs = [name for name, key in head.cached_entries.items() if claimed.get(name) == key]
    wanted = head.files(*outputs)
    present = {name: md5_of(store.root / name) for name in files_under(store.root, outputs)}
    for name in sorted({name for name, _ in wanted.items() ^ present.items()}):
        if name in present and not store.holds(present[name]):
            continue
        if name in wanted:
            write_atomically(store.root, name, store.read(wanted[name], name))
        else:
            remove_file(store.root / name)


def _repair(store: ObjectStore, key: str) -> None:
    corrupt = store.path(key).exists() and not store.holds(key)
    if corrupt and store.remote.exists(key) and matches_hash(key, content := store.remote.read(key)):
        store.keep(key, content)
