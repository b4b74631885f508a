"""A study's own files: its settings, and the evaluations that let it resume."""

import json
from collections import UserDict
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

from cantonal.errors import Fault
from cantonal.parameters.keys import assign
from cantonal.parameters.validation import Location, Model, checked, keyed
from cantonal.parameters.yaml_files import line_of, load_yaml, plain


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


def _by_path(path: Location, value: Any) -> Iterator[tuple[Location, Any]]:
    """A mapping given for a study's setting is laid over the file's, key by key."""
    if isinstance(value, Mapping) and value:
        for key, each in value.items():
            yield from _by_path((*path, key), each)
    else:
        yield path, value


def read_settings(root: Path, file: str | None, model: type[Model], changes: Mapping[str, Any]) -> Model:
    """The settings of `file`, if any, with `changes`, whose keys may be dotted. Raises every fault."""
    written = load_yaml(root, file) if file else {}
    values = plain(written)
    assigned = dict(each for key, value in changes.items() for each in _by_path(tuple(key.split(".")), value))
    assign(model, values, assigned)

    def fault(location: Location, cause: str) -> Fault:
        if location and any(location[: len(path)] == path[: len(location)] for path in assigned):
            return Fault(keyed(location, cause), "--set")
        return Fault(keyed(location, cause), file, line_of(written, location))

    return checked(model, values, fault)
