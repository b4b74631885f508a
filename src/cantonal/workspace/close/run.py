"""A close under way: bring each stage up to date, then commit and tag."""

import logging
import threading
from datetime import date
from pathlib import Path
from typing import Any

from cantonal.errors import CantonalError, InputError
from cantonal.parallel import stopped_by
from cantonal.workspace.audit import tag_record
from cantonal.workspace.close.previous import freeze_previous
from cantonal.workspace.close.request import Request
from cantonal.workspace.close.running import RunningStages
from cantonal.workspace.figures import read_summary
from cantonal.workspace.layout import FINGERPRINTS, PREVIOUS, RAW, REQUIREMENTS
from cantonal.workspace.pipeline.fingerprints import library_hash
from cantonal.workspace.pipeline.graph import StageDefinition, read_graph, upstream
from cantonal.workspace.quarters import quarter_of
from cantonal.workspace.storage import git
from cantonal.workspace.storage.dvc_internals import LockFile, dvc_repo
from cantonal.workspace.storage.recovery import undoing_on_failure, write_atomically
from cantonal.workspace.storage.store import ObjectStore, StoredClose, locked_outputs, matches_hash
from cantonal.workspace.storage.watch import Watch

log = logging.getLogger(__name__)

_HERE = Path()
_SOURCES = (RAW, "params", "tasks", "dvc.yaml", FINGERPRINTS)


class Close:
    """The close of the workspace that is the current folder. Its parameters and inputs must not move from now on."""

    def __init__(self, repo: Any, stages: list[str], request: Request, watch: Watch) -> None:
        self.graph = read_graph(_HERE)
        self.request = request
        self.stages = stages
        """Those to bring up to date, in order."""
        self.runs: dict[str, dict[str, Any]] = {}
        self.result: dict[str, Any] = {}
        self._watch = watch
        self._store = ObjectStore(_HERE)
        self._lock_file = LockFile(repo)
        self._running = RunningStages()
        self._bookkeeping = threading.Lock()
        self._drop_corrupt_listings()
        if self._lock_file.inputs_changed():
            self._record_inputs()

    def _drop_corrupt_listings(self) -> None:
        """DVC stumbles on a corrupt list of a folder's files, but makes a missing one again."""
        locks = (path.read_bytes() for path in (Path("dvc.lock"), Path(f"{RAW}.dvc")) if path.exists())
        for key in (key for lock in locks for key in locked_outputs(lock).values()):
            if key.endswith(".dir") and not self._store.holds(key):
                self._store.path(key).unlink(missing_ok=True)

    def upstream(self, name: str) -> list[str]:
        return upstream(self.graph, name)

    def quarter(self) -> str | None:
        """That of the valuation date, once a stage has given it. It must be the quarter that was asked for."""
        day = read_summary(_HERE, self.runs).get("valuation_date")
        found = day and quarter_of(date.fromisoformat(day))
        if found and self.request.quarter not in (None, found):
            raise InputError(f"the inputs are valued at {day}, which is not in {self.request.quarter}")
        return found

    def run_stage(self, name: str) -> str:
        """Run the stage if it is out of date or forced. Returns "ran" or "unchanged".

        Stages that do not depend on one another may be run at once, from several threads.
        """
        with self._running.counting(name), stopped_by(self._running.stop):
            with self._bookkeeping:
                stale = self._is_due(name)
            log.info("%s: %s", name, "running" if stale else "unchanged")
            if stale:
                self._run(self.graph[name])
        status = "ran" if stale else "unchanged"
        with self._bookkeeping:
            self.runs[name] = {"status": status, "cpu_seconds": round(self._running.cpu_seconds[name], 3)}
        return status

    def stop(self) -> None:
        """End the stages that other threads still run, and wait for them: they must not outlive the lock."""
        self._running.stop_all()

    def _is_due(self, name: str) -> bool:
        quarter = self.quarter()
        if quarter and self.graph[name].reads(PREVIOUS) and freeze_previous(_HERE, self._store, quarter):
            self._watch.accept(PREVIOUS)
            self._record_inputs()
        return self.request.force in (name, "all") or self._lock_file.is_stale(name)

    def _record_inputs(self) -> None:
        with undoing_on_failure(_HERE):
            self._lock_file.record_inputs()

    def _run(self, definition: StageDefinition) -> None:
        """DVC hashes what it finds once the stage has ended, so that is recorded only if nothing has moved by then."""
        from cantonal.workspace.pipeline.runner import execute

        sources = Watch(_HERE, definition.sources)
        execute(_HERE, definition)
        outputs = Watch(_HERE, definition.outputs)
        with self._bookkeeping:
            self._lock_file.keep_outputs(definition.name)
            for watch in (self._watch, sources, outputs):
                watch.require_unchanged(f"the stage {definition.name}")
            self._lock_file.record(definition.name)

    def finish(self) -> None:
        """Commit and tag, unless the close stops early. Fills `result` with `tag`, `stages` and `summary`."""
        if missing := [name for name in self.stages if name not in self.runs]:
            raise CantonalError(f"the stage {missing[0]} has not run, and nothing was tagged")
        self.runs = {name: self.runs[name] for name in self.stages}
        quarter = self.quarter()
        tag = None
        if self.request.until is None:
            if quarter is None:
                raise CantonalError("no stage gave the valuation date, by which a close is named")
            tag = self._sign_off(quarter)
        self.result = {"tag": tag, "stages": self.runs, "summary": read_summary(_HERE, self.stages)}

    def _sign_off(self, quarter: str) -> str:
        """If nothing differs from the quarter's last close, that close's tag is returned."""
        signed = Watch(_HERE, ["dvc.lock", f"{RAW}.dvc", *(out for s in self.graph.values() for out in s.outputs)])
        self._watch.require_unchanged("the close")
        ran = [name for name, run in self.runs.items() if run["status"] == "ran"]
        if ran:
            self._require_up_to_date()
        earlier = git.close_tags(_HERE, quarter)
        is_new = not earlier or git.differs(_HERE, earlier[-1])
        if is_new:
            self._pin_packages(reused=len(ran) < len(self.runs))
        git.commit(_HERE, f"Close {quarter}" if is_new else f"Keep the workspace's files with {earlier[-1]}")
        self._repair_cache()
        if not is_new:
            return earlier[-1]
        message = tag_record.describe(_HERE, quarter, self.request.author, self.request.reason, ran)
        for watch in (self._watch, signed):
            watch.require_unchanged("the close")
        if library_hash() != library_hash.__wrapped__():
            raise CantonalError("the library changed during the close, and nothing was tagged: run it again")
        return git.tag_close(_HERE, quarter, message)

    def _require_up_to_date(self) -> None:
        """DVC, opened anew, must find nothing left to do."""
        with dvc_repo() as repo:
            lock_file = LockFile(repo)
            stale = [name for name in self.stages if lock_file.is_stale(name)] + [RAW] * lock_file.inputs_changed()
        if stale:
            raise CantonalError(f"{stale[0]} changed during the close, and nothing was tagged: run it again")

    def _pin_packages(self, reused: bool) -> None:
        packages = tag_record.installed_packages()
        file = Path(REQUIREMENTS)
        before = tag_record.pinned(file.read_text("utf-8")) if file.exists() else {}
        moved = [name for name in before if name != "cantonal" and packages.get(name, before[name]) != before[name]]
        if moved and reused:
            log.warning(
                "Warning: since the last close, these packages have changed: %s. Some outputs date from before;"
                " `--force all` makes them again.",
                ", ".join(moved),
            )
        write_atomically(_HERE, REQUIREMENTS, tag_record.requirements(packages).encode())

    def _repair_cache(self) -> None:
        """DVC takes a cached copy on trust. A tag may rest only on sound ones, so each is read."""
        head = StoredClose(self._store, "HEAD")
        for name, key in head.files(*head.cached_entries).items():
            if not self._store.holds(key) and Path(name).is_file():
                if not matches_hash(key, content := Path(name).read_bytes()):
                    raise CantonalError(f"{name} changed during the close, and nothing was tagged: run it again")
                log.warning("Warning: the copy of %s in DVC's cache was corrupt, and has been replaced", name)
                self._store.keep(key, content)


def watch_sources() -> Watch:
    """All that the user may edit, and that the stages read."""
    return Watch(_HERE, _SOURCES)
