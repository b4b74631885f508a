"""The parameter files: `params/<name>.yaml`, in which the key `a.b` is known as `<name>.a.b`."""

import io
from collections.abc import Iterable, Mapping
from datetime import date
from pathlib import Path
from typing import Any, TypeVar

from pydantic import ValidationError
from ruamel.yaml import YAML, CommentedMap, YAMLError

from cantonal.errors import Fault, InputError
from cantonal.settings import Settings

Model = TypeVar("Model", bound=Settings)


def file_of(name: str) -> str:
    return f"params/{name}.yaml"


def load_yaml(root: Path, file: str) -> Any:
    """A YAML file as DVC reads it, with its comments and line numbers."""
    try:
        loaded = YAML().load((root / file).read_text("utf-8-sig"))
    except OSError as error:
        raise InputError(Fault(f"cannot be read: {error.strerror}", file)) from error
    except (YAMLError, ValueError) as error:
        mark = getattr(error, "problem_mark", None)
        raise InputError(
            Fault(f"not valid YAML: {getattr(error, 'problem', error)}", file, mark and mark.line + 1)
        ) from error
    if not isinstance(loaded, Mapping | None):
        raise InputError(Fault("should hold keys and their values", file))
    return loaded or {}


def dump_yaml(values: Any) -> str:
    yaml, text = YAML(), io.StringIO()
    yaml.width = 120
    yaml.representer.add_representer(
        type(None), lambda dumper, _: dumper.represent_scalar("tag:yaml.org,2002:null", "null")
    )
    yaml.dump(values, text)
    return text.getvalue()


def _line(values: Any, location: Iterable[Any]) -> int | None:
    line = None
    for key in location:
        if not (isinstance(values, CommentedMap) and key in (values.lc.data or ())):
            break
        line, values = values.lc.key(key)[0] + 1, values[key]
    return line


def validate(name: str, values: Any, model: type[Model], keys: Iterable[str] | None = None) -> Model:
    """Check a file's `values`. With `keys`, the others are left out and take their defaults."""
    try:
        return model.model_validate(values if keys is None else {key: values[key] for key in keys if key in values})
    except ValidationError as error:
        faults = []
        for each in error.errors():
            key = ".".join(map(str, (name, *each["loc"])))
            got = "" if isinstance(each["input"], Mapping) else f" (it is {each['input']!r})"
            cause = (
                "there is no such key"
                if each["type"] == "extra_forbidden"
                else each["msg"].removeprefix("Value error, ") + got
            )
            faults.append(Fault(f"{key}: {cause}", file_of(name), _line(values, each["loc"])))
        raise InputError(faults) from None


def read_parameters(root: Path, name: str, model: type[Model], keys: Iterable[str] | None = None) -> Model:
    return validate(name, load_yaml(root, file_of(name)), model, keys)


def parse_assignments(assignments: Iterable[str]) -> dict[str, Any]:
    """`KEY=VALUE` pairs, the values read as YAML."""
    changes = {}
    for assignment in assignments:
        key, equals, text = assignment.partition("=")
        if not equals:
            raise InputError(f"{assignment!r} should read KEY=VALUE, as in esg.seed=7")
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
    """Write `changes` to the parameter files, keeping their comments."""
    for name, values in with_changes(root, changes).items():
        if values != load_yaml(root, file_of(name)):
            draft = root / f"{file_of(name)}.draft"
            draft.write_text(dump_yaml(values), "utf-8", newline="\n")
            draft.replace(root / file_of(name))
