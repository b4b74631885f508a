"""Runs one stage's task, and swaps its outputs in."""

import shutil
import subprocess
from pathlib import Path

from cantonal.errors import CantonalError
from cantonal.parallel import one_blas_thread
from cantonal.workspace.pipeline.graph import StageDefinition
from cantonal.workspace.pipeline.task_loader import load_module
from cantonal.workspace.stage import Stage
from cantonal.workspace.storage.watch import Watch


def run_task(root: Path, definition: StageDefinition) -> None:
    """If the task fails, or what it reads is edited meanwhile, the outputs stay as they were."""
    stage = Stage(root, definition)
    watch = Watch(root, definition.sources)
    shutil.rmtree(stage.draft, ignore_errors=True)
    task = load_module(root, "tasks", definition.name)
    with one_blas_thread():
        task.run(stage)
    stage.save_figures_and_notes()
    watch.require_unchanged(f"the stage {definition.name}")
    if missing := [name for name in definition.outputs if not (stage.draft / name).exists()]:
        raise CantonalError(f"the stage {definition.name} did not write {', '.join(missing)}")
    for number, name in enumerate(definition.outputs):
        (root / name).parent.mkdir(parents=True, exist_ok=True)
        if (root / name).is_dir():
            (root / name).rename(stage.draft / f"replaced-{number}")
        (stage.draft / name).replace(root / name)
    shutil.rmtree(stage.draft, ignore_errors=True)


def execute(root: Path, definition: StageDefinition) -> None:
    """Run a stage: in this process if it is a task, and through the shell if the user gave it a command."""
    if definition.command == f"cantonal stage {definition.name}":
        run_task(root, definition)
    elif subprocess.run(definition.command, shell=True, cwd=root, stdout=2).returncode:
        raise CantonalError(f"the command of the stage {definition.name} failed: {definition.command}")
