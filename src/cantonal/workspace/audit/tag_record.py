"""Who closed, why, and on what. It goes in the tag's message, and so never makes one close differ from another."""

import contextlib
import getpass
import json
import os
import platform
from importlib import metadata
from pathlib import Path
from typing import Any

from packaging.requirements import Requirement
from packaging.utils import canonicalize_name

from cantonal.version import __version__
from cantonal.workspace.pipeline.fingerprints import library_hash
from cantonal.workspace.storage import git

SERVED = "CANTONAL_SERVED"
"""Set for the runs that `cantonal serve` starts: to `own` if the server is its own, and else to `team`."""
_STORAGE_PLUG_INS = ("azure", "gdrive", "gs", "hdfs", "oss", "s3", "ssh", "webdav", "webhdfs")


def environment() -> dict[str, str]:
    """What may change the last digits of a figure."""
    from llvmlite import binding

    return {
        "version": __version__,
        "library": library_hash(),
        "python": platform.python_version(),
        "system": platform.system(),
        "processor": f"{platform.machine()} {binding.get_host_cpu_name()}",
    }


def installed_packages() -> dict[str, str]:
    """The version of Cantonal and of everything that it needs, with the plug-ins by which DVC reaches a remote."""
    versions = {}
    seen = set()
    queue = [("cantonal", ""), *((f"dvc-{name}", "") for name in _STORAGE_PLUG_INS)]
    while queue:
        name, extra = wanted = queue.pop()
        if wanted in seen:
            continue
        seen.add(wanted)
        with contextlib.suppress(metadata.PackageNotFoundError):
            about = metadata.metadata(name)
            versions[name] = about["Version"]
            for needed in map(Requirement, about.get_all("Requires-Dist") or []):
                if needed.marker is None or needed.marker.evaluate({"extra": extra}):
                    queue += [(canonicalize_name(needed.name), each) for each in ("", *needed.extras)]
    return dict(sorted((versions | {"cantonal": __version__}).items()))


def requirements(packages: dict[str, str]) -> str:
    python = ".".join(platform.python_version_tuple()[:2])
    header = f"# Written by cantonal: the packages of this close, on Python {python} and {platform.system()}.\n"
    return header + "".join(f"{name}=={version}\n" for name, version in packages.items())


def pinned(text: str) -> dict[str, str]:
    """The versions in a file written by `requirements`."""
    return dict(line.split("==", 1) for line in text.splitlines() if "==" in line)


def _account() -> str:
    try:
        return getpass.getuser()
    except (KeyError, OSError):
        return "unknown"


def who(root: Path, author: str, reason: str) -> dict[str, Any]:
    """Under `cantonal serve`, the git identity and the account are the server's, and say nothing of who asked."""
    name = git.git(root, "config", "user.name", check=False)
    own = name if name and name != git.STAND_IN["user.name"] else _account()
    default = "unknown (Prefect's UI)" if os.environ.get(SERVED) else own
    return {"author": author.strip() or default, "reason": reason, "account": _account(), "host": platform.node()}


def message(title: str, record: dict[str, Any]) -> str:
    """A tag's message: a title, then the record as JSON."""
    return f"{title}\n\n{json.dumps(record, indent=2, ensure_ascii=False)}"


def read_record(root: Path, tag: str) -> dict[str, Any]:
    """The record of a close, with its `time` and `commit`. A tag made by hand has only those."""
    fields = "--format=%(creatordate:iso-strict)%00%(contents:body)"
    time, _, body = git.git(root, "for-each-ref", fields, f"refs/tags/{tag}").partition("\0")
    known = {"time": time, "commit": git.git(root, "rev-parse", f"{tag}^{{commit}}")}
    try:
        return known | dict(json.loads(body))
    except (ValueError, TypeError):
        return known
