"""A close: prepare the workspace, bring each stage up to date, then commit and tag."""

import contextlib
import logging
import subprocess
import time
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from datetime import date
from pathlib import Path
from typing import Any

from filelock import FileLock, Timeout

from cantonal.errors import CantonalError, Fault, InputError
from cantonal.workspace import git
from cantonal.workspace.create import ensure_previous, use_sample
from cantonal.workspace.fingerprints import refresh_fingerprints
from cantonal.workspace.graph import StageDefinition, read_graph, up_to, upstream
from cantonal.workspace.layout import RAW, STATE
from cantonal.workspace.parameters import write_changes
from cantonal.workspace.runner import run_task
from cantonal.workspace.stage import Outputs
from cantonal.workspace.tasks import check_parameters

log = logging.getLogger(__name__)


@contextlib.contextmanager
def dvc_repo() -> Iterator[Any]:
    """DVC on the current folder. It is opened anew for each use, as it keeps what it has read."""
    from dvc.repo import Repo
    from dvc.ui import ui

    logging.getLogger("dvc").setLevel(logging.ERROR)
    ui._enabled = False
    with Repo(".") as repo:
        repo.scm_context.quiet = True
        yield repo


@dataclass
class Close:
    """A close under way. `open_close` makes one, with the workspace as the current folder."""

    graph: dict[str, StageDefinition]
    stages: list[str]
    """Those to bring up to date, in order."""
    tags: bool
    runs: dict[str, dict[str, Any]] = field(default_factory=dict)

    def upstream(self, name: str) -> list[str]:
        return upstream(self.graph, name)

    def run_stage(self, name: str) -> str:
        """Run the stage if DVC finds it out of date. Returns "ran" or "unchanged"."""
        started, definition = time.process_time(), self.graph[name]
        with dvc_repo() as repo:
            stale = bool(repo.status(name))
        if stale:
            log.info("%s: running", name)
            if definition.command == f"cantonal stage {name}":
                run_task(Path(), definition)
            elif subprocess.run(definition.command, shell=True, stdout=2).returncode:
                raise CantonalError(f"the command of the stage {name} failed: {definition.command}")
            with dvc_repo() as repo:
                repo.commit(name, force=True)
        else:
            log.info("%s: unchanged", name)
        self.runs[name] = {
            "status": "ran" if stale else "unchanged",
            "cpu_seconds": round(time.process_time() - started, 3),
        }
        return self.runs[name]["status"]

    def finish(self) -> dict[str, Any]:
        """Commit and tag, unless the close stops early. Returns `tag`, `stages` and `summary`."""
        summary, tag = Outputs(Path()).summary(self.stages), None
        if self.tags:
            with dvc_repo() as repo:
                if stale := repo.status([*self.stages, f"{RAW}.dvc"]):
                    raise CantonalError(
                        f"{', '.join(stale)} changed during the close, which was not tagged: run it again"
                    )
            tag = git.tag_close(Path(), date.fromisoformat(summary["valuation_date"]))
        return {"tag": tag, "stages": self.runs, "summary": summary}


@contextlib.contextmanager
def open_close(root: Path, changes: Mapping[str, Any] | None = None, until: str | None = None) -> Iterator[Close]:
    """Lock the workspace, check and write the parameter `changes`, and have DVC record the inputs."""
    (root / STATE).mkdir(exist_ok=True)
    lock = FileLock(root / STATE / "lock")
    try:
        lock.acquire(timeout=0)
    except Timeout:
        raise CantonalError(f"another close is running in {root}: wait for it to end") from None
    try:
        with contextlib.chdir(root):
            here, graph = Path(), read_graph(Path())
            stages = list(graph) if until is None else up_to(graph, until)
            check_parameters(here, changes)
            if not Path(RAW).exists():
                if Path(f"{RAW}.dvc").exists():
                    raise InputError(Fault("the inputs are missing: fetch them with `dvc pull` or `dvc checkout`", RAW))
                use_sample(here)
            ensure_previous(here)
            write_changes(here, changes or {})
            refresh_fingerprints(here)
            with dvc_repo() as repo:
                repo.add(RAW)
            yield Close(graph, stages, tags=until is None)
    finally:
        lock.release()


def close_directly(root: Path, changes: Mapping[str, Any] | None = None, until: str | None = None) -> dict[str, Any]:
    """The close without Prefect."""
    with open_close(root, changes, until) as close:
        for name in close.stages:
            close.run_stage(name)
        return close.finish()
