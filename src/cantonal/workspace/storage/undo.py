"""Puts back what a close has changed of the user's files, unless it ends well.

Before each change, a numbered note goes in `.cantonal/undo/`, and what is replaced goes beside it. A close that fails
reads the notes backwards; after a kill, whoever next holds the workspace does. Putting back is a rename, which needs no
room on the disk. An edit that the user has made meanwhile is kept.
"""

import contextlib
import json
import shutil
from collections.abc import Iterator, Sequence
from itertools import count
from pathlib import Path
from typing import Any

from cantonal.errors import CantonalError
from cantonal.files import files_under, is_under, md5_of, remove_file, remove_tree, replace_file, replacing
from cantonal.messages import Message, Text, warn
from cantonal.parameters.yaml_files import yaml_text
from cantonal.workspace.layout import INBOX, RAW, SCRATCH, SETTLED, UNDO
from cantonal.workspace.storage import git
from cantonal.workspace.storage.recovery import clear_our_git_locks, locked, write_atomically, writing_to_git
from cantonal.workspace.storage.store import ObjectStore, StoredClose, md5
from cantonal.workspace.template.upgrade import merge_parameters

_COMMIT = "commit.json"


def _hashes(root: Path, name: str) -> dict[str, str]:
    """Of a file, or of the files of a folder, by their paths from it."""
    return {file.removeprefix(name): md5_of(root / file) for file in files_under(root, [name])}


def _notes(folder: Path) -> list[Path]:
    return sorted(folder.glob("[0-9]*.json"))


def _note(root: Path, name: str, **details: Any) -> Path:
    """Returns where to keep what `name` is now."""
    note = f"{UNDO}/{len(_notes(root / UNDO)):04}.json"
    content = {"name": name, "existed": (root / name).exists(), **details}
    write_atomically(root, note, json.dumps(content).encode())
    return (root / note).with_suffix(".old")


def _keep_a_copy(root: Path, name: str, old: Path) -> None:
    if (root / name).exists():
        with replacing(old, root / SCRATCH) as draft:
            shutil.copyfile(root / name, draft)


def write(root: Path, name: str, content: bytes) -> None:
    """Replace a file."""
    if (root / name).is_file() and (root / name).read_bytes() == content:
        return
    text = content.decode() if is_under(name, ["params"]) else None
    _keep_a_copy(root, name, _note(root, name, written={"": md5(content)}, text=text))
    write_atomically(root, name, content)


def remember(root: Path, name: str) -> None:
    """A file that DVC is about to write."""
    _keep_a_copy(root, name, _note(root, name, head=git.commit_of(root, "HEAD")))


def swap_in(root: Path, name: str, draft: Path) -> None:
    """Replace a folder."""
    written = _hashes(draft.parent, draft.name)
    if written == _hashes(root, name):
        return
    old = _note(root, name, written=written)
    if (root / name).exists():
        (root / name).rename(old)
    (root / name).parent.mkdir(parents=True, exist_ok=True)
    draft.rename(root / name)


def about_to_commit(root: Path, subject: str, paths: Sequence[str], tag: str) -> None:
    """The close stands once `tag` exists. Until then its commit can be taken back."""
    note = {"head": git.commit_of(root, "HEAD"), "subject": subject, "paths": list(paths), "tag": tag}
    write_atomically(root, f"{UNDO}/{_COMMIT}", json.dumps(note).encode())


def _set_aside(root: Path, path: Path, name: str, why: Text) -> None:
    stem = Path(name).stem
    places = (root / INBOX / "set-aside" / f"{stem}-{number}{Path(name).suffix}" for number in count(1))
    place = next(place for place in places if not place.exists())
    place.parent.mkdir(parents=True, exist_ok=True)
    shutil.move(path, place)
    warn(
        Message(
            "{name} {why}, and is kept in {place}",
            "{name} {why}, et est conservé dans {place}",
            name=name,
            why=why,
            place=place,
        )
    )


def _keep_the_users_keys(root: Path, note: dict[str, Any], old: Path) -> bool:
    """Take the close's changes out of a parameter file that has been edited since. Says whether that could be done."""
    before = yaml_text(old.parent, old.name)
    merged = merge_parameters(note["text"], yaml_text(root, note["name"]), before)
    if merged is not None:
        write_atomically(root, note["name"], merged.encode())
    return merged is not None


def _put_back(root: Path, note: dict[str, Any], old: Path, heads: Sequence[str]) -> None:
    name = note["name"]
    target = root / name
    if note["existed"] and not old.exists():
        return
    if "head" in note and note["head"] not in heads:  # git has since given the file another content
        return
    edited = target.exists() and "written" in note and _hashes(root, name) != note["written"]
    if edited and _hashes(root, name) == _hashes(old.parent, old.name):
        return
    if edited and note.get("text") is not None and old.exists() and _keep_the_users_keys(root, note, old):
        return
    if edited and is_under(name, [RAW, "params"]):
        why = (
            "was edited after a close that did not end had replaced it",
            "a été modifié après son remplacement par un arrêté inachevé",
        )
        _set_aside(root, target, name, why)
    if target.is_dir():
        remove_tree(old.with_suffix(".new"))
        target.rename(old.with_suffix(".new"))
    if old.exists():
        replace_file(old, target)
    else:
        remove_file(target)


def _is_our_commit(root: Path, commit: dict[str, Any]) -> bool:
    return git.git(root, "log", "-1", "--format=%P %s") == f"{commit['head']} {commit['subject']}"


def _take_back(root: Path, commit: dict[str, Any]) -> None:
    with writing_to_git(root):
        if _is_our_commit(root, commit):
            git.git(root, "reset", "--quiet", "--soft", commit["head"])
        staged = git.git(root, "diff", "--cached", "--name-only", "--", *commit["paths"])
        if staged and git.commit_of(root, "HEAD") == commit["head"]:
            git.git(root, "reset", "--quiet", "--", *commit["paths"])


def roll_back(root: Path) -> None:
    """Undo the close that has not ended, if there is one. The caller holds the lock."""
    folder = root / UNDO
    _clear_replaced(root)
    if not folder.exists():
        return
    clear_our_git_locks(root)
    commit = json.loads((folder / _COMMIT).read_bytes()) if (folder / _COMMIT).exists() else None
    if commit and git.commit_of(root, f"refs/tags/{commit['tag']}"):
        _settle(root)
        return
    heads = [git.commit_of(root, "HEAD")]
    if commit and _is_our_commit(root, commit):
        heads.append(commit["head"])
    restored = set()
    for path in reversed(_notes(folder)):
        note = json.loads(path.read_bytes())
        _put_back(root, note, path.with_suffix(".old"), heads)
        path.unlink()
        restored.add(note["name"])
    if commit:
        _take_back(root, commit)
    remove_tree(folder)
    if named := sorted(name for name in restored if is_under(name, [RAW, "params"])):
        warn(
            Message(
                "a close did not end, so these are put back as it found them: {files}",
                "un arrêté ne s'est pas terminé ; ces fichiers sont remis dans leur état antérieur : {files}",
                files=", ".join(named),
            )
        )


def _settle(root: Path) -> None:
    if (root / UNDO).exists():
        (root / UNDO).rename(root / SETTLED)
        _clear_replaced(root)


def _clear_replaced(root: Path) -> None:
    """A folder of inputs that some close has kept is thrown away. Any other is set aside in the inbox."""
    for path in _notes(root / SETTLED):
        name = json.loads(path.read_bytes())["name"]
        old = path.with_suffix(".old")
        if old.is_dir():
            present = {name + file: key for file, key in _hashes(old.parent, old.name).items()}
            if not _is_in_a_close(root, name, present):
                _set_aside(root, old, name, ("was in no close", "ne figurait dans aucun arrêté"))
        path.unlink()
    remove_tree(root / SETTLED)


def _is_in_a_close(root: Path, name: str, files: dict[str, str]) -> bool:
    store = ObjectStore(root)
    for tag in reversed(git.close_tags(root)):
        with contextlib.suppress(CantonalError):
            if StoredClose(store, tag).files(name) == files:
                return True
    return False


@contextlib.contextmanager
def unless_it_fails(root: Path) -> Iterator[None]:
    """What the block changes through this module stands only if it ends well."""
    try:
        yield
    except BaseException:
        try:
            roll_back(root)
        except (OSError, CantonalError) as error:
            warn(
                Message(
                    "the next command will finish undoing this close ({error})",
                    "la prochaine commande finira d'annuler cet arrêté ({error})",
                    error=error,
                )
            )
        raise
    _settle(root)


@contextlib.contextmanager
def holding(root: Path) -> Iterator[None]:
    """Take the workspace's lock, and undo a close that was killed."""
    with locked(root):
        roll_back(root)
        yield
