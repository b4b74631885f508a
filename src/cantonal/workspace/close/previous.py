"""What a close takes from the quarter before: its summary, and the fund of each of its lines.

Both are frozen as inputs, so that a close can be rebuilt from its own files. They are those of the signed close, or of
the last if none is signed. Once a quarter has been closed they move only to follow a signature, and once it is signed
they do not move at all.
"""

import io
import json
from collections.abc import Mapping
from datetime import date
from pathlib import Path

from cantonal.errors import Fault, InputError
from cantonal.messages import Message
from cantonal.workspace.audit.signatures import close_before, signed_close
from cantonal.workspace.layout import NO_PREVIOUS, PLACING, PREVIOUS, SUMMARY
from cantonal.workspace.pipeline.graph import StageDefinition
from cantonal.workspace.quarters import quarter_of, shift
from cantonal.workspace.storage import git
from cantonal.workspace.storage.store import ObjectStore, StoredClose


def frozen_files(graph: Mapping[str, StageDefinition]) -> list[str]:
    """The placing is kept only where a stage asks for it."""
    return [PREVIOUS, PLACING] if any(PLACING in stage.dependencies for stage in graph.values()) else [PREVIOUS]


def _quarter_in(content: bytes) -> str | None:
    try:
        summary = json.loads(content)
        return None if summary == {} else quarter_of(date.fromisoformat(summary["valuation_date"]))
    except (ValueError, KeyError, TypeError) as error:
        raise InputError(
            Fault(
                Message(
                    "should be a summary with its valuation_date, or {}",
                    "il faut un résumé avec sa valuation_date, ou {}",
                ),
                PREVIOUS,
            )
        ) from error


def _placing_in(close: StoredClose) -> bytes:
    """The tables of every release are read alike."""
    import pandas as pd

    from cantonal.alm.portfolio import FUND_TABLES
    from cantonal.canton.carrying import placing_of

    stored = {name: close.read(f"data/canton/{name}.parquet") for name in FUND_TABLES}
    placing = placing_of({name: pd.read_parquet(io.BytesIO(content)) for name, content in stored.items() if content})
    placing.insert(0, "quarter", git.quarter_of_tag(close.tag))
    return placing.to_csv(index=False, lineterminator="\n").encode()


class Previous:
    """What the frozen files of `quarter` should hold."""

    def __init__(self, store: ObjectStore, quarter: str) -> None:
        self._store = store
        self._quarter = quarter
        own = git.close_tags(store.root, quarter)
        before = close_before(store.root, quarter)
        self._own = StoredClose(store, own[-1]) if own else None
        self.before = StoredClose(store, before) if before else None
        follows = before and signed_close(store.root, git.quarter_of_tag(before))
        self._frozen = bool(own and (not follows or signed_close(store.root, quarter)))

    def wanted(self, folder: Path, name: str) -> bytes:
        present = (folder / name).read_bytes() if (folder / name).exists() else NO_PREVIOUS[name]
        return self._summary(present) if name == PREVIOUS else self._placing(present)

    def _is_of_a_close(self, summary: bytes, quarter: str) -> bool:
        closes = (StoredClose(self._store, tag) for tag in git.close_tags(self._store.root, quarter))
        return any(close.committed(SUMMARY) == summary for close in closes)

    def _summary(self, present: bytes) -> bytes:
        """One that the user supplied, as from the system that Cantonal replaces, stays until a close supersedes it."""
        held = _quarter_in(present)
        if self._own and held and held == shift(self._quarter, -1):
            if self._frozen or not self._is_of_a_close(present, held):
                return present
        elif self._own and self._frozen:
            return self._own.read(PREVIOUS) or NO_PREVIOUS[PREVIOUS]
        latest = git.quarter_of_tag(self.before.tag) if self.before else ""
        if held and latest < held < self._quarter:
            return present
        return (self.before and self.before.committed(SUMMARY)) or NO_PREVIOUS[PREVIOUS]

    def _placing(self, present: bytes) -> bytes:
        """One that came with the inputs from another workspace serves a first quarter."""
        if self._own and self._frozen and (kept := self._own.read(PLACING)):
            return kept
        if self.before:
            return _placing_in(self.before)
        held = present.partition(b"\n")[2].partition(b",")[0].decode(errors="replace")
        return present if held < self._quarter else NO_PREVIOUS[PLACING]
