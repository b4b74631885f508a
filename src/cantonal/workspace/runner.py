"""Runs one stage's task, and swaps its outputs in."""

import hashlib
import shutil
from pathlib import Path

from threadpoolctl import threadpool_limits

from cantonal.errors import CantonalError
from cantonal.workspace.graph import StageDefinition
from cantonal.workspace.stage import Stage
from cantonal.workspace.tasks import load_module


def _digest(root: Path, definition: StageDefinition) -> dict[Path, str]:
    """A hash of every file that the stage may read."""
    paths = [root / name for name in (*definition.dependencies, *definition.parameters)]
    files = [
        file for path in paths for file in (sorted(path.rglob("*")) if path.is_dir() else [path]) if file.is_file()
    ]
    return {file: hashlib.sha256(file.read_bytes()).hexdigest() for file in files}


def run_task(root: Path, definition: StageDefinition) -> None:
    """If the task fails, or what it reads is edited meanwhile, the outputs stay as they were."""
    stage, before = Stage(root, definition), _digest(root, definition)
    shutil.rmtree(stage.draft, ignore_errors=True)
    task = load_module(root, "tasks", definition.name)
    with threadpool_limits(1):  # a sum split between BLAS threads would depend on how many there are
        task.run(stage)
    if edited := {file for file, _ in before.items() ^ _digest(root, definition).items()}:
        raise CantonalError(f"{min(edited)} changed while the stage {definition.name} was running: run it again")
    if missing := [name for name in definition.outputs if not (stage.draft / name).exists()]:
        raise CantonalError(f"the stage {definition.name} did not write {', '.join(missing)}")
    for number, name in enumerate(definition.outputs):
        (root / name).parent.mkdir(parents=True, exist_ok=True)
        if (root / name).is_dir():
            (root / name).rename(stage.draft / f"replaced-{number}")
        (stage.draft / name).replace(root / name)
    shutil.rmtree(stage.draft)
