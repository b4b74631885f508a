"""The board's report of the workspace's close, with what has been studied on it since.

The close's own outputs never change, so this is a file of its own beside them.
"""

import contextlib
import json
import math
from collections.abc import Callable, Iterator, Mapping
from pathlib import Path
from typing import Any

from cantonal.errors import Fault, InputError
from cantonal.exports.stamp import relabelled
from cantonal.files import is_under, replacing
from cantonal.messages import Message
from cantonal.publishing.provenance import with_provenance
from cantonal.publishing.record import COMMENTS, record_of
from cantonal.reporting.board import board_report
from cantonal.reporting.board.studies import change_section, orsa_section, sensitivities_section
from cantonal.reporting.close_report import ReportParameters
from cantonal.reporting.comparison import figure
from cantonal.reporting.document import Section
from cantonal.workspace.close.pages import label_of
from cantonal.workspace.layout import RAW, STATE, STUDIES
from cantonal.workspace.pipeline.graph import read_graph
from cantonal.workspace.stage import Stage
from cantonal.workspace.storage import git
from cantonal.workspace.storage.recovery import write_atomically
from cantonal.workspace.storage.store import ObjectStore, StoredClose
from cantonal.workspace.storage.undo import holding
from cantonal.workspace.studies.run import RECORD, current_close

CHANGES = f"{STATE}/changes"
"""The results of `cantonal diff`. Tags never move, so they never go stale."""
_STUDIES: dict[str, tuple[str, Callable[[Any, Any], Section]]] = {
    "sensitivities": ("sensitivities", sensitivities_section),
    "orsa": ("paths", orsa_section),
}
"""For each study, the figure without which it is left out, and its section."""


def keep_change(root: Path, change: Mapping[str, Any]) -> None:
    """`diff` takes no lock, and also runs on a workspace that cannot be written to."""
    name = "-".join(change[end].removeprefix("close/") for end in ("from", "to"))
    with contextlib.suppress(OSError), replacing(root / CHANGES / f"{name}.json") as draft:
        draft.write_text(json.dumps(change), "utf-8")


def _read(path: Path) -> dict[str, Any]:
    try:
        return dict(json.loads(path.read_bytes()))
    except (ValueError, TypeError) as error:
        cause = Message(
            "cannot be read: run again the command that wrote it", "illisible : relancez la commande qui l'a écrit"
        )
        raise InputError(Fault(cause, str(path))) from error


def _same_close(root: Path, tag: str, other: Any) -> bool:
    """Whether two closes differ at most by the actuary's comment and by the report's own parameters."""
    if other == tag or other not in git.close_tags(root):
        return bool(other == tag)
    closes = [StoredClose(ObjectStore(root), each) for each in (tag, other)]
    inputs = [{name: key for name, key in each.files(RAW).items() if not is_under(name, [COMMENTS])} for each in closes]
    edited = git.git(root, "diff", "--name-only", other, tag, "--", "params", ":!params/report.yaml")
    return not edited and inputs[0] == inputs[1] and closes[0].summary == closes[1].summary


def _changes(root: Path, tag: str, previous: Mapping[str, Any]) -> Iterator[dict[str, Any]]:
    """Those that end at this close, and start from the figures that it is compared with."""
    for path in sorted((root / CHANGES).glob("*.json")):
        change = _read(path)
        starts = [(figure(change, "opening", key), figure(previous, key)) for key in ("own_funds", "scr")]
        is_from_previous = all(one and other and math.isclose(one, other) for one, other in starts)
        if is_from_previous and _same_close(root, tag, change.get("to")):
            yield change


def _sections(root: Path, tag: str, previous: Mapping[str, Any]) -> dict[str, Section | None]:
    change = next(_changes(root, tag, previous), None)
    sections = {"diff": change_section(change) if change else None}
    for name, (needed, section) in _STUDIES.items():
        path = root / STUDIES / name / RECORD
        study = _read(path) if path.exists() else {}
        is_usable = study.get("figures", {}).get(needed) and _same_close(root, tag, study.get("tag"))
        sections[name] = section(study["figures"], study.get("settings", {})) if is_usable else None
    return sections


def write_board(root: Path) -> dict[str, Any]:
    """Returns the `tag`, the `report`'s path, and the studies that were `included` and those that are `missing`."""
    with holding(root), contextlib.chdir(root):
        here = Path()
        tag = current_close(here)
        stage = Stage(here, read_graph(here)["report"])
        record = record_of(stage)
        sections = _sections(root, tag, record.previous)
        found = {name: section for name, section in sections.items() if section}
        page = board_report(stage, record, stage.parameters("report", ReportParameters), list(found.values()))
        name = f"reports/board-{tag.removeprefix('close/')}.html"
        write_atomically(here, name, with_provenance(relabelled(page.encode(), label_of(here, tag)), here, tag))
    missing = [name for name in sections if name not in found]
    return {"tag": tag, "report": str(root / name), "included": list(found), "missing": missing}
