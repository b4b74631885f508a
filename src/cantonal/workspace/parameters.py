"""The parameter files: `params/<name>.yaml`, in which the key `a.b` is known as `<name>.a.b`."""

import contextlib
import difflib
import io
import logging
from collections.abc import Iterable, Mapping, Sequence
from datetime import date
from pathlib import Path
from typing import Any, TypeVar

from pydantic import ValidationError
from ruamel.yaml import YAML, CommentedMap, RoundTripRepresenter, YAMLError

from cantonal.decoding import decode
from cantonal.errors import Fault, InputError
from cantonal.settings import Settings
from cantonal.workspace.parameter_text import comma_in_list, mend, read_value

Model = TypeVar("Model", bound=Settings)
log = logging.getLogger(__name__)
_COMMA_IN_LIST = "within brackets a comma parts two values: write decimals with a point, as in [0.03, 0.04]"


def file_of(name: str) -> str:
    return f"params/{name}.yaml"


def _text(root: Path, file: str) -> str:
    try:
        return mend(decode((root / file).read_bytes())[0])
    except OSError as error:
        raise InputError(Fault(f"cannot be read: {error.strerror}", file)) from error


def _replace(root: Path, file: str, text: str) -> None:
    draft = root / f"{file}.draft"
    draft.write_text(text, "utf-8", newline="\n")
    draft.replace(root / file)


def mend_files(root: Path) -> None:
    """Save again, as plain UTF-8 YAML, the parameter files that DVC would not read as we do."""
    for file in sorted(file_of(path.stem) for path in (root / "params").glob("*.yaml")):
        text = _text(root, file)
        if (root / file).read_bytes().replace(b"\r\n", b"\n") != text.encode():
            _replace(root, file, text)
            log.info("%s: saved again as plain UTF-8 YAML, for DVC", file)


def load_yaml(root: Path, file: str) -> Any:
    """A YAML file, with its comments and line numbers."""
    text = _text(root, file)
    if line := comma_in_list(text):
        raise InputError(Fault(_COMMA_IN_LIST, file, line))
    try:
        loaded = YAML().load(text)
    except (YAMLError, ValueError) as error:
        mark = getattr(error, "problem_mark", None)
        raise InputError(
            Fault(f"not valid YAML: {getattr(error, 'problem', error)}", file, mark and mark.line + 1)
        ) from error
    if not isinstance(loaded, Mapping | None):
        raise InputError(Fault("should hold keys and their values, as in `seed: 1`", file))
    return loaded or {}


class _Representer(RoundTripRepresenter):
    """Writes `null` in full. It is a class of its own, since DVC uses the parent in this process."""


_Representer.add_representer(type(None), lambda dumper, _: dumper.represent_scalar("tag:yaml.org,2002:null", "null"))


def dump_yaml(values: Any) -> str:
    yaml, text = YAML(), io.StringIO()
    yaml.Representer, yaml.width = _Representer, 120
    yaml.dump(values, text)
    return text.getvalue()


def _line(values: Any, location: Iterable[Any]) -> int | None:
    line = None
    for key in location:
        if not (isinstance(values, CommentedMap) and key in (values.lc.data or ())):
            break
        line, values = values.lc.key(key)[0] + 1, values[key]
    return line


def _leads_to(location: Sequence[Any], path: Sequence[Any]) -> bool:
    """pydantic's location of an error is the value's path, among the names of the types that it tried."""
    steps = iter(location)
    return all(step in steps for step in path)


def _as_meant(values: Any, errors: Sequence[Any], path: tuple[Any, ...] = ()) -> Any:
    """A copy of `values` in which those that were refused are read as a person would, if that makes sense."""
    if isinstance(values, Mapping):
        return {key: _as_meant(value, errors, (*path, key)) for key, value in values.items()}
    if isinstance(values, list):
        return [_as_meant(value, errors, (*path, place)) for place, value in enumerate(values)]
    refusals = [each["type"] for each in errors if each["input"] == values and _leads_to(each["loc"], path)]
    return read_value(values, refusals)


def _keys_beside(model: type[Settings], location: Sequence[Any]) -> list[str]:
    """The keys that may stand where the last of `location` does."""
    for key in location[:-1]:
        inner = model.model_fields[key].annotation if key in model.model_fields else None
        if not (isinstance(inner, type) and issubclass(inner, Settings)):
            return []
        model = inner
    return list(model.model_fields)


def _cause(error: Any, model: type[Settings]) -> str:
    if error["type"] == "extra_forbidden":
        close = difflib.get_close_matches(str(error["loc"][-1]).lower(), _keys_beside(model, error["loc"]), 1)
        return "there is no such key" + (f" (is it {close[0]}?)" if close else "")
    cause, given = error["msg"].removeprefix("Value error, "), error["input"]
    if isinstance(given, Mapping):
        return str(cause)
    if error["type"] in ("less_than", "less_than_equal") and isinstance(given, float | int):
        bound = next(iter(error["ctx"].values()))
        cause += f"; if it is in per cent, write {given:g}%" if given / 100 <= bound <= 1 else ""
    return f"{cause} (it is {'empty' if given is None else repr(given)})"


def validate(name: str, values: Any, model: type[Model], keys: Iterable[str] | None = None) -> Model:
    """Check a file's `values`. With `keys`, the others are left out and take their defaults."""
    chosen = values if keys is None else {key: values[key] for key in keys if key in values}
    try:
        try:
            return model.model_validate(chosen)
        except ValidationError as error:
            return model.model_validate(_as_meant(chosen, error.errors()))
    except ValidationError as error:
        raise InputError(
            Fault(
                f"{'.'.join(map(str, (name, *each['loc'])))}: {_cause(each, model)}",
                file_of(name),
                _line(values, each["loc"]),
            )
            for each in error.errors()
        ) from None


def read_parameters(root: Path, name: str, model: type[Model], keys: Iterable[str] | None = None) -> Model:
    return validate(name, load_yaml(root, file_of(name)), model, keys)


def sound_parameters(root: Path, name: str, model: type[Model]) -> Model:
    """As much of a file as is valid, the other keys taking their defaults, so that a check can go on."""
    with contextlib.suppress(InputError):
        return read_parameters(root, name, model)
    kept: list[str] = []
    for key in model.model_fields:
        with contextlib.suppress(InputError):
            read_parameters(root, name, model, [*kept, key])
            kept.append(key)
    return read_parameters(root, name, model, kept) if kept else model()


def parse_assignments(assignments: Iterable[str]) -> dict[str, Any]:
    """`KEY=VALUE` pairs, the values read as YAML."""
    changes = {}
    for assignment in assignments:
        key, equals, text = assignment.partition("=")
        if not equals:
            raise InputError(f"{assignment!r} should read KEY=VALUE, as in esg.seed=7")
        if comma_in_list(f"key: {text}"):
            raise InputError(f"{key}: {_COMMA_IN_LIST}")
        try:
            changes[key.strip()] = YAML(typ="safe").load(text)
        except (YAMLError, ValueError) as error:
            raise InputError(f"the value of {key} cannot be read: {text!r}") from error
    return changes


def with_changes(root: Path, changes: Mapping[str, Any]) -> dict[str, Any]:
    """The contents that the files named by `changes` would have. Nothing is written."""
    files: dict[str, Any] = {}
    for key, value in changes.items():
        name, *path = key.split(".")
        if not path or not name.isidentifier() or not (root / file_of(name)).is_file():
            known = ", ".join(sorted(file.stem for file in (root / "params").glob("*.yaml")))
            raise InputError(f"{key} is not a parameter: a key reads FILE.KEY, where FILE is one of {known}")
        node = files.setdefault(name, load_yaml(root, file_of(name)))
        for parent in path[:-1]:
            if not isinstance(node.get(parent), Mapping):
                node[parent] = {}
            node = node[parent]
        node[path[-1]] = value.isoformat() if isinstance(value, date) else value  # DVC cannot lock an unquoted date
    return files


def write_changes(root: Path, changes: Mapping[str, Any]) -> None:
    """Write `changes` to the parameter files, keeping their comments, and leave them all readable by DVC."""
    mend_files(root)
    for name, values in with_changes(root, changes).items():
        if values != load_yaml(root, file_of(name)):
            _replace(root, file_of(name), dump_yaml(values))
