"""The inbox: a folder a quarter, such as `inbox/2025Q4`, laid out as `data/raw` is."""

import json
import logging
import re
import shutil
import time
from collections.abc import Mapping
from itertools import count
from pathlib import Path, PurePosixPath
from typing import Any

from cantonal.errors import Fault, InputError, first_of
from cantonal.workspace.layout import INBOX, RAW, SCRATCH, STATE
from cantonal.workspace.parameters import write_changes
from cantonal.workspace.storage import git
from cantonal.workspace.storage.store import ObjectStore, StoredClose, md5
from cantonal.workspace.storage.watch import Watch, files_under, md5_of
from cantonal.workspace.template.create import copy_tree

log = logging.getLogger(__name__)

REQUIRED = ("market", "portfolio")
"""The folders that every quarter brings. Others, such as mortality, carry over unless the quarter brings them."""
SETTLING_SECONDS = 60
_ACCEPTED = f"{STATE}/delivery"
_CHANGES = "changes.json"


def _hashes(folder: Path) -> dict[str, str]:
    names = files_under(folder, ["."])
    visible = (name for name in names if not any(part.startswith(".") for part in name.split("/")))
    return {name: md5_of(folder / name) for name in visible}


def signature(delivery: Path) -> str:
    """Changes whenever the delivery does."""
    return md5(repr(_hashes(delivery)).encode())


def _is_curve(name: str) -> bool:
    """Whether a file may hold the curve. EIOPA's workbook and its archive come under any name."""
    path = PurePosixPath(name.lower())
    return path.parts[0] == "market" and (path.suffix in (".zip", ".xlsx") or bool(re.search("cur|courb", path.stem)))


def _table(name: str) -> str:
    """A file's name without its date or its format."""
    return re.sub(r"(?<=\d)[qt]|[\d\W_]", "", str(PurePosixPath(name.lower()).with_suffix("")))


def missing_folders(delivery: Path) -> list[str]:
    return [f"{name}/" for name in REQUIRED if not _hashes(delivery / name)]


def awaited(root: Path, delivery: Path) -> list[str]:
    """What a scheduled close waits for: the required folders, the tables of the last close, and files still coming."""
    if folders := missing_folders(delivery):
        return folders
    arrived = _hashes(delivery)
    tags = git.close_tags(root)
    last = StoredClose(ObjectStore(root), tags[-1]).files(*(f"{RAW}/{name}" for name in REQUIRED)) if tags else {}
    tables = {_table(name) for name in arrived}
    expected = (name.removeprefix(f"{RAW}/") for name in last)
    absent = [name for name in expected if _table(name) not in tables and not _is_curve(name)]
    ages = {name: time.time() - (delivery / name).stat().st_mtime for name in arrived}
    return absent + [f"the end of the copy of {name}" for name, age in ages.items() if abs(age) < SETTLING_SECONDS]


def _refuse_an_old_curve(store: ObjectStore, delivery: Path, quarter: str) -> None:
    """A plain table of rates has no date to check, but it cannot be the very file of another quarter."""
    curves = {key: name for name, key in _hashes(delivery).items() if re.match(r"market/(curve|courbe)", name.lower())}
    for tag in git.close_tags(store.root) if curves else ():
        if git.quarter_of_tag(tag) == quarter:
            continue
        if key := first_of(curves.keys() & StoredClose(store, tag).files(f"{RAW}/market").values()):
            raise InputError(Fault(f"this is the curve of {tag}, not of {quarter}", str(delivery / curves[key])))


def take_delivery(root: Path, store: ObjectStore, delivery: Path, quarter: str, changes: Mapping[str, Any]) -> None:
    """Replace each folder of `data/raw` that the delivery brings, and write the `changes`: all, or nothing."""
    if folders := missing_folders(delivery):
        raise InputError(Fault(f"the files of {quarter} are missing: {', '.join(folders)}", str(delivery)))
    _refuse_an_old_curve(store, delivery, quarter)
    draft = root / SCRATCH / "delivery"
    watch = Watch(delivery, ["."])
    copy_tree(delivery, draft / RAW)
    watch.require_unchanged(f"the copy of {delivery}")
    (draft / _CHANGES).write_text(json.dumps(changes, default=str), "utf-8")
    draft.rename(root / _ACCEPTED)
    complete_delivery(root, store)
    log.info("Took the files of %s from %s", quarter, delivery)


def complete_delivery(root: Path, store: ObjectStore) -> None:
    """Carry through a delivery that was accepted, so that a kill never leaves the files of two quarters mixed."""
    accepted = root / _ACCEPTED
    if not accepted.exists():
        return
    (root / RAW).mkdir(parents=True, exist_ok=True)
    for folder in sorted(path for path in (accepted / RAW).iterdir() if path.is_dir()):
        target = root / RAW / folder.name
        if _hashes(target) != _hashes(folder):
            if target.exists():
                shutil.move(target, _place_for(root, store, target))
            shutil.move(folder, target)
    write_changes(root, json.loads((accepted / _CHANGES).read_bytes()))
    (root / SCRATCH).mkdir(exist_ok=True)
    accepted.rename(root / SCRATCH / "delivery")
    shutil.rmtree(root / SCRATCH)


def _place_for(root: Path, store: ObjectStore, replaced: Path) -> Path:
    """A folder that some close has kept is thrown away. Any other is set aside in the inbox."""
    (root / SCRATCH).mkdir(exist_ok=True)
    name = f"{RAW}/{replaced.name}"
    present = {f"{name}/{file}": key for file, key in _hashes(replaced).items()}
    if any(StoredClose(store, tag).files(name) == present for tag in reversed(git.close_tags(root))):
        return root / SCRATCH / f"replaced-{replaced.name}"
    places = (store.root / INBOX / "set-aside" / f"{replaced.name}-{number}" for number in count(1))
    place = next(place for place in places if not place.exists())
    place.parent.mkdir(parents=True, exist_ok=True)
    log.warning("%s was in no close, and is kept in %s", name, place)
    return place
