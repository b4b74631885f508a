"""Rebuilds a close from its stored inputs in a temporary folder, and compares every output with the one recorded."""

import contextlib
import io
import json
import logging
import tempfile
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from cantonal.errors import CantonalError, ModelCheckError
from cantonal.files import files_under, is_under, md5_of
from cantonal.messages import Message, Text
from cantonal.parameters.dotted import flatten
from cantonal.workspace.audit import tag_record
from cantonal.workspace.close.pages import pages_of_close
from cantonal.workspace.layout import FINGERPRINTS, RAW, REQUIREMENTS, SUMMARY
from cantonal.workspace.pipeline.fingerprints import fingerprint
from cantonal.workspace.pipeline.runner import execute
from cantonal.workspace.storage import git
from cantonal.workspace.storage.store import ObjectStore, StoredClose, locked_outputs, md5

log = logging.getLogger(__name__)

_NOT_AS_LOCKED = Message(
    "{name} in git is not the file that dvc.lock records",
    "{name}, dans git, n'est pas le fichier enregistré dans dvc.lock",
)
_MISSING = Message("{name} is missing {where}", "{name} manque {where}")
_EXTRA = Message("{name} is one file too many {where}", "{name} est en trop {where}")
_DIFFERS = Message("{name} differs {where}{by}", "{name} diffère {where}{by}")
_BY = Message(
    ", by up to {absolute:.3g} ({relative:.1e} relative) in {column}",
    ", d'au plus {absolute:.3g} ({relative:.1e} en relatif) dans {column}",
)
_FAILED = Message("the stage {stage} failed: {cause}", "l'étape {stage} a échoué : {cause}")


def _numbers(name: str, content: bytes) -> pd.DataFrame | None:
    """The numbers in a file, if it is a table or a set of figures."""
    with contextlib.suppress(ValueError, OSError, AttributeError):
        if name.endswith(".json"):
            return pd.DataFrame([flatten(json.loads(content))]).select_dtypes("number")
        if name.endswith((".parquet", ".csv")):
            read = pd.read_parquet if name.endswith(".parquet") else pd.read_csv
            return read(io.BytesIO(content)).select_dtypes("number")
    return None


def size_of_difference(name: str, recorded: bytes, other: bytes) -> dict[str, Any]:
    """The largest gap between two versions of a file, relative to the largest number of its column."""
    old = _numbers(name, recorded)
    new = _numbers(name, other)
    if old is None or new is None or len(old) != len(new) or old.empty:
        return {}
    columns = [column for column in old if column in new]
    gaps = (old[columns].astype(float) - new[columns]).abs().max()
    relative = (gaps / np.maximum(old[columns].abs().max(), new[columns].abs().max())).dropna()
    if not relative.any():
        return {}
    worst = relative.idxmax()
    return {"column": worst, "absolute": float(gaps[worst]), "relative": float(relative[worst])}


class _Verification:
    def __init__(self, close: StoredClose) -> None:
        self.close = close
        self.differences: list[dict[str, Any]] = []
        self.recorded: dict[str, dict[str, str]] = {}
        """The hash of each file, by output."""
        self.others: list[str] = []
        """The outputs of which the workspace holds another run's."""

    def report(self, path: str, kind: str, detail: Message, **size: Any) -> None:
        self.differences.append({"path": path, "kind": kind, "detail": detail, **size})

    def check_store(self) -> bool:
        """Read all that is kept of the close. Returns whether its inputs are sound."""
        for entry in (RAW, *(output for stage in self.close.graph.values() for output in stage.outputs)):
            try:
                self.recorded[entry] = self.close.files(entry)
            except ModelCheckError as error:
                self.report(entry, "store", error.message)
            for name, key in self.recorded.get(entry, {}).items():
                try:
                    if md5(self._stored(name, key)) != key:
                        self.report(name, "store", _NOT_AS_LOCKED.filled(name=name))
                except ModelCheckError as error:
                    self.report(name, "store", error.message)
        return not any(is_under(each["path"], [RAW]) for each in self.differences)

    def _stored(self, name: str, key: str) -> bytes:
        cached = is_under(name, self.close.cached_entries)
        return self.close.store.read(key, name) if cached else self.close.committed(name) or b""

    def compare(self, folder: Path, output: str, kind: str, where: Text) -> None:
        expected = self.recorded.get(output)
        if expected is None:
            return
        found = {name: md5_of(folder / name) for name in files_under(folder, [output])}
        for name in sorted({name for name, _ in expected.items() ^ found.items()}):
            if name not in found or name not in expected:
                self.report(name, kind, (_MISSING if name in expected else _EXTRA).filled(name=name, where=where))
                continue
            size = {}
            with contextlib.suppress(ModelCheckError):
                size = size_of_difference(name, self._stored(name, expected[name]), (folder / name).read_bytes())
            by = _BY.filled(**size) if size else ""
            self.report(name, kind, _DIFFERS.filled(name=name, where=where, by=by), **size)

    def check_workspace(self, outputs: list[str]) -> None:
        """Where the workspace claims to hold this close's output, it must."""
        root = self.close.store.root
        claimed = locked_outputs((root / "dvc.lock").read_bytes()) if (root / "dvc.lock").exists() else {}
        for output in outputs:
            if not (root / output).exists():
                continue
            if claimed.get(output) == self.close.entries.get(output):
                self.compare(root, output, "workspace", ("in the workspace", "dans l'espace de travail"))
            else:
                self.others.append(output)

    def describe_workspace(self) -> dict[str, Any]:
        """`other_outputs` are not this close's. `holds` is the close whose outputs the workspace has, if any."""
        store = self.close.store
        if not self.others:
            return {"holds": self.close.tag, "other_outputs": []}
        lock = store.root / "dvc.lock"
        claimed = locked_outputs(lock.read_bytes()) if lock.exists() else None
        closes = (StoredClose(store, tag) for tag in reversed(git.close_tags(store.root)))
        same = (each.tag for each in closes if locked_outputs(each.committed("dvc.lock") or b"") == claimed)
        return {"holds": next(same, None), "other_outputs": self.others}

    def rebuild(self, folder: Path) -> bool:
        with contextlib.chdir(folder):
            for stage in self.close.graph.values():
                log.info("%s: rebuilding", stage.name)
                try:
                    execute(Path(), stage, "recorded")
                except (CantonalError, ImportError, AttributeError, TypeError) as error:  # as under another release
                    cause = error.message if isinstance(error, CantonalError) else error
                    self.report(f"tasks/{stage.name}.py", "rebuild", _FAILED.filled(stage=stage.name, cause=cause))
                    return False
                readable = [output for output in stage.outputs if output in self.recorded]
                for name, page in pages_of_close(folder, readable, self.close).items():
                    (folder / name).write_bytes(page)
                for output in stage.outputs:
                    self.compare(folder, output, "rebuild", ("when rebuilt", "après recalcul"))
        return True


def _environment_changes(close: StoredClose, folder: Path) -> list[dict[str, Any]]:
    then = tag_record.read_record(close.store.root, close.tag)
    now = tag_record.environment()
    pins = tag_record.pinned((close.committed(REQUIREMENTS) or b"").decode())
    installed = tag_record.installed_packages()
    code = close.yaml(FINGERPRINTS)
    pairs: list[tuple[str, str, str | None]] = [(name, then[name], now[name]) for name in now if name in then]
    pairs += [(f"package {name}", pins[name], installed.get(name)) for name in pins if name != "cantonal"]
    pairs += [(f"code of {name}", code[name], fingerprint(folder, name)) for name in close.graph if name in code]
    return [{"name": name, "recorded": old, "present": new} for name, old, new in pairs if old != new]


def _figure_changes(recorded: dict[str, Any], rebuilt: dict[str, Any]) -> list[dict[str, Any]]:
    old = flatten(recorded)
    new = flatten(rebuilt)
    changed = (name for name in old | new if old.get(name) != new.get(name))
    return [{"name": name, "recorded": old.get(name), "rebuilt": new.get(name)} for name in changed]


def verify(root: Path, tag: str) -> dict[str, Any]:
    """`identical` is true if the store, the workspace and the rebuilt outputs all match the tag's hashes."""
    close = StoredClose(ObjectStore(root), tag)
    check = _Verification(close)
    figures = []
    outputs = [output for stage in close.graph.values() for output in stage.outputs]
    can_rebuild = check.check_store()
    check.check_workspace(outputs)
    with tempfile.TemporaryDirectory(prefix="cantonal-verify-", ignore_cleanup_errors=True) as temporary:
        folder = close.check_out(Path(temporary).resolve() / "close", [RAW] if can_rebuild else [])
        for name in files_under(folder, outputs):
            (folder / name).unlink()
        environment = _environment_changes(close, folder)
        rebuilt = can_rebuild and check.rebuild(folder)
        if rebuilt and (folder / SUMMARY).exists():
            figures = _figure_changes(close.summary, json.loads((folder / SUMMARY).read_bytes()))
    return {
        "tag": tag,
        "identical": not check.differences,
        "rebuilt": rebuilt,
        "files": sum(len(check.recorded.get(output, ())) for output in outputs),
        "differences": check.differences,
        "figures": figures,
        "environment": environment,
        "workspace": check.describe_workspace(),
    }
