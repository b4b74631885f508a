"""All that the library asks of DVC. No other module imports it.

Much of this is DVC's private interface, which is why its version is capped: its cache's layout, its database of remote
objects, and the wording of `dvc.lock`.
"""

import contextlib
import io
import logging
import re
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import Any

from ruamel.yaml import YAML, RoundTripRepresenter

from cantonal.errors import CantonalError, Fault, InputError
from cantonal.files import replacing
from cantonal.workspace.layout import DVC_STATE, RAW, SCRATCH

_LOCK = Path("dvc.lock")
_INPUTS = Path(f"{RAW}.dvc")


@contextlib.contextmanager
def dvc_repo(root: Path = Path()) -> Iterator[Any]:
    """DVC on `root`. It is opened anew for each use, as it keeps what it has read."""
    from dvc.exceptions import DvcException
    from dvc.repo import Repo
    from dvc.ui import ui

    for name in ("dvc", "dvc_data", "dvc_objects"):
        logging.getLogger(name).setLevel(logging.CRITICAL)
    ui._enabled = False
    config = {"core": {"site_cache_dir": str(root.resolve() / DVC_STATE), "autostage": False}}
    try:
        with Repo(str(root), config=config) as repo:
            repo.scm_context.quiet = True
            yield repo
    except DvcException as error:
        raise CantonalError(f"DVC failed: {error}") from error


def cache_and_remote(root: Path) -> tuple[Path, str | None]:
    """The folder of the workspace's cache, and the name of its default remote."""
    from dvc.config import Config, ConfigError

    try:
        config = Config(str(root / ".dvc"))
    except ConfigError as error:
        raise InputError(Fault(str(error), ".dvc/config")) from error
    return Path(config["cache"].get("dir") or root / ".dvc/cache"), config["core"].get("remote")


def cache_path(cache: Path, key: str) -> Path:
    return cache / "files/md5" / key[:2] / key[2:]


def cached_listings(cache: Path) -> list[str]:
    """The keys of the lists of folders' files."""
    return [path.parent.name + path.name for path in cache.glob("files/md5/*/*.dir")]


def clear_torn_lock(root: Path) -> None:
    """DVC cannot start if a kill has cut short its record of who reads and writes what."""
    path = root / ".dvc/tmp/rwlock"
    with contextlib.suppress(FileNotFoundError):
        if not path.read_bytes().endswith(b"}"):
            path.unlink()


class Remote:
    """The objects on the workspace's default remote, by their keys."""

    def __init__(self, root: Path) -> None:
        with dvc_repo(root) as repo:
            self._objects = repo.cloud.get_remote_odb()

    def exists(self, key: str) -> bool:
        return bool(self._objects.exists(key))

    def present(self, keys: Iterable[str]) -> set[str]:
        return set(self._objects.oids_exist(list(keys)))

    def read(self, key: str) -> bytes:
        return self._objects.fs.cat_file(self._objects.oid_to_path(key))

    def send(self, key: str, file: Path) -> None:
        storage = self._objects.fs
        target = self._objects.oid_to_path(key)
        storage.makedirs(storage.parent(target), exist_ok=True)
        storage.put_file(str(file), target)

    def remove(self, key: str) -> None:
        self._objects.fs.rm_file(self._objects.oid_to_path(key))


class _AsDvc(RoundTripRepresenter):
    """Writes as DVC does, whatever else in this process has asked of ruamel's shared representer."""


_AsDvc.add_representer(type(None), RoundTripRepresenter.represent_none)


def splice(lock: str, entry: str, order: Iterable[str]) -> str:
    """The text of a lock file with `entry` in the place of its stage's. Stages come in `order`; no others stay."""
    head, _, rest = lock.partition("stages:\n")
    stages, *others = re.split(r"(?m)^(?=\S)", rest, maxsplit=1)
    blocks = {block.partition(":")[0].strip(" '"): block for block in re.split(r"(?m)^(?=  \S)", stages + entry)}
    return "".join([head or "schema: '2.0'\n", "stages:\n", *(blocks.get(name, "") for name in order), *others])


class LockFile:
    """Asks DVC which stages of the current folder are out of date, and records in `dvc.lock` those that have run.

    DVC's own commands read the whole lock file for each stage, and rewrite it in place. Here it is read once, and a
    stage's entry, which DVC words, replaces the old one in a single step that a kill cannot cut in two.
    """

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
        self._repo.add(RAW, relink=False)  # relinking would delete each input, and copy it back

    def keep_outputs(self, name: str) -> None:
        """Hash what the stage read and wrote, and copy its outputs to the cache."""
        with self._repo.lock:
            self._stages[name].save(run_cache=False)
            self._stages[name].commit(relink=False)

    def record(self, name: str) -> None:
        """Lock the stage with the hashes that `keep_outputs` took."""
        from dvc.stage.serialize import to_lockfile

        yaml = YAML()
        text = io.StringIO()
        yaml.Representer = _AsDvc
        yaml.dump({"stages": _plain(to_lockfile(self._stages[name]))}, text)
        lock = _LOCK.read_text("utf-8") if _LOCK.exists() else ""
        with replacing(_LOCK, Path(SCRATCH)) as draft:
            draft.write_bytes(splice(lock, text.getvalue().partition("\n")[2], self._stages).encode())


def _plain(value: Any) -> Any:
    if isinstance(value, dict):
        return {key: _plain(item) for key, item in value.items()}
    return [_plain(item) for item in value] if isinstance(value, list) else value
