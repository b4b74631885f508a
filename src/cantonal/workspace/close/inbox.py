"""The inbox: a folder a quarter, such as `inbox/2025Q4`, laid out as `data/raw` is."""

import contextlib
import json
import logging
import re
import time
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path, PurePosixPath

from cantonal.errors import Fault, InputError, first_of
from cantonal.files import files_under, md5_of, remove_tree
from cantonal.messages import Message
from cantonal.workspace.layout import RAW, SCRATCH, STATE
from cantonal.workspace.parameters import write_changes
from cantonal.workspace.storage import git, undo
from cantonal.workspace.storage.store import ObjectStore, StoredClose, md5
from cantonal.workspace.storage.watch import Watch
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
    copying = Message("the end of the copy of {name}", "la fin de la copie de {name}")
    return absent + [copying.filled(name=name) for name, age in ages.items() if abs(age) < SETTLING_SECONDS]


def _refuse_an_old_curve(store: ObjectStore, delivery: Path, quarter: str) -> None:
    """A plain table of rates has no date to check, but it cannot be the very file of another quarter."""
    curves = {key: name for name, key in _hashes(delivery).items() if re.match(r"market/(curve|courbe)", name.lower())}
    for tag in git.close_tags(store.root) if curves else ():
        if git.quarter_of_tag(tag) == quarter:
            continue
        if key := first_of(curves.keys() & StoredClose(store, tag).files(f"{RAW}/market").values()):
            raise InputError(
                Fault(
                    Message(
                        "this is the curve of {tag}, not of {quarter}",
                        "c'est la courbe de {tag}, et non celle de {quarter}",
                        tag=tag,
                        quarter=quarter,
                    ),
                    str(delivery / curves[key]),
                )
            )


def take_delivery(root: Path, store: ObjectStore, delivery: Path, quarter: str) -> None:
    """Replace each folder of `data/raw` that the delivery brings. A close that fails puts them back."""
    if folders := missing_folders(delivery):
        raise InputError(
            Fault(
                Message(
                    "the files of {quarter} are missing: {folders}",
                    "les fichiers de {quarter} manquent : {folders}",
                    quarter=quarter,
                    folders=", ".join(folders),
                ),
                str(delivery),
            )
        )
    _refuse_an_old_curve(store, delivery, quarter)
    _take_folders(root, delivery)
    log.info("Took the files of %s from %s", quarter, delivery)


def _take_folders(root: Path, delivery: Path) -> None:
    draft = root / SCRATCH / "delivery"
    remove_tree(draft)
    draft.mkdir(parents=True)
    watch = Watch(delivery, ["."])
    copy_tree(delivery, draft)
    watch.require_unchanged((f"the copy of {delivery}", f"la copie de {delivery}"))
    for folder in sorted(path for path in draft.iterdir() if path.is_dir()):
        undo.swap_in(root, f"{RAW}/{folder.name}", folder)


@contextlib.contextmanager
def naming_delivered_files(delivery: Path | None) -> Iterator[None]:
    """A fault is to be mended in the inbox, since `data/raw` goes back to what it was."""

    def moved(fault: Fault) -> Fault:
        parts = Path(fault.file or "").parts
        if delivery and len(parts) > 2 and parts[:2] == Path(RAW).parts and (delivery / parts[2]).is_dir():
            return replace(fault, file=str(delivery.joinpath(*parts[2:])))
        return fault

    try:
        yield
    except InputError as error:
        error.faults = tuple(map(moved, error.faults))
        error.args = (error.faults,)
        raise


def complete_delivery(root: Path) -> None:
    """Carry through a delivery that a kill cut short under release 0.1.0, which could not undo one."""
    accepted = root / _ACCEPTED
    if (accepted / _CHANGES).exists():
        with undo.unless_it_fails(root):
            _take_folders(root, accepted / RAW)
        write_changes(root, json.loads((accepted / _CHANGES).read_bytes()))
        (accepted / _CHANGES).unlink()
        remove_tree(accepted)
