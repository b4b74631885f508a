"""Asks DVC which stages are out of date, and records in `dvc.lock` those that have run.

DVC's own commands read the whole lock file for each stage, and rewrite it in place. Here it is read once, and a stage's
entry, which DVC words, replaces the old one in a single step that a kill cannot cut in two.
"""

import io
import re
from collections.abc import Iterable
from pathlib import Path
from typing import Any

from ruamel.yaml import YAML, RoundTripRepresenter

from cantonal.workspace.layout import RAW
from cantonal.workspace.recovery import undoing_on_failure, write_atomically

_LOCK = Path("dvc.lock")
_INPUTS = Path(f"{RAW}.dvc")


class _AsDvc(RoundTripRepresenter):
    """Writes as DVC does, whatever else in this process has asked of ruamel's shared representer."""


_AsDvc.add_representer(type(None), RoundTripRepresenter.represent_none)


def splice(lock: str, entry: str, order: Iterable[str]) -> str:
    """The text of a lock file with `entry` in the place of its stage's. Stages come in `order`; no others stay."""
    head, _, rest = lock.partition("stages:\n")
    stages, *others = re.split(r"(?m)^(?=\S)", rest, maxsplit=1)
    blocks = {block.partition(":")[0].strip(" '"): block for block in re.split(r"(?m)^(?=  \S)", stages + entry)}
    return "".join([head or "schema: '2.0'\n", "stages:\n", *(blocks.get(name, "") for name in order), *others])


class Ledger:
    """DVC's view of the stages of the current folder."""

    def __init__(self, repo: Any) -> None:
        self._repo = repo
        self._stages = {stage.name: stage for stage in repo.stage.load_file("dvc.yaml")}

    def is_stale(self, name: str) -> bool:
        with self._repo.lock:
            return bool(self._stages[name].status())

    def inputs_changed(self) -> bool:
        with self._repo.lock:
            return not _INPUTS.exists() or any(stage.status() for stage in self._repo.stage.load_file(str(_INPUTS)))

    def record_inputs(self) -> None:
        with undoing_on_failure(Path()):
            self._repo.add(RAW, relink=False)  # relinking would delete each input, and copy it back

    def keep_outputs(self, name: str) -> None:
        """Hash what the stage read and wrote, and copy its outputs to the cache."""
        with self._repo.lock:
            self._stages[name].save(run_cache=False)
            self._stages[name].commit(relink=False)

    def record(self, name: str) -> None:
        """Lock the stage with the hashes that `keep_outputs` took."""
        from dvc.stage.serialize import to_lockfile

        yaml, text = YAML(), io.StringIO()
        yaml.Representer = _AsDvc
        yaml.dump({"stages": _plain(to_lockfile(self._stages[name]))}, text)
        lock = _LOCK.read_text("utf-8") if _LOCK.exists() else ""
        write_atomically(Path(), str(_LOCK), splice(lock, text.getvalue().partition("\n")[2], self._stages).encode())


def _plain(value: Any) -> Any:
    if isinstance(value, dict):
        return {key: _plain(item) for key, item in value.items()}
    return [_plain(item) for item in value] if isinstance(value, list) else value
