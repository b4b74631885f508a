"""Reads and sets parameters by dotted key.

Three kinds of key go beyond the parameter files, so that a study can move one part of a list:

- `crediting.levers.NAME` is true if the lever is used. A lever that is added takes its usual place.
- `...bounds.CLASS.lower` and `.upper` are the ends of an allocation's bounds. A class without bounds has 0 and 1.
- `investment.allocations.FUND...` starts from `investment.allocation` if the fund has no allocation of its own.
"""

import copy
from collections.abc import Mapping
from typing import Any, TypeVar, get_args

from pydantic import ValidationError

from cantonal.alm.parameters import Lever
from cantonal.errors import InputError
from cantonal.settings import Settings

Model = TypeVar("Model", bound=Settings)
LEVERS: tuple[str, ...] = get_args(Lever)
_ENDS = ("lower", "upper")


def plain(value: Any) -> Any:
    """`value` in the types of a YAML file."""
    if isinstance(value, Settings):
        return plain(value.model_dump())
    if isinstance(value, Mapping):
        return {key: plain(each) for key, each in value.items()}
    return [plain(each) for each in value] if isinstance(value, list | tuple) else value


def _with_lever(levers: list[str], name: str, used: object) -> list[str]:
    if name not in LEVERS or not isinstance(used, bool):
        raise InputError(f"crediting.levers.{name}: a lever is one of {', '.join(LEVERS)}, and is true or false")
    if not used:
        return [each for each in levers if each != name]
    later = [place for place, each in enumerate(levers) if LEVERS.index(each) > LEVERS.index(name)]
    place = min(later, default=len(levers))
    return levers if name in levers else [*levers[:place], name, *levers[place:]]


def _parent(values: dict[Any, Any], path: list[str]) -> tuple[dict[Any, Any], Any]:
    """The mapping that holds the last part of `path`, and that part."""
    if path[:2] == ["investment", "allocations"] and len(path) > 3:
        values["investment"]["allocations"].setdefault(path[2], copy.deepcopy(values["investment"]["allocation"]))
    node = values
    for depth, name in enumerate(path[:-1]):
        if name not in node:
            raise InputError(f"{'.'.join(path)}: there is no such key")
        if node[name] is None:
            node[name] = {}
        if not isinstance(node[name], dict):
            raise InputError(f"{'.'.join(path)}: there is no such key, as {'.'.join(path[: depth + 1])} is one value")
        node = node[name]
    return node, int(path[-1]) if path[-1].isdigit() else path[-1]


def _is_lever(path: list[str]) -> bool:
    return len(path) == 3 and path[:2] == ["crediting", "levers"]


def _is_bound(path: list[str]) -> bool:
    return path[-3:-2] == ["bounds"] and path[-1] in _ENDS


def value_of(parameters: Settings, key: str) -> Any:
    values, path = plain(parameters), key.split(".")
    if _is_lever(path):
        return path[2] in values["crediting"]["levers"]
    if _is_bound(path):
        bounds, name = _parent(values, path[:-1])
        return bounds.get(name, [0.0, 1.0])[_ENDS.index(path[-1])]
    node, last = _parent(values, path)
    if last not in node:
        raise InputError(f"{key}: there is no such key")
    return node[last]


def with_values(parameters: Model, changes: Mapping[str, Any]) -> Model:
    """A checked copy of `parameters`. Raises an `InputError` that names each key at fault."""
    values = parameters.model_dump()
    for key, value in changes.items():
        path = key.split(".")
        if _is_lever(path):
            values["crediting"]["levers"] = _with_lever(list(values["crediting"]["levers"]), path[2], value)
        elif _is_bound(path):
            bounds, name = _parent(values, path[:-1])
            bounds[name] = list(bounds.get(name, (0.0, 1.0)))
            bounds[name][_ENDS.index(path[-1])] = value
        else:
            node, last = _parent(values, path)
            node[last] = copy.deepcopy(value)
    try:
        return parameters.model_validate(values)
    except ValidationError as error:
        raise InputError("; ".join(dict.fromkeys(map(_cause, error.errors())))) from None


def _cause(error: Any) -> str:
    key = ".".join(map(str, error["loc"]))
    if error["type"] == "extra_forbidden":
        return f"{key}: there is no such key"
    got = "" if isinstance(error["input"], Mapping) else f" (it is {error['input']!r})"
    return f"{key}: {error['msg'].removeprefix('Value error, ')}{got}".removeprefix(": ")


def differences(old: Settings, new: Settings) -> dict[str, Any]:
    """The keys of the parameter file in which `new` differs from `old`, with their new values."""
    found: dict[str, Any] = {}
    for name in type(old).model_fields:
        before, after = getattr(old, name), getattr(new, name)
        if before == after:
            continue
        if isinstance(before, Settings) and type(before) is type(after):
            found |= {f"{name}.{key}": value for key, value in differences(before, after).items()}
        else:
            found[name] = plain(after)
    return found


def matching_keys(parameters: Settings, pattern: str) -> list[str]:
    """The keys that `pattern` stands for: a `*` is every name under which the rest of the key exists."""
    if "*" not in pattern.split("."):
        return [pattern]
    found: list[tuple[list[str], Any]] = [([], plain(parameters))]
    for part in pattern.split("."):
        found = [
            ([*path, str(name)], value)
            for path, node in found
            if isinstance(node, dict)
            for name, value in node.items()
            if part in ("*", str(name))
        ]
    if not found:
        raise InputError(f"{pattern}: there is no such key")
    return [".".join(path) for path, _ in found]
