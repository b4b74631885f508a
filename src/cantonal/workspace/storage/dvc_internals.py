"""All that the library asks of DVC. No other module imports it.

Much of this is DVC's private interface, which is why its version is capped: its cache's layout, its database of remote
objects, its reader of `dvc.yaml`, and the wording of `dvc.lock`.
"""

import contextlib
import io
import logging
import os
import re
from collections.abc import Iterable, Iterator, Mapping
from pathlib import Path
from types import SimpleNamespace
from typing import Any

from ruamel.yaml import YAML, RoundTripRepresenter

from cantonal.errors import CantonalError, Fault, InputError
from cantonal.files import make_writable, replacing
from cantonal.messages import Message
from cantonal.parameters.yaml_files import plain, view_yaml
from cantonal.workspace.layout import DVC_STATE, RAW, SCRATCH

_LOCK = Path("dvc.lock")
_INPUTS = Path(f"{RAW}.dvc")


def _allow_no_home(root: Path) -> None:
    """DVC does without the user's settings if they are missing, but not if the home is a file, such as /dev/null."""
    from dvc.dirs import global_config_dir

    if any(folder.exists() and not folder.is_dir() for folder in Path(global_config_dir()).parents):
        os.environ["DVC_GLOBAL_CONFIG_DIR"] = str(root.resolve() / DVC_STATE)


@contextlib.contextmanager
def dvc_repo(root: Path = Path()) -> Iterator[Any]:
    """DVC on `root`. It is opened anew for each use, as it keeps what it has read."""
    from dvc.exceptions import DvcException
    from dvc.repo import Repo
    from dvc.ui import ui

    for name in ("dvc", "dvc_data", "dvc_objects"):
        logging.getLogger(name).setLevel(logging.CRITICAL)
    ui._enabled = False
    _allow_no_home(root)
    config = {"core": {"site_cache_dir": str(root.resolve() / DVC_STATE), "autostage": False}}
    try:
        with Repo(str(root), config=config) as repo:
            repo.scm_context.quiet = True
            yield repo
    except DvcException as error:
        raise CantonalError(Message("DVC failed: {error}", "DVC a échoué : {error}", error=error)) from error


def _refused(error: Exception, file: str) -> InputError:
    return InputError(Fault(Message("DVC refuses it: {error}", "DVC le refuse : {error}", error=error), file))


def cache_and_remote(root: Path) -> tuple[Path, str | None]:
    """The folder of the workspace's cache, and the name of its default remote."""
    from dvc.config import Config, ConfigError

    _allow_no_home(root)
    try:
        config = Config(str(root / ".dvc"))
    except ConfigError as error:
        raise _refused(error, ".dvc/config") from error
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


@contextlib.contextmanager
def _as_fault(file: str) -> Iterator[None]:
    from dvc.exceptions import DvcException
    from voluptuous import Invalid

    try:
        yield
    except (DvcException, Invalid) as error:
        raise _refused(error, file) from error


def require_valid_stages(root: Path) -> None:
    """By DVC's own schema."""
    from dvc.schema import COMPILED_MULTI_STAGE_SCHEMA

    with _as_fault("dvc.yaml"):
        COMPILED_MULTI_STAGE_SCHEMA(plain(view_yaml(root, "dvc.yaml")))


def resolved_stages(content: Any, variables: Mapping[str, bytes], file: str) -> dict[str, Any]:
    """The stages once DVC has expanded `foreach`, `matrix` and `${}`. `variables` holds the files that those read."""
    from dvc.parsing import DataResolver
    from dvc_objects.fs import MemoryFileSystem

    files = MemoryFileSystem(global_store=False, skip_instance_cache=True)
    for name, text in variables.items():
        files.fs.pipe_file(name, text)
    with _as_fault(file):
        return DataResolver(SimpleNamespace(fs=files, config={}), "", plain(content)).resolve()["stages"]


class Remote:
    """The objects on the workspace's default remote, by their keys."""

    def __init__(self, root: Path, name: str | None = None) -> None:
        self._name = name
        with self._reaching(), dvc_repo(root) as repo:
            self._objects = repo.cloud.get_remote_odb()
        self._storage = self._objects.fs
        self._top = self._storage.parent(self._storage.parent(self._objects.path))  # above files/md5

    @contextlib.contextmanager
    def _reaching(self) -> Iterator[None]:
        try:
            yield
        except Exception as error:  # each kind of storage has errors of its own
            raise CantonalError(
                Message(
                    "the remote {remote} failed: {error}",
                    "l'accès au stockage distant {remote} a échoué : {error}",
                    remote=self._name,
                    error=error,
                )
            ) from error

    def exists(self, key: str) -> bool:
        with self._reaching():
            return bool(self._objects.exists(key))

    def present(self, keys: Iterable[str]) -> set[str]:
        with self._reaching():
            return set(self._objects.oids_exist(list(keys)))

    def read(self, key: str) -> bytes:
        with self._reaching():
            return self._storage.cat_file(self._objects.oid_to_path(key))

    def send(self, key: str, file: Path) -> None:
        with self._reaching():
            self._storage.put_file(str(file), self._writable(self._objects.oid_to_path(key)))

    def remove(self, key: str) -> None:
        with self._reaching():
            self._storage.rm_file(self._writable(self._objects.oid_to_path(key)))

    def marks(self, folder: str) -> set[str]:
        """The names of the files below one of our own folders."""
        storage = self._storage
        path = storage.join(self._top, *folder.split("/"))
        with self._reaching():
            storage.fs.invalidate_cache()
            found = storage.find(path) if storage.exists(path) else []
            return {"/".join(storage.relparts(each, path)) for each in found}

    def mark(self, name: str) -> None:
        """Leave an empty file."""
        with self._reaching():
            self._storage.fs.pipe_file(self._writable(self._storage.join(self._top, *name.split("/"))), b"")

    def _writable(self, path: str) -> str:
        self._storage.makedirs(self._storage.parent(path), exist_ok=True)
        if self._storage.protocol == "local":
            make_writable(Path(path))
        return path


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

    def __init__(self, repo: Any, to_cache: bool = True) -> None:
        """A trial's files are hashed, but do not go `to_cache`."""
        self._repo = repo
        self._to_cache = to_cache
        self._stages = {stage.name: stage for stage in repo.stage.load_file("dvc.yaml")}

    def is_stale(self, name: str) -> bool:
        with self._repo.lock:
            return bool(self._stages[name].status())

    def inputs_changed(self) -> bool:
        with self._repo.lock:
            return not _INPUTS.exists() or any(stage.status() for stage in self._repo.stage.load_file(str(_INPUTS)))

    def record_inputs(self) -> None:
        # Relinking would delete each input, and copy it back.
        self._repo.add(RAW, relink=False, no_commit=not self._to_cache)

    def keep_outputs(self, name: str) -> None:
        """Hash what the stage read and wrote, and copy its outputs to the cache."""
        with self._repo.lock:
            self._stages[name].save(run_cache=False)
            if self._to_cache:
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
