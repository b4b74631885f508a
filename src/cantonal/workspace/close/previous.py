"""The summary of the quarter before, which the report compares with. It is frozen when a quarter is first closed."""

import json
from datetime import date
from pathlib import Path

from cantonal.errors import Fault, InputError
from cantonal.workspace.layout import PREVIOUS, SUMMARY
from cantonal.workspace.quarters import quarter_of, shift
from cantonal.workspace.storage import git
from cantonal.workspace.storage.recovery import write_atomically
from cantonal.workspace.storage.store import ObjectStore, StoredClose

_NONE = b"{}\n"


def _quarter_in(content: bytes) -> str | None:
    try:
        summary = json.loads(content)
        return None if summary == {} else quarter_of(date.fromisoformat(summary["valuation_date"]))
    except (ValueError, KeyError, TypeError) as error:
        raise InputError(Fault("should be a summary with its valuation_date, or {}", PREVIOUS)) from error


def _wanted(store: ObjectStore, quarter: str, present: bytes) -> bytes:
    tags = git.close_tags(store.root)
    held = _quarter_in(present)
    own = [tag for tag in tags if git.quarter_of_tag(tag) == quarter]
    earlier = [tag for tag in tags if git.quarter_of_tag(tag) < quarter]
    if own:
        if held == shift(quarter, -1):
            return present
        return StoredClose(store, own[-1]).read(PREVIOUS) or _NONE
    if held and held < quarter and (not earlier or held > git.quarter_of_tag(earlier[-1])):
        return present
    return (StoredClose(store, earlier[-1]).committed(SUMMARY) if earlier else None) or _NONE


def freeze_previous(root: Path, store: ObjectStore, quarter: str) -> bool:
    """Give a new quarter the last summary before it, and a closed one that which it had. Returns whether it changed.

    A summary that the user supplied, as from the system that Cantonal replaces, stays until a close supersedes it.
    """
    present = (root / PREVIOUS).read_bytes()
    wanted = _wanted(store, quarter, present)
    if wanted != present:
        write_atomically(root, PREVIOUS, wanted)
    return wanted != present
