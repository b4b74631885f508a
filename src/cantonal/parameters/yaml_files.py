"""YAML as people save and type it: whole files, and the values of `--set`."""

import io
from collections.abc import Iterable, Mapping
from functools import lru_cache
from pathlib import Path
from typing import Any

from ruamel.yaml import YAML, RoundTripRepresenter, YAMLError

from cantonal.decoding import decode
from cantonal.errors import Fault, InputError
from cantonal.messages import Message, about
from cantonal.parameters.lenient_text import comma_in_list, repair

_COMMA_IN_LIST = Message(
    "within brackets a comma parts two values: write decimals with a point, as in [0.03, 0.04]",
    "entre crochets, la virgule sépare deux valeurs : écrivez les décimales avec un point, comme dans [0.03, 0.04]",
)


def yaml_text(root: Path, file: str) -> str:
    try:
        return repair(decode((root / file).read_bytes())[0])
    except OSError as error:
        cause = Message("cannot be read: {reason}", "le fichier est illisible : {reason}", reason=error.strerror)
        raise InputError(Fault(cause, file)) from error


def load_yaml(root: Path, file: str) -> Any:
    """A YAML file, with its comments and line numbers."""
    return _parsed(yaml_text(root, file), file)


def view_yaml(root: Path, file: str) -> Any:
    """As `load_yaml`, for a caller who changes nothing: those who read the same text share one result."""
    return _parsed_once(yaml_text(root, file), file)


@lru_cache(maxsize=64)
def _parsed_once(text: str, file: str) -> Any:
    return _parsed(text, file)


def _parsed(text: str, file: str) -> Any:
    if line := comma_in_list(text):
        raise InputError(Fault(_COMMA_IN_LIST, file, line))
    try:
        loaded = YAML().load(text)
    except (YAMLError, ValueError) as error:
        mark = getattr(error, "problem_mark", None)
        cause = Message(
            "not valid YAML: {problem}",
            "le YAML n'est pas valide : {problem}",
            problem=getattr(error, "problem", error),
        )
        raise InputError(Fault(cause, file, mark and mark.line + 1)) from error
    if not isinstance(loaded, Mapping | None):
        cause = Message(
            "should hold keys and their values, as in `seed: 1`",
            "le fichier doit contenir des clés et leurs valeurs, comme dans `seed: 1`",
        )
        raise InputError(Fault(cause, file))
    return loaded or {}


class _Representer(RoundTripRepresenter):
    """Writes `null` in full. It is a class of its own, since DVC uses the parent in this process."""


_Representer.add_representer(type(None), lambda dumper, _: dumper.represent_scalar("tag:yaml.org,2002:null", "null"))


def dump_yaml(values: Any) -> str:
    yaml = YAML()
    text = io.StringIO()
    yaml.Representer = _Representer
    yaml.width = 120
    yaml.dump(values, text)
    return text.getvalue()


def parse_assignments(assignments: Iterable[str]) -> dict[str, Any]:
    """`KEY=VALUE` pairs, the values read as YAML."""
    changes = {}
    for assignment in assignments:
        key, equals, text = assignment.partition("=")
        if not equals:
            raise InputError(
                Message(
                    "{assignment!r} should read KEY=VALUE, as in esg.seed=7",
                    "{assignment!r} doit s'écrire CLÉ=VALEUR, comme dans esg.seed=7",
                    assignment=assignment,
                )
            )
        if comma_in_list(f"key: {text}"):
            raise InputError(about(key, _COMMA_IN_LIST))
        try:
            changes[key.strip()] = YAML(typ="safe").load(text)
        except (YAMLError, ValueError) as error:
            raise InputError(
                Message(
                    "the value of {key} cannot be read: {text!r}",
                    "la valeur de {key} est illisible : {text!r}",
                    key=key,
                    text=text,
                )
            ) from error
    return changes


def line_of(values: Any, location: Iterable[Any]) -> int | None:
    """The line of the deepest part of a key that the loaded file holds."""
    line = None
    for key in location:
        lines = getattr(getattr(values, "lc", None), "data", None) or {}
        if key not in lines:
            break
        line = lines[key][0] + 1
        values = values[key]
    return line


def plain(value: Any) -> Any:
    """In the plain types of a YAML file, without those by which the reader keeps comments and styles."""
    if hasattr(value, "model_dump"):
        return plain(value.model_dump())
    if isinstance(value, Mapping):
        return {plain(key): plain(each) for key, each in value.items()}
    if isinstance(value, list | tuple):
        return [plain(each) for each in value]
    kind = next((kind for kind in (bool, int, float, str) if isinstance(value, kind)), None)
    return kind(value) if kind else value
