"""What git and DVC keep of the closes. Every file is checked against its hash as it is read."""

import hashlib
import json
from collections.abc import Iterable
from functools import cached_property
from pathlib import Path
from typing import Any

import yaml
from ruamel.yaml import YAML

from cantonal.errors import ModelCheckError
from cantonal.files import is_under, remove_tree, replacing
from cantonal.messages import Message
from cantonal.workspace.layout import RAW, SUMMARY
from cantonal.workspace.pipeline.graph import StageDefinition, parse_graph
from cantonal.workspace.storage import git
from cantonal.workspace.storage.dvc_internals import Remote, cache_and_remote, cache_path

# The lock file is long. This loader is fast, and keeps a hash such as 1234e56 as text.
_AS_TEXT = getattr(yaml, "CBaseLoader", yaml.BaseLoader)
_FOLDER = ".dir"
_NOR_REMOTE = Message(" and from the remote {remote}", " et dans le stockage distant {remote}")
_NO_REMOTE = Message(", and there is no remote", ", et il n'y a pas de stockage distant")


def md5(content: bytes) -> str:
    return hashlib.md5(content, usedforsecurity=False).hexdigest()


def file_of_close(name: str, tag: str) -> Message:
    return Message("{name} of {tag}", "{name} de {tag}", name=name, tag=tag)


def locked_outputs(lock: bytes) -> dict[str, str]:
    """The hash of each output in the text of a `dvc.lock` or a `.dvc` file."""
    content = yaml.load(lock, _AS_TEXT) or {}
    stages = content["stages"].values() if "stages" in content else [content]
    return {output["path"]: output["md5"] for stage in stages for output in stage.get("outs", [])}


def locked_stages(lock: bytes) -> dict[str, Any]:
    """The entry of each stage in the text of a `dvc.lock`."""
    return (yaml.load(lock, _AS_TEXT) or {}).get("stages", {})


class ObjectStore:
    """DVC's cache. What it lacks is fetched from the workspace's remote, if there is one."""

    def __init__(self, root: Path) -> None:
        self.root = root.resolve()
        self.cache, self.remote_name = cache_and_remote(self.root)

    def path(self, key: str) -> Path:
        return cache_path(self.cache, key)

    @cached_property
    def remote(self) -> Remote:
        return Remote(self.root, self.remote_name)

    def holds(self, key: str) -> bool:
        """Whether the cache has a sound copy."""
        return self.path(key).is_file() and matches_hash(key, self.path(key).read_bytes())

    def read(self, key: str, name: str) -> bytes:
        if self.path(key).is_file():
            if not matches_hash(key, content := self.path(key).read_bytes()):
                raise ModelCheckError(
                    Message(
                        "the copy of {name} in DVC's cache is corrupt: {path}",
                        "la copie de {name} dans le cache de DVC est corrompue : {path}",
                        name=name,
                        path=self.path(key),
                    )
                )
            return content
        if not (self.remote_name and self.remote.exists(key)):
            where = _NOR_REMOTE.filled(remote=self.remote_name) if self.remote_name else _NO_REMOTE
            raise ModelCheckError(
                Message(
                    "{name} is missing from DVC's cache{where}",
                    "{name} manque dans le cache de DVC{where}",
                    name=name,
                    where=where,
                )
            )
        if not matches_hash(key, content := self.remote.read(key)):
            raise ModelCheckError(
                Message(
                    "the copy of {name} on the remote {remote} is corrupt",
                    "la copie de {name} sur le stockage distant {remote} est corrompue",
                    name=name,
                    remote=self.remote_name,
                )
            )
        self.keep(key, content)
        return content

    def keep(self, key: str, content: bytes) -> None:
        """Put an object in the cache, read-only as DVC leaves them."""
        with replacing(self.path(key)) as draft:
            draft.write_bytes(content)
        self.path(key).chmod(0o444)

    def expand(self, name: str, key: str) -> dict[str, str]:
        """The hash of each file of an output, which may be a folder."""
        if not key.endswith(_FOLDER):
            return {name: key}
        listing = json.loads(
            self.read(key, Message("the list of the files of {name}", "la liste des fichiers de {name}", name=name))
        )
        return {f"{name}/{entry['relpath']}": entry["md5"] for entry in listing}


def matches_hash(key: str, content: bytes) -> bool:
    return md5(content) == key.removesuffix(_FOLDER)


class StoredClose:
    """A close as its tag, or any commit, records it."""

    def __init__(self, store: ObjectStore, tag: str) -> None:
        self.store = store
        self.tag = tag

    def committed(self, name: str) -> bytes | None:
        """A file that git keeps."""
        done = git.run(self.store.root, "cat-file", "blob", f"{self.tag}:./{name}", check=False)
        return None if done.returncode else done.stdout

    def yaml(self, name: str) -> Any:
        return YAML(typ="safe").load(self.committed(name) or b"") or {}

    @cached_property
    def graph(self) -> dict[str, StageDefinition]:
        return parse_graph(self.yaml("dvc.yaml"), read=self.committed)

    @cached_property
    def summary(self) -> dict[str, Any]:
        return json.loads(self.committed(SUMMARY) or "{}")

    @cached_property
    def entries(self) -> dict[str, str]:
        """The hash of the folder of inputs, and of each output."""
        inputs = locked_outputs(self.committed(f"{RAW}.dvc") or b"")
        outputs = locked_outputs(self.committed("dvc.lock") or b"")
        return dict(zip([RAW], inputs.values(), strict=False)) | outputs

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
        return self.store.read(key, file_of_close(name, self.tag))

    def restore(self, folder: Path, names: Iterable[str]) -> None:
        """Write the inputs or outputs `names` into `folder`, as far as DVC keeps them."""
        for name, key in self.files(*names).items():
            if is_under(name, self.cached_entries):
                (folder / name).parent.mkdir(parents=True, exist_ok=True)
                (folder / name).write_bytes(self.store.read(key, file_of_close(name, self.tag)))

    def check_out(self, folder: Path, names: Iterable[str]) -> Path:
        """Make `folder` a workspace at this close, with the data `names`. It borrows our git objects and DVC cache."""
        remove_tree(folder)
        git.git(self.store.root, "clone", "--quiet", "--shared", "--no-checkout", ".", str(folder))
        git.git(folder, "checkout", "--quiet", "--detach", self.tag)
        for key, value in git.identity(self.store.root).items():
            git.git(folder, "config", key, value)
        (folder / ".dvc/config.local").write_text(f'[cache]\n    dir = """{self.store.cache}"""\n', "utf-8")
        self.restore(folder, names)
        return folder
