"""The closes of a workspace, and what each of their figures rests on."""

import difflib
import json
from itertools import groupby
from pathlib import Path
from typing import Any

from cantonal.errors import InputError
from cantonal.files import is_under
from cantonal.messages import Message
from cantonal.parameters.dotted import flatten, within
from cantonal.workspace.audit.signatures import signatures
from cantonal.workspace.audit.tag_record import read_record
from cantonal.workspace.figures import FIGURES
from cantonal.workspace.layout import FINGERPRINTS, RAW, SUMMARY
from cantonal.workspace.pipeline.graph import up_to
from cantonal.workspace.storage import git
from cantonal.workspace.storage.store import ObjectStore, StoredClose, md5

HEADLINES = ("valuation_date", "regime", "best_estimate", "risk_margin", "own_funds", "scr", "mcr", "solvency_ratio")


def history(root: Path) -> list[dict[str, Any]]:
    """Each close, oldest first, with its headline figures, its record, and whether it is its quarter's signed one."""
    store = ObjectStore(root)
    closes = []
    for quarter, tags in groupby(git.close_tags(root), git.quarter_of_tag):
        signed = signatures(root, quarter)
        for tag in tags:
            summary = StoredClose(store, tag).summary
            figures = {name: summary.get(name) for name in HEADLINES}
            own = [each for each in signed if each["close"] == tag]
            signing = {"signed": bool(own) and own[-1] is signed[-1], "signatures": own}
            closes.append({"tag": tag, "quarter": quarter} | figures | read_record(root, tag) | signing)
    return closes


def _value(close: StoredClose, figure: str) -> Any:
    flat = flatten(close.summary)
    if found := within(flat, figure):
        return found[figure] if figure in found else {name[len(figure) + 1 :]: value for name, value in found.items()}
    known = difflib.get_close_matches(figure, flat, 5) or list(close.summary)
    raise InputError(
        Message(
            "the summary of {tag} has no figure {figure!r}: try {known}",
            "la synthèse de {tag} n'a pas de chiffre {figure!r} : essayez {known}",
            tag=close.tag,
            figure=figure,
            known=", ".join(known),
        )
    )


def _origins(close: StoredClose, figure: str) -> list[str]:
    """The stages that gave the figure. Where several did, the summary has the last one's."""
    givers: dict[str, str] = {}
    for stage in close.graph:
        recorded = flatten(json.loads(close.read(f"data/{stage}/{FIGURES}") or "{}"))
        givers |= dict.fromkeys(within(recorded, figure), stage)
    return list(dict.fromkeys(givers.values())) or [name for name, s in close.graph.items() if SUMMARY in s.outputs]


def _parameters(close: StoredClose, stages: list[str]) -> dict[str, Any]:
    declared = [pair for stage in stages for pair in close.graph[stage].parameters.items() if pair[0] != FINGERPRINTS]
    files = {file: flatten(close.yaml(file)) for file in {file for file, _ in declared}}
    values: dict[str, Any] = {}
    for file, keys in declared:
        for key in keys or files[file]:
            values |= {f"{Path(file).stem}.{name}": value for name, value in within(files[file], key).items()}
    return json.loads(json.dumps(dict(sorted(values.items())), default=str))


def trace(root: Path, figure: str, tag: str) -> dict[str, Any]:
    """A figure of the summary, and the stages, code, parameters and input files behind it."""
    close = StoredClose(ObjectStore(root), tag)
    value = _value(close, figure)
    origins = _origins(close, figure)
    needed = {stage for origin in origins for stage in up_to(close.graph, origin)}
    stages = [stage for stage in close.graph if stage in needed]
    read = sorted({name for stage in stages for name in close.graph[stage].dependencies})
    inputs = close.files(*(name for name in read if is_under(name, [RAW])))
    others = (name for name in read if not is_under(name, ["tasks", *close.entries]))
    inputs |= {name: md5(content) for name in others if (content := close.committed(name)) is not None}
    code = close.yaml(FINGERPRINTS)
    return {
        "figure": figure,
        "tag": tag,
        "value": value,
        "computed_by": origins,
        "stages": [
            {"name": stage, "code": code.get(stage), "reads": list(close.graph[stage].dependencies)} for stage in stages
        ],
        "inputs": [{"path": path, "hash": key} for path, key in sorted(inputs.items())],
        "params": _parameters(close, stages),
    }
