"""A study's own files: its settings, and the evaluations that let it resume."""

import json
from collections import UserDict
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any

from pydantic import ValidationError

from cantonal.errors import Fault, InputError
from cantonal.workspace.parameters import Model, load_yaml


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


def _row(values: Any, location: Iterable[Any]) -> int | None:
    """The line of the deepest part of `location` that the file holds."""
    row = None
    for key in location:
        lines = getattr(getattr(values, "lc", None), "data", None) or {}
        if key not in lines:
            break
        row, values = lines[key][0] + 1, values[key]
    return row


def _plain(values: Any) -> Any:
    """Without the YAML reader's own types, which carry comments and styles."""
    if isinstance(values, Mapping):
        return {_plain(key): _plain(value) for key, value in values.items()}
    if isinstance(values, list):
        return [_plain(value) for value in values]
    kind = next((kind for kind in (bool, int, float, str) if isinstance(values, kind)), None)
    return kind(values) if kind else values


def read_settings(root: Path, file: str | None, model: type[Model], changes: Mapping[str, Any]) -> Model:
    """The settings of `file`, if any, with `changes`, whose keys may be dotted. Raises every fault."""
    written = load_yaml(root, file) if file else {}
    values = _plain(written)
    for key, value in changes.items():
        *parents, last = key.split(".")
        node = values
        for parent in parents:
            if not isinstance(node.get(parent), dict):
                node[parent] = {}
            node = node[parent]
        node[last] = value
    try:
        return model.model_validate(values)
    except ValidationError as error:
        faults = []
        for each in error.errors():
            key = ".".join(map(str, each["loc"]))
            got = "" if isinstance(each["input"], Mapping) else f" (it is {each['input']!r})"
            cause = each["msg"].removeprefix("Value error, ") + got
            cause = "there is no such key" if each["type"] == "extra_forbidden" else cause
            assigned = any(f"{key}.".startswith(f"{own}.") or own.startswith(f"{key}.") for own in changes)
            place = ("--set", None) if assigned else (file, _row(written, each["loc"]))
            faults.append(Fault(f"{key}: {cause}" if key else cause, *place))
        raise InputError(faults) from None
