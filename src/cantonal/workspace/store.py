"""What git and DVC keep of the closes. Every file is checked against its hash as it is read."""

import contextlib
import hashlib
import json
import logging
import shutil
from collections.abc import Iterable, Iterator
from functools import cached_property
from pathlib import Path, PurePosixPath
from typing import Any

import yaml
from ruamel.yaml import YAML

from cantonal.errors import CantonalError, Fault, InputError, ModelCheckError
from cantonal.workspace import git
from cantonal.workspace.graph import StageDefinition, parse_graph
from cantonal.workspace.layout import RAW, SUMMARY
from cantonal.workspace.recovery import DVC_STATE

# The lock file is long. This loader is fast, and keeps a hash such as 1234e56 as text.
_AS_TEXT = getattr(yaml, "CBaseLoader", yaml.BaseLoader)
_FOLDER = ".dir"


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


def md5(content: bytes) -> str:
    return hashlib.md5(content, usedforsecurity=False).hexdigest()


def is_under(path: str, folders: Iterable[str]) -> bool:
    return any(PurePosixPath(path).is_relative_to(folder) for folder in folders)


def locked_outputs(lock: bytes) -> dict[str, str]:
    """The hash of each output in the text of a `dvc.lock` or a `.dvc` file."""
    content = yaml.load(lock, _AS_TEXT) or {}
    stages = content["stages"].values() if "stages" in content else [content]
    return {output["path"]: output["md5"] for stage in stages for output in stage.get("outs", [])}


class Store:
    """DVC's cache. What it lacks is fetched from the workspace's remote, if there is one."""

    def __init__(self, root: Path) -> None:
        from dvc.config import Config, ConfigError

        self.root = root.resolve()
        try:
            config = Config(str(self.root / ".dvc"))
        except ConfigError as error:
            raise InputError(Fault(str(error), ".dvc/config")) from error
        self.cache = Path(config["cache"].get("dir") or self.root / ".dvc/cache")
        self.remote_name: str | None = config["core"].get("remote")

    def path(self, key: str) -> Path:
        return self.cache / "files/md5" / key[:2] / key[2:]

    @cached_property
    def remote(self) -> Any:
        """DVC's database of the objects on the remote."""
        with dvc_repo(self.root) as repo:
            return repo.cloud.get_remote_odb()

    def holds(self, key: str) -> bool:
        """Whether the cache has a sound copy."""
        return self.path(key).is_file() and is_sound(key, self.path(key).read_bytes())

    def read(self, key: str, name: str) -> bytes:
        if self.path(key).is_file():
            if not is_sound(key, content := self.path(key).read_bytes()):
                raise ModelCheckError(f"the copy of {name} in DVC's cache is corrupt: {self.path(key)}")
            return content
        if not (self.remote_name and self.remote.exists(key)):
            where = f" and from the remote {self.remote_name}" if self.remote_name else ", and there is no remote"
            raise ModelCheckError(f"{name} is missing from DVC's cache{where}")
        if not is_sound(key, content := self.read_remote(key)):
            raise ModelCheckError(f"the copy of {name} on the remote {self.remote_name} is corrupt")
        self.keep(key, content)
        return content

    def read_remote(self, key: str) -> bytes:
        return self.remote.fs.cat_file(self.remote.oid_to_path(key))

    def keep(self, key: str, content: bytes) -> None:
        """Put an object in the cache, read-only as DVC leaves them."""
        draft = self.path(key).with_name(f".{key}.tmp")
        draft.parent.mkdir(parents=True, exist_ok=True)
        draft.write_bytes(content)
        draft.replace(self.path(key))
        self.path(key).chmod(0o444)

    def expand(self, name: str, key: str) -> dict[str, str]:
        """The hash of each file of an output, which may be a folder."""
        if not key.endswith(_FOLDER):
            return {name: key}
        listing = json.loads(self.read(key, f"the list of the files of {name}"))
        return {f"{name}/{entry['relpath']}": entry["md5"] for entry in listing}


def is_sound(key: str, content: bytes) -> bool:
    return md5(content) == key.removesuffix(_FOLDER)


class StoredClose:
    """A close as its tag, or any commit, records it."""

    def __init__(self, store: Store, tag: str) -> None:
        self.store, self.tag = store, tag

    def committed(self, name: str) -> bytes | None:
        """A file that git keeps."""
        done = git.run(self.store.root, "cat-file", "blob", f"{self.tag}:./{name}", check=False)
        return None if done.returncode else done.stdout

    def yaml(self, name: str) -> Any:
        return YAML(typ="safe").load(self.committed(name) or b"") or {}

    @cached_property
    def graph(self) -> dict[str, StageDefinition]:
        return parse_graph(self.yaml("dvc.yaml"))

    @cached_property
    def summary(self) -> dict[str, Any]:
        return json.loads(self.committed(SUMMARY) or "{}")

    @cached_property
    def entries(self) -> dict[str, str]:
        """The hash of the folder of inputs, and of each output."""
        inputs = locked_outputs(self.committed(f"{RAW}.dvc") or b"")
        return dict.fromkeys([RAW], *inputs.values()) | locked_outputs(self.committed("dvc.lock") or b"")

    @cached_property
    def cached_entries(self) -> dict[str, str]:
        """Those that DVC's cache keeps. Git keeps the others."""
        in_git = git.git(self.store.root, "ls-tree", "-z", "--name-only", self.tag, "--", *self.entries).split("\0")
        return {name: key for name, key in self.entries.items() if name not in in_git}

    def files(self, *names: str) -> dict[str, str]:
        """The hash of each input or output file at or below `names`."""
        near = {
            entry: key
            for entry, key in self.entries.items()
            if is_under(entry, names) or any(is_under(name, [entry]) for name in names)
        }
        found = {path: each for entry, key in near.items() for path, each in self.store.expand(entry, key).items()}
        return {path: key for path, key in found.items() if is_under(path, names)}

    def read(self, name: str) -> bytes | None:
        """An input or an output, or None if the close has no such file."""
        key = self.files(name).get(name)
        if key is None or not is_under(name, self.cached_entries):
            return self.committed(name)
        return self.store.read(key, f"{name} of {self.tag}")

    def restore(self, folder: Path, names: Iterable[str]) -> None:
        """Write the inputs or outputs `names` into `folder`, as far as DVC keeps them."""
        for name, key in self.files(*names).items():
            if is_under(name, self.cached_entries):
                (folder / name).parent.mkdir(parents=True, exist_ok=True)
                (folder / name).write_bytes(self.store.read(key, f"{name} of {self.tag}"))

    def check_out(self, folder: Path, names: Iterable[str]) -> Path:
        """Make `folder` a workspace at this close, with the data `names`. It borrows our git objects and DVC cache."""
        shutil.rmtree(folder, ignore_errors=True)
        git.git(self.store.root, "clone", "--quiet", "--shared", "--no-checkout", ".", str(folder))
        git.git(folder, "checkout", "--quiet", "--detach", self.tag)
        for key, value in git.identity(self.store.root).items():
            git.git(folder, "config", key, value)
        (folder / ".dvc/config.local").write_text(f'[cache]\n    dir = """{self.store.cache}"""\n', "utf-8")
        self.restore(folder, names)
        return folder
