"""Tells an input that the user has edited from one that a colleague has since corrected.

git brings the record of the inputs, `data/raw.dvc`, and not the files. So each clone notes the version that its files
started from, the base. A file that git has moved on from the base, and that does not have its new content, is behind.
"""

import contextlib
import json
from dataclasses import dataclass, field

from cantonal.errors import ModelCheckError
from cantonal.files import files_under, md5_of, remove_file
from cantonal.messages import Message
from cantonal.workspace.layout import RAW, STATE
from cantonal.workspace.storage import git
from cantonal.workspace.storage.recovery import NotReadyError, write_atomically
from cantonal.workspace.storage.store import ObjectStore, StoredClose

BASE = f"{STATE}/inputs-base.json"
Hashes = dict[str, str]


@dataclass(frozen=True)
class Lag:
    """How the files of `data/raw` stand to the last commit."""

    behind: list[str] = field(default_factory=list)
    """Unedited here, and changed by the commit."""
    conflicts: list[str] = field(default_factory=list)
    """Changed on both sides."""
    base: Hashes = field(default_factory=dict)


def base_note(key: str | None, files: Hashes) -> bytes:
    """`key` is the hash of the folder that has just these `files`."""
    return json.dumps({"key": key, "files": files}, sort_keys=True).encode()


def _changed(one: Hashes, other: Hashes) -> set[str]:
    return {name for name, _ in one.items() ^ other.items()}


def _likely_base(store: ObjectStore, present: Hashes, committed: Hashes) -> Hashes:
    """In a clone that has no note yet: the version nearest to its files."""
    versions = [committed]
    for tag in reversed(git.close_tags(store.root)) if present != committed else ():
        with contextlib.suppress(ModelCheckError):
            versions.append(StoredClose(store, tag).files(RAW))
    return min(versions, key=lambda version: len(_changed(version, present)))


def measure_lag(store: ObjectStore) -> Lag:
    root = store.root
    head = StoredClose(store, "HEAD")
    note = None
    with contextlib.suppress(FileNotFoundError, ValueError):
        note = json.loads((root / BASE).read_bytes())
    if RAW not in head.entries or not (root / RAW).exists() or (note and note["key"] == head.entries[RAW]):
        return Lag()
    try:
        committed = head.files(RAW)
    except ModelCheckError as error:
        if note is None:
            return Lag()
        raise NotReadyError(
            Message(
                "git has brought newer inputs, which cannot be fetched: {cause}",
                "git a apporté des données plus récentes, qui ne peuvent pas être récupérées : {cause}",
                cause=error,
            )
        ) from error
    present = {name: md5_of(root / name) for name in files_under(root, [RAW])}
    base = note["files"] if note else _likely_base(store, present, committed)
    late = _changed(base, committed) & _changed(present, committed)
    edited = _changed(base, present) & present.keys()
    return Lag(sorted(late - edited), sorted(late & edited), base)


def conflict_advice(conflicts: list[str]) -> str:
    return Message(
        "{files}: edited here, and changed by a later close too. Move yours out of {raw}, run `cantonal "
        "pull`, and make your edit again",
        "{files} : modifié ici, et aussi par un arrêté ultérieur. Sortez votre version de {raw}, lancez "
        "`cantonal pull`, et refaites votre modification",
        files=", ".join(conflicts),
        raw=RAW,
    )


def require_current_inputs(store: ObjectStore) -> None:
    lag = measure_lag(store)
    if lag.conflicts:
        raise NotReadyError(conflict_advice(lag.conflicts))
    if lag.behind:
        raise NotReadyError(
            Message(
                "the inputs are older than those of the last commit, and a close would undo its changes to "
                "{files}: run `cantonal pull` first",
                "les données sont antérieures à celles du dernier commit, et un arrêté annulerait ses "
                "modifications de {files} : lancez d'abord `cantonal pull`",
                files=", ".join(lag.behind),
            )
        )


def catch_up(store: ObjectStore) -> Lag:
    """Give the files that are behind the commit's content. Those in conflict stay as they are, and stay in conflict."""
    lag = measure_lag(store)
    head = StoredClose(store, "HEAD")
    committed = head.files(RAW)
    for name in lag.behind:
        if name in committed:
            write_atomically(store.root, name, store.read(committed[name], name))
        else:
            remove_file(store.root / name)
    base = {name: key for name, key in committed.items() if name not in lag.conflicts}
    base |= {name: lag.base[name] for name in lag.conflicts if name in lag.base}
    write_atomically(store.root, BASE, base_note(None if lag.conflicts else head.entries.get(RAW), base))
    return lag
