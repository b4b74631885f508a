"""Runs one stage's task, and swaps its outputs in."""

import subprocess
from collections.abc import Sequence
from pathlib import Path

from cantonal.errors import CantonalError
from cantonal.files import files_under, remove_file, remove_tree, replace_file
from cantonal.messages import Message
from cantonal.parallel import one_blas_thread
from cantonal.workspace.pipeline.graph import StageDefinition
from cantonal.workspace.pipeline.task_loader import load_module
from cantonal.workspace.stage import Stage, SuiteUse
from cantonal.workspace.storage.watch import Watch


def run_task(root: Path, definition: StageDefinition, suites: SuiteUse = "enforced") -> None:
    """If the task fails, or what it reads is edited meanwhile, the outputs stay as they were."""
    stage = Stage(root, definition, suites)
    watch = Watch(root, definition.sources)
    remove_tree(stage.draft)
    task = load_module(root, "tasks", definition.name)
    with one_blas_thread():
        task.run(stage)
    stage.save_figures_and_notes()
    watch.require_unchanged(definition.in_words)
    _require_outputs(stage.draft, definition)
    _swap_in(root, stage.draft, definition.outputs)
    remove_tree(stage.draft)


def _swap_in(root: Path, draft: Path, outputs: Sequence[str]) -> None:
    """Windows moves no file that is open, even onto itself. That is tried first, so no output is replaced alone."""
    for name in files_under(root, outputs):
        try:
            replace_file(root / name, root / name)
        except PermissionError as error:
            raise CantonalError(
                Message(
                    "{name} cannot be replaced: close the program that has it open, and retry",
                    "{name} ne peut pas être remplacé : fermez le programme qui l'a ouvert, et recommencez",
                    name=name,
                )
            ) from error
    for number, name in enumerate(outputs):
        (root / name).parent.mkdir(parents=True, exist_ok=True)
        if (root / name).is_dir():
            (root / name).rename(draft / f"replaced-{number}")
        replace_file(draft / name, root / name)


def run_commands(root: Path, definition: StageDefinition) -> None:
    """The outputs are cleared first, even those that persist: `verify` starts from none."""
    for name in definition.outputs:
        if (root / name).is_dir():
            remove_tree(root / name)
        else:
            remove_file(root / name)
    for command in definition.commands:
        if subprocess.run(command, shell=True, cwd=root, stdout=2).returncode:
            raise CantonalError(
                Message(
                    "the command of the stage {stage} failed: {command}",
                    "la commande de l'étape {stage} a échoué : {command}",
                    stage=definition.name,
                    command=command,
                )
            )
    _require_outputs(root, definition)


def _require_outputs(folder: Path, definition: StageDefinition) -> None:
    if missing := [name for name in definition.outputs if not (folder / name).exists()]:
        raise CantonalError(
            Message(
                "the stage {stage} did not write {outputs}",
                "l'étape {stage} n'a pas écrit {outputs}",
                stage=definition.name,
                outputs=", ".join(missing),
            )
        )


def execute(root: Path, definition: StageDefinition, suites: SuiteUse = "enforced") -> None:
    """Run a stage: in this process if it is a task, and through the shell if the user gave it commands."""
    if definition.is_task:
        run_task(root, definition, suites)
    else:
        run_commands(root, definition)
