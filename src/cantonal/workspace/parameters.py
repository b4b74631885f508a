"""The parameter files: `params/<name>.yaml`, in which the key `a.b` is known as `<name>.a.b`."""

import contextlib
import logging
from collections.abc import Iterable, Mapping
from functools import partial
from pathlib import Path
from typing import Any

from cantonal.errors import Fault, InputError, gather
from cantonal.files import replacing
from cantonal.messages import Language
from cantonal.parameters.keys import assign, by_file, naming_keys_from
from cantonal.parameters.validation import Location, Model, checked, keyed
from cantonal.parameters.yaml_files import dump_yaml, line_of, load_yaml, view_yaml, yaml_text
from cantonal.settings import Settings
from cantonal.workspace.close.parameters import CloseParameters
from cantonal.workspace.layout import task_names
from cantonal.workspace.pipeline.task_loader import load_module

log = logging.getLogger(__name__)


def file_of(name: str) -> str:
    return f"params/{name}.yaml"


def _replace(root: Path, file: str, text: str) -> None:
    with replacing(root / file) as draft:
        draft.write_text(text, "utf-8", newline="\n")


def _repaired_texts(root: Path) -> dict[str, str]:
    texts = {}
    for file in sorted(file_of(path.stem) for path in (root / "params").glob("*.yaml")):
        text = yaml_text(root, file)
        if (root / file).read_bytes().replace(b"\r\n", b"\n") != text.encode():
            texts[file] = text
            log.info("%s: saved again as plain UTF-8 YAML, for DVC", file)
    return texts


def repair_files(root: Path) -> None:
    """Save again, as plain UTF-8 YAML, the parameter files that DVC would not read as we do."""
    for file, text in _repaired_texts(root).items():
        _replace(root, file, text)


def validate(name: str, values: Any, model: type[Model], keys: Iterable[str] | None = None) -> Model:
    """Check a file's `values`. With `keys`, the others are left out and take their defaults."""
    chosen = values if keys is None else {key: values[key] for key in keys if key in values}

    def fault(location: Location, cause: str) -> Fault:
        return Fault(keyed((name, *location), cause), file_of(name), line_of(values, location))

    return checked(model, chosen, fault)


def read_parameters(root: Path, name: str, model: type[Model], keys: Iterable[str] | None = None) -> Model:
    return validate(name, view_yaml(root, file_of(name)), model, keys)


def valid_parameters(root: Path, name: str, model: type[Model]) -> Model:
    """As much of a file as is valid, the other keys taking their defaults, so that a check can go on."""
    with contextlib.suppress(InputError):
        return read_parameters(root, name, model)
    kept: list[str] = []
    for key in model.model_fields:
        with contextlib.suppress(InputError):
            read_parameters(root, name, model, [*kept, key])
            kept.append(key)
    return read_parameters(root, name, model, kept) if kept else model()


def language_of(root: Path) -> Language:
    """That of the workspace's reports; English if their parameters cannot be read."""
    try:
        return "fr" if view_yaml(root, file_of("report")).get("language") == "fr" else "en"
    except InputError:
        return "en"


def parameter_model(root: Path, name: str) -> type[Settings] | None:
    """The model of a parameter file: the `PARAMETERS` of the task module of the same name."""
    if name == "close":
        return CloseParameters
    return getattr(load_module(root, "tasks", name), "PARAMETERS", None) if name in task_names(root) else None


def parameter_models(root: Path) -> dict[str, type[Settings]]:
    """The model of each parameter file."""
    return {name: model for name in ("close", *task_names(root)) if (model := parameter_model(root, name))}


def with_changes(root: Path, changes: Mapping[str, Any]) -> dict[str, Any]:
    """The contents that the files named by `changes` would have. Nothing is written."""
    files: dict[str, Any] = {}
    known = sorted(file.stem for file in (root / "params").glob("*.yaml"))
    for name, own in by_file(changes, known).items():
        files[name] = load_yaml(root, file_of(name))
        with naming_keys_from(name):
            assign(parameter_model(root, name), files[name], own)
    return files


def check_parameters(root: Path, changes: Mapping[str, Any] | None = None) -> None:
    """Check every parameter file as it would be after `changes`, and raise all the faults."""
    changed = with_changes(root, changes or {})

    def check(name: str, model: type[Settings]) -> None:
        validate(name, changed[name] if name in changed else view_yaml(root, file_of(name)), model)

    gather(*(partial(check, name, model) for name, model in parameter_models(root).items()))


def changed_texts(root: Path, changes: Mapping[str, Any]) -> dict[str, str]:
    """The new text of each file that `changes` alter, with its comments, or that DVC could not read."""
    texts = _repaired_texts(root)
    for name, values in with_changes(root, changes).items():
        if values != view_yaml(root, file_of(name)):
            texts[file_of(name)] = dump_yaml(values)
    return texts


def write_changes(root: Path, changes: Mapping[str, Any]) -> None:
    for file, text in changed_texts(root, changes).items():
        _replace(root, file, text)
