"""A close under way: bring each stage up to date, then commit and tag."""

import logging
import threading
from datetime import date
from pathlib import Path
from typing import Any

from cantonal.errors import CantonalError, InputError
from cantonal.exports.stamp import Label
from cantonal.files import remove_file
from cantonal.messages import Message, warn
from cantonal.parallel import stopped_by
from cantonal.shared_work import SharedWork
from cantonal.workspace.audit.signatures import close_before, signed_close
from cantonal.workspace.close import guards
from cantonal.workspace.close.pages import label_of, pages_of_close, pages_under
from cantonal.workspace.close.previous import Previous, frozen_files
from cantonal.workspace.close.request import Request
from cantonal.workspace.close.running import RunningStages
from cantonal.workspace.close.tagging import Tagging
from cantonal.workspace.figures import read_summary
from cantonal.workspace.layout import FINGERPRINTS, PLACING, RAW
from cantonal.workspace.pipeline.graph import StageDefinition, read_graph, upstream
from cantonal.workspace.quarters import quarter_of
from cantonal.workspace.storage import git, undo
from cantonal.workspace.storage.dvc_internals import LockFile, dvc_repo
from cantonal.workspace.storage.recovery import undoing_on_failure
from cantonal.workspace.storage.store import ObjectStore, StoredClose, locked_outputs
from cantonal.workspace.storage.watch import Watch, changed_meanwhile

log = logging.getLogger(__name__)

_HERE = Path()
_SOURCES = (RAW, "params", "suites", "tasks", "dvc.yaml", FINGERPRINTS)


class Close:
    """The close of the workspace that is the current folder. Its parameters and inputs must not move from now on.

    `home` is the store of the user's workspace, of which the current folder may be a copy.
    """

    def __init__(
        self, repo: Any, stages: list[str], request: Request, watch: Watch, home: ObjectStore | None = None
    ) -> None:
        self.graph = read_graph(_HERE)
        self.request = request
        self.stages = stages
        """Those to bring up to date, in order."""
        self.runs: dict[str, dict[str, Any]] = {}
        self.result: dict[str, Any] = {}
        self._watch = watch
        self._store = home or ObjectStore(_HERE)
        self._lock_file = LockFile(repo, to_cache=not request.trial)
        self._running = RunningStages()
        self._shared_work = SharedWork()
        self._bookkeeping = threading.Lock()
        self._quarter_begun: str | None = None
        self._frozen: set[str] = set()
        self._drop_corrupt_listings()
        if self._lock_file.inputs_changed():
            self._record_inputs()

    def _drop_corrupt_listings(self) -> None:
        """DVC stumbles on a corrupt list of a folder's files, but makes a missing one again."""
        locks = (path.read_bytes() for path in (Path("dvc.lock"), Path(f"{RAW}.dvc")) if path.exists())
        for key in (key for lock in locks for key in locked_outputs(lock).values()):
            if key.endswith(".dir") and not self._store.holds(key):
                remove_file(self._store.path(key))

    def upstream(self, name: str) -> list[str]:
        return upstream(self.graph, name)

    def quarter(self) -> str | None:
        """That of the valuation date, once a stage has given it. It must be the quarter that was asked for."""
        day = read_summary(_HERE, list(self.runs)).get("valuation_date")
        found = day and quarter_of(date.fromisoformat(day))
        if found and self.request.quarter not in (None, found):
            raise InputError(
                Message(
                    "the inputs are valued at {day}, which is not in {quarter}",
                    "les données sont arrêtées au {day}, qui n'est pas dans {quarter}",
                    day=day,
                    quarter=self.request.quarter,
                )
            )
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
            elif "frozen" in self.graph[name].options:
                warn(
                    Message(
                        "the stage {name} is frozen, so its outputs may not follow its inputs.",
                        "l'étape {name} est gelée : ses résultats peuvent ne plus correspondre à ses données.",
                        name=name,
                    )
                )
        status = "ran" if stale else "unchanged"
        with self._bookkeeping:
            self.runs[name] = {"status": status, "cpu_seconds": round(max(self._running.cpu_seconds[name], 0.0), 3)}
        return status

    def stop(self) -> None:
        """End the stages that other threads still run, and wait for them: they must not outlive the lock."""
        self._running.stop_all()

    def _is_due(self, name: str) -> bool:
        if quarter := self.quarter():
            self._begin(quarter)
            for file in frozen_files(self.graph):
                if file not in self._frozen and self.graph[name].reads(file):
                    self._freeze(file, quarter)
        return self.request.force in (name, "all") or self._lock_file.is_stale(name)

    def _begin(self, quarter: str) -> None:
        """As soon as the quarter is known, so that a refusal costs no long run."""
        if self._quarter_begun is None and self.request.makes_a_tag and Path.cwd() == self._store.root:
            guards.require_current_branch(_HERE, quarter)
        self._quarter_begun = quarter

    def _freeze(self, file: str, quarter: str) -> None:
        wanted = Previous(self._store, quarter).wanted(_HERE, file)
        if wanted != Path(file).read_bytes():
            undo.write(_HERE, file, wanted)
            self._watch.accept(file)
            self._record_inputs()
        self._frozen.add(file)

    def _record_inputs(self) -> None:
        undo.remember(_HERE, f"{RAW}.dvc")
        with undoing_on_failure(_HERE):
            self._lock_file.record_inputs()

    def _run(self, definition: StageDefinition) -> None:
        """DVC hashes what it finds once the stage has ended, so that is recorded only if nothing has moved by then."""
        from cantonal.workspace.pipeline.runner import execute

        sources = Watch(_HERE, definition.sources)
        with self._shared_work.in_use():
            execute(_HERE, definition)
        outputs = Watch(_HERE, definition.outputs)
        with self._bookkeeping:
            self._lock_file.keep_outputs(definition.name)
            for watch in (self._watch, sources, outputs):
                watch.require_unchanged(definition.in_words)
            self._lock_file.record(definition.name)

    def finish(self) -> None:
        """Commit and tag, unless the close is a trial or stops early. Fills `result`."""
        if missing := [name for name in self.stages if name not in self.runs]:
            raise CantonalError(
                Message(
                    "the stage {stage} has not run, and nothing was tagged",
                    "l'étape {stage} n'a pas été exécutée, et aucune étiquette n'a été posée",
                    stage=missing[0],
                )
            )
        self.runs = {name: self.runs[name] for name in self.stages}
        quarter = self.quarter()
        label = Label(trial=self.request.trial)
        if quarter is None and self.request.until is None:
            raise CantonalError(
                Message(
                    "no stage gave the valuation date, by which a close is named",
                    "aucune étape n'a fourni la date d'arrêté, qui donne son nom à l'arrêté",
                )
            )
        if quarter and self.request.until is None:
            self._begin(quarter)
            self._warn_of_a_second_split(quarter)
            label = self._try_out(quarter) if self.request.trial else self._sign_off(quarter)
        for warning in label.warnings():
            warn(warning)
        self.result = {
            "tag": label.tag,
            "trial": label.trial,
            "restates": label.restates,
            "stale_inputs": list(label.stale_inputs),
            "stages": self.runs,
            "compile_seconds": round(self._running.compile_seconds, 3),
            "summary": read_summary(_HERE, self.stages),
        }

    def _warn_of_a_second_split(self, quarter: str) -> None:
        """The tasks of release 0.1.0 know nothing of the earlier placing."""
        status = read_summary(_HERE, ["canton"]).get("canton", {}).get("status")
        if status == "split" and PLACING not in frozen_files(self.graph) and close_before(self._store.root, quarter):
            warn(
                Message(
                    "the canton has been split afresh, whatever the last quarter's split. Run `cantonal upgrade`"
                    " and close again, to carry that split over.",
                    "le cantonnement a été refait, sans tenir compte de celui du trimestre précédent. Lancez"
                    " `cantonal upgrade` puis refaites l'arrêté, pour le reconduire.",
                )
            )

    def _try_out(self, quarter: str) -> Label:
        label = Label(trial=True, stale_inputs=guards.stale_inputs(_HERE, self._store, quarter))
        self._label_pages(label, Watch(_HERE, ()))
        return label

    def _label_pages(self, wanted: Label | StoredClose, outputs: Watch) -> None:
        """Give the pages a label, or that of a close if they are its own. A stage that reads one runs again."""
        edited: set[str] = set()
        for name, stage in self.graph.items():
            if edited & set(self.upstream(name)) and self._lock_file.is_stale(name):
                edited.add(name)
                self._run(stage)
                outputs.accept("dvc.lock", *stage.outputs)
            if isinstance(wanted, Label):
                pages = pages_under(_HERE, stage.outputs, wanted)
            else:
                pages = pages_of_close(_HERE, stage.outputs, wanted)
            if pages:
                outputs.require_unchanged()
                undo.remember(_HERE, "dvc.lock")
                for file, page in pages.items():
                    undo.write(_HERE, file, page)
                self._lock_file.keep_outputs(name)
                self._lock_file.record(name)
                outputs.accept("dvc.lock", *pages)
                edited.add(name)

    def _sign_off(self, quarter: str) -> Label:
        """If nothing differs from the quarter's last close, that close's label is returned."""
        self._watch.require_unchanged()
        ran = [name for name, run in self.runs.items() if run["status"] == "ran"]
        if ran:
            self._require_up_to_date()
        outputs = Watch(_HERE, ["dvc.lock", f"{RAW}.dvc", *(out for s in self.graph.values() for out in s.outputs)])
        tagging = Tagging(self._store, self.graph, self.request, ran)
        earlier = git.close_tags(self._store.root, quarter)
        if earlier:
            self._label_pages(StoredClose(self._store, earlier[-1]), outputs)
            if not tagging.differs_from(earlier[-1]):
                tagging.keep_with(earlier[-1])
                return label_of(self._store.root, earlier[-1])
        label = Label(
            tagging.next_tag(quarter),
            restates=signed_close(self._store.root, quarter),
            stale_inputs=guards.stale_inputs(_HERE, self._store, quarter),
        )
        self._label_pages(label, outputs)
        tagging.commit_and_tag(label, self._watch, outputs)
        return label

    def _require_up_to_date(self) -> None:
        """DVC, opened anew, must find nothing left to do."""
        with dvc_repo() as repo:
            lock_file = LockFile(repo)
            stale = [name for name in self.stages if lock_file.is_stale(name)]
            if lock_file.inputs_changed():
                stale.append(RAW)
        if stale:
            raise changed_meanwhile(stale[0])


def watch_sources() -> Watch:
    """All that the user may edit, and that the stages read."""
    return Watch(_HERE, _SOURCES)
