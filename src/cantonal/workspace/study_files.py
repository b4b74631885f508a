"""A study's own files: its settings, and the evaluations that let it resume."""

import json
from collections import UserDict
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from cantonal.errors import Fault, InputError
from cantonal.workspace.parameters import Model, load_yaml, validate


class Journal(UserDict[str, Any]):
    """A dictionary that appends each entry to a file. A line that an interruption cut short is passed over."""

    def __init__(self, path: Path) -> None:
        super().__init__()
        self._path = path
        for line in path.read_bytes().splitlines() if path.exists() else ():
            try:
                key, value = json.loads(line)
            except (ValueError, TypeError):
                continue
            self.data[key] = value

    def __setitem__(self, key: str, value: Any) -> None:
        line = json.dumps([key, value])
        self._path.parent.mkdir(parents=True, exist_ok=True)
        with self._path.open("a", encoding="utf-8") as file:
            file.write(f"\n{line}")
        self.data[key] = json.loads(line)[1]  # as a later run will read it


def _row(values: Any, key: str) -> int | None:
    """The line of the deepest part of the dotted `key` that the file holds."""
    row = None
    for part in (int(part) if part.isdigit() else part for part in key.split(".")):
        lines = getattr(getattr(values, "lc", None), "data", None) or {}
        if part not in lines:
            break
        row, values = lines[part][0] + 1, values[part]
    return row


def _plain(values: Any) -> Any:
    """Without the YAML reader's own types, which carry comments and styles."""
    if isinstance(values, Mapping):
        return {_plain(key): _plain(value) for key, value in values.items()}
    if isinstance(values, list):
        return [_plain(value) for value in values]
    kind = next((kind for kind in (bool, int, float, str) if isinstance(values, kind)), None)
    return kind(values) if kind else values


def _nested(key: str, value: Any) -> dict[str, Any]:
    first, _, rest = key.partition(".")
    return {first: _nested(rest, value) if rest else value}


def _overlaid(values: Any, changes: Any) -> Any:
    if not (isinstance(values, dict) and isinstance(changes, dict)):
        return changes
    return values | {key: _overlaid(values.get(key), change) for key, change in changes.items()}


def read_settings(root: Path, file: str | None, model: type[Model], changes: Mapping[str, Any]) -> Model:
    """The settings of `file`, if any, with `changes`, whose keys may be dotted. Raises every fault."""
    written = load_yaml(root, file) if file else {}
    values = _plain(written)
    for key, value in changes.items():
        values = _overlaid(values, _nested(key, value))
    try:
        return validate("", values, model)
    except InputError as error:
        causes = [fault.cause.removeprefix(".").removeprefix(": ") for fault in error.faults]
    keys, faults = [cause.partition(": ")[0] for cause in causes], []
    for key, cause in zip(keys, causes, strict=True):
        if any(other.startswith(f"{key}.") for other in keys):
            continue  # a list is said to be too short once its faulty items are taken out
        assigned = any(f"{key}.".startswith(f"{own}.") or own.startswith(f"{key}.") for own in changes)
        faults.append(Fault(cause, "--set") if assigned else Fault(cause, file, _row(written, key)))
    raise InputError(faults)
