"""Brings a workspace's flows, tasks and parameters up to the installed release, keeping the user's edits.

Each file is merged three ways: as the workspace last received it, as the user has it, and as the release has it.
"""

import json
import re
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any

from packaging.version import Version
from ruamel.yaml import YAML, YAMLError

from cantonal.errors import Fault, InputError
from cantonal.messages import Message
from cantonal.parameters.dotted import flatten
from cantonal.parameters.yaml_files import dump_yaml
from cantonal.version import __version__
from cantonal.workspace import layout
from cantonal.workspace.layout import MARKER, PRISTINE, SCRATCH
from cantonal.workspace.storage import git
from cantonal.workspace.storage.recovery import write_atomically
from cantonal.workspace.template.create import keep_pristine, template_files

MIGRATIONS: dict[int, Callable[[Path], None]] = {}
"""For each past format, what turns a workspace of that format into one of the next. It must bear being run twice."""

_ABSENT = object()
_PROJECTION = "params/projection.yaml"
_BEFORE_THE_KEY = {
    "projection.exit_timing": "start",
    "projection.investment.own_funds_expenses": True,
    "projection.accounting.impairment_reassessed": False,
    **{f"projection.products.{kind}.unit_premiums": "always" for kind in ("savings", "per", "madelin", "article83")},
}
"""What earlier releases did, where a later one has added a key whose default does otherwise."""


def _pristine(root: Path) -> dict[str, Any]:
    try:
        content = json.loads((root / PRISTINE).read_bytes())
        return {"version": str(Version(content["version"])), "files": dict(content["files"])}
    except FileNotFoundError:
        return {"version": "0", "files": {}}
    except (ValueError, KeyError, TypeError) as error:
        raise InputError(
            Fault(
                Message(
                    "cannot be read: restore this file from git", "le fichier est illisible : restaurez-le depuis git"
                ),
                PRISTINE,
            )
        ) from error


def is_behind(root: Path) -> bool:
    """Whether the workspace was made, or last upgraded, by an earlier release."""
    older = (root / PRISTINE).exists() and Version(_pristine(root)["version"]) < Version(__version__)
    return older or layout.format_of(root) < layout.FORMAT


def _merge_lines(root: Path, base: str, own: str, new: str) -> str | None:
    names = [f"{SCRATCH}/{side}" for side in ("own", "base", "new")]
    for name, text in zip(names, (own, base, new), strict=True):
        write_atomically(root, name, text.encode())
    merged = git.run(root, "merge-file", "--stdout", *names, check=False)
    return None if merged.returncode else merged.stdout.decode()


def _merge_keys(base: Any, own: Any, new: Any) -> None:
    """Give `own` the release's changes to the keys that the user has left alone."""
    for key in {**base, **new}:
        old, held, given = (side.get(key, _ABSENT) for side in (base, own, new))
        if all(isinstance(side, Mapping) for side in (old, held, given)):
            _merge_keys(old, held, given)
        elif held == old and given is _ABSENT:
            del own[key]
        elif held == old and given != old:
            own[key] = given


def merge_parameters(base: str, own: str, new: str) -> str | None:
    """`own`, with the keys that went from `base` to `new` and that it has left alone. None if it cannot be read."""
    try:
        sides = [YAML().load(text) or {} for text in (base, own, new)]
    except YAMLError:
        return None
    if not all(isinstance(side, Mapping) for side in sides):
        return None
    _merge_keys(*sides)
    return dump_yaml(sides[1])


def _merge(root: Path, name: str, base: str | None, own: str | None, new: str | None) -> tuple[str, str | None]:
    """What happens to a file, and its content; None for no file."""
    if new in (base, own):
        return "unchanged", own
    if own == base:
        return "added" if own is None else "removed" if new is None else "updated", new
    if base is None or own is None or new is None:
        return "kept", own
    merged = _merge_lines(root, base, own, new)
    if merged is None and name.startswith(("params/", "studies/")):
        merged = merge_parameters(base, own, new)
    return ("kept", own) if merged is None else ("merged", merged)


def _changed_values(name: str, before: str | None, after: str | None) -> dict[str, list[Any]]:
    """The parameters whose value the upgrade moves, because their default has."""
    try:
        old, new = (flatten(YAML(typ="safe").load(text or "") or {}, f"{Path(name).stem}.") for text in (before, after))
    except (YAMLError, AttributeError):
        return {}
    old = _BEFORE_THE_KEY | old
    return {key: [old[key], new[key]] for key in old if key in new and old[key] != new[key]}


def _with_vendors_horizon(root: Path, base: str | None, new: str | None) -> str | None:
    """A vendor's scenarios were ordered for the horizon in use, so a new default does not reach it."""
    try:
        uses_vendor = YAML(typ="safe").load(root / "params/esg.yaml")["vendor"]["use"]
    except (OSError, YAMLError, KeyError, TypeError):
        return new
    line = re.compile(r"^horizon: .*$", re.MULTILINE)
    return line.sub(found[0], new) if uses_vendor and new and (found := line.search(base or "")) else new


def upgrade(root: Path) -> dict[str, Any]:
    """The caller holds the lock. A file that cannot be merged is kept, with the release's beside it as `NAME.new`."""
    pristine = _pristine(root)
    release = template_files()
    result: dict[str, Any] = {"from": pristine["version"], "to": __version__, "files": {}, "parameters": {}}
    if root.resolve() == layout.template():
        return result | {"from": __version__, "commit": None}
    if Version(pristine["version"]) > Version(__version__):
        raise InputError(
            Message(
                "the workspace is at {theirs}, later than this release, {ours}",
                "l'espace de travail est en version {theirs}, postérieure à celle-ci, {ours}",
                theirs=pristine["version"],
                ours=__version__,
            )
        )
    bases = pristine["files"]
    changed = sorted(name for name in {*bases, *release} if bases.get(name) != release.get(name))
    migrations = range(layout.format_of(root), layout.FORMAT)
    paths = [*changed, MARKER, PRISTINE, *((*layout.TRACKED, *layout.TRACKED_FOLDERS) if migrations else ())]
    git.commit(root, "Keep the edits made before the upgrade", paths)
    for old_format in migrations:
        MIGRATIONS[old_format](root)
        write_atomically(root, MARKER, (json.dumps({"format": old_format + 1}) + "\n").encode())
    for name in changed:
        new = (
            _with_vendors_horizon(root, bases.get(name), release.get(name))
            if name == _PROJECTION
            else release.get(name)
        )
        _upgrade_file(root, name, bases.get(name), new, result)
    keep_pristine(root, release)
    committed = git.commit(root, f"Upgrade to Cantonal {__version__}", paths)
    return result | {"commit": git.git(root, "rev-parse", "HEAD") if committed else None}


def _upgrade_file(root: Path, name: str, base: str | None, new: str | None, result: dict[str, Any]) -> None:
    try:
        own = (root / name).read_text("utf-8-sig") if (root / name).exists() else None
        action, content = _merge(root, name, base, own, new)
    except UnicodeDecodeError:
        own = None
        action = "kept"
        content = None
    if action == "unchanged":
        return
    result["files"][name] = action
    if action == "kept":
        if new is not None:
            write_atomically(root, f"{name}.new", new.encode())
    elif content is None:
        (root / name).unlink()
    else:
        write_atomically(root, name, content.encode())
        if name.startswith("params/"):
            result["parameters"] |= _changed_values(name, own, content)
