"""Reads and sets parameters by dotted key. `--set`, the studies, `Case.changed` and `Settings.changed` all come here.

Beside the keys of the parameter files, there are these:

- `LIST.NAME`, in a list of choices such as `crediting.levers`, is true if NAME is in it. A name that is added takes
  its usual place.
- `PAIR.lower` and `PAIR.upper` are the ends of a pair, such as an allocation's bounds.
- A `*` stands for every name under which the rest of the key exists.

A key within an entry that is not there yet starts from what the entry stood for: a fund's allocation from the common
one, say. Each model tells this by its `implied` method.
"""

import contextlib
from collections.abc import Collection, Iterator, Mapping, MutableMapping
from dataclasses import replace
from datetime import date
from typing import Any

from pydantic import BaseModel, ValidationError

from cantonal.errors import InputError
from cantonal.messages import Message, joined
from cantonal.parameters.lenient_text import read_value
from cantonal.parameters.types import has_whole_number_keys, is_pair, keys_of, model_of, switches_of, type_of
from cantonal.parameters.validation import Location, Model, checked, leniently
from cantonal.parameters.yaml_files import plain

_ENDS = ("lower", "upper")


def by_file(changes: Mapping[str, Any], files: Collection[str]) -> dict[str, dict[str, Any]]:
    """`changes` by parameter file, each key without the file's name."""
    grouped: dict[str, dict[str, Any]] = {}
    for key, value in changes.items():
        name, _, rest = key.partition(".")
        if not rest or name not in files:
            raise InputError(
                Message(
                    "{key} is not a parameter: a key reads FILE.KEY, where FILE is one of {files}",
                    "{key} n'est pas un paramètre : une clé s'écrit FICHIER.CLÉ, où FICHIER est l'un de {files}",
                    key=key,
                    files=", ".join(files),
                )
            )
        grouped.setdefault(name, {})[rest] = value
    return grouped


def no_such_key(key: object) -> Message:
    return Message("{key}: there is no such key", "{key} : cette clé n'existe pas", key=str(key))


@contextlib.contextmanager
def naming_keys_from(file: str) -> Iterator[None]:
    """The faults raised in the block, which begin with a key, take the file's name before it."""
    try:
        yield
    except InputError as error:
        named = (each if each.file else replace(each, cause=joined([file, each.cause], ".")) for each in error.faults)
        raise InputError(named) from None


class _Node:
    """A mapping among the values, with its type and the nearest model that it lies in."""

    def __init__(self, values: MutableMapping[Any, Any], kind: Any, parent: "_Node | None", name: Any) -> None:
        self.values = values
        self.kind = kind
        self.owner: _Node = self if parent is None or model_of(kind) else parent.owner
        self.path: Location = () if parent is None or model_of(kind) else (*parent.path, name)

    def key(self, part: Any) -> Any:
        """A part of a dotted key is text, while a file's keys may be numbers."""
        known = next((each for each in self.values if str(each) == str(part)), part)
        is_new_number = known not in self.values and has_whole_number_keys(self.kind) and str(part).isdigit()
        return int(part) if is_new_number else known

    def effective(self, name: Any) -> Any:
        """The value under `name`, spelt out: as it is given, as the model implies it, or by default."""
        value = self.values.get(name)
        if name not in self.values and name in keys_of(self.kind):
            field = model_of(self.kind).model_fields[name]
            default = None if field.is_required() else field.get_default(call_default_factory=True)
            value = plain(default.model_dump(exclude_defaults=True) if isinstance(default, BaseModel) else default)
        if isinstance(value, Mapping | list | tuple):
            return value
        implied = getattr(model_of(self.owner.kind), "implied", lambda *_: None)
        spelt_out = implied(self.owner.values, (*self.path, name), value)
        return value if spelt_out is None else plain(spelt_out)

    def enter(self, name: Any) -> "_Node":
        inner = self.effective(name)
        if inner is not self.values.get(name) or not isinstance(inner, Mapping):
            self.values[name] = inner if isinstance(inner, Mapping) else {}
        return _Node(self.values[name], type_of(self.kind, [name]), self, name)


def _locate(model: Any, values: MutableMapping[Any, Any], path: Location) -> tuple[_Node, Any, str | None]:
    """The mapping that holds the value at `path`, its key there, and the part of a list or a pair that is meant."""
    node = _Node(values, model, None, None)
    for depth, part in enumerate(path[:-1]):
        name = node.key(part)
        kind = type_of(node.kind, [name])
        if depth == len(path) - 2 and (switches_of(kind) or (is_pair(kind) and path[-1] in _ENDS)):
            return node, name, path[-1]
        node = node.enter(name)
    return node, node.key(path[-1]), None


def _switched(listed: list[str], choices: tuple[str, ...], name: str, used: Any, key: str) -> list[str]:
    used = read_value(used, ["bool"])
    if name not in choices or not isinstance(used, bool):
        raise InputError(
            Message(
                "{key}: the name is one of {choices}, and is set to true or false",
                "{key} : le nom est l'un de {choices}, et reçoit true ou false",
                key=key,
                choices=", ".join(choices),
            )
        )
    if not used:
        return [each for each in listed if each != name]
    later = [place for place, each in enumerate(listed) if each in choices[choices.index(name) + 1 :]]
    place = min(later, default=len(listed))
    return listed if name in listed else [*listed[:place], name, *listed[place:]]


def _set(model: Any, values: MutableMapping[Any, Any], path: Location, value: Any) -> None:
    node, name, part = _locate(model, values, path)
    value = value.isoformat() if isinstance(value, date) else plain(value)  # DVC cannot lock an unquoted date
    if part is None:
        node.values[name] = value
        return
    whole = node.effective(name)
    whole = list(whole) if isinstance(whole, list | tuple) else []
    if choices := switches_of(type_of(node.kind, [name])):
        node.values[name] = _switched(whole, choices, part, value, ".".join(path))
    else:
        lower, upper = (*whole, None, None)[:2]
        node.values[name] = [value, upper] if part == "lower" else [lower, value]


def assign(model: Any, values: MutableMapping[Any, Any], changes: Mapping[Any, Any]) -> None:
    """Make `changes` in `values`, the contents of a file of `model`. They are checked afterwards, all together.

    A key is dotted, or is the tuple of its parts. A file that has no model takes plain keys alone.
    """
    for key, value in changes.items():
        if isinstance(key, tuple):
            _set(model, values, key, value)
            continue
        for each in _matches(_with_defaults(model, values), key) if "*" in key.split(".") else [key]:
            _set(model, values, tuple(each.split(".")), value)


def _with_defaults(model: Any, values: Any) -> Any:
    try:
        return plain(leniently(model, values)) if model else values
    except ValidationError:
        return values


def _matches(values: Any, pattern: str) -> list[str]:
    found: list[tuple[list[str], Any]] = [([], values)]
    for part in pattern.split("."):
        found = [
            ([*path, str(name)], value)
            for path, node in found
            if isinstance(node, Mapping)
            for name, value in node.items()
            if part in ("*", str(name))
        ]
    if not found:
        raise InputError(no_such_key(pattern))
    return [".".join(path) for path, _ in found]


def matching_keys(parameters: BaseModel, pattern: str) -> list[str]:
    """The keys that `pattern` stands for."""
    return _matches(plain(parameters), pattern) if "*" in pattern.split(".") else [pattern]


def value_of(parameters: BaseModel, key: str) -> Any:
    node, name, part = _locate(type(parameters), plain(parameters), tuple(key.split(".")))
    value: Any = node.values.get(name) if part is None and name in node.values else node.effective(name)
    if value is None and (part is not None or name not in node.values):
        raise InputError(no_such_key(key))
    if part is None:
        return value
    choices = switches_of(type_of(node.kind, [name]))
    if choices and part not in choices:
        raise InputError(no_such_key(key))
    return part in value if choices else value[_ENDS.index(part)]


def with_values(parameters: Model, changes: Mapping[Any, Any]) -> Model:
    """A checked copy of `parameters`. Raises an `InputError` that names each key at fault."""
    values = plain(parameters)
    assign(type(parameters), values, changes)
    return checked(type(parameters), values)


def _extra_differences(old: BaseModel, new: BaseModel) -> dict[str, Any] | None:
    """Among the entries that a model takes beside its fields, such as named products; None if no keys can tell them."""
    before = plain(old.model_extra or {})
    after = plain(new.model_extra or {})
    changed = {name: entry for name, entry in after.items() if entry != before.get(name)}
    if before.keys() - after.keys() or any("." in name or name == "*" for name in changed):
        return None
    found: dict[str, Any] = {}
    for name, entry in changed.items():
        known = before.get(name, {})
        if entry and known.keys() <= entry.keys():
            found |= {f"{name}.{key}": value for key, value in entry.items() if (key, value) not in known.items()}
        else:
            found[name] = entry
    return found


def differences(old: BaseModel, new: BaseModel) -> dict[str, Any]:
    """The keys of the parameter file in which `new` differs from `old`, with their new values."""
    found: dict[str, Any] = {}
    for name in type(old).model_fields:
        before = getattr(old, name)
        after = getattr(new, name)
        if before == after:
            continue
        alike = isinstance(before, BaseModel) and type(before) is type(after)
        if alike and _extra_differences(before, after) is not None:
            found |= {f"{name}.{key}": value for key, value in differences(before, after).items()}
        else:
            found[name] = plain(after)
    return found | (_extra_differences(old, new) or {})
