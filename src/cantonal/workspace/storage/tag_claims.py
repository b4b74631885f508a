"""Which tags have ever been given out, in this clone and in the others, so that no name stands for two things.

A clone remembers its tags under `refs/cantonal/`, where they outlive `git tag -d`, and a close's commit names its tag.
Clones share the DVC remote, so each tag also has an empty file there, `tags/<workspace>/<tag>/<commit>`. A tag that has
been deleted gains a second, with the ending `.withdrawn`. Neither is ever changed or removed.
"""

from collections import defaultdict
from pathlib import Path
from typing import NamedTuple

from cantonal.messages import Message
from cantonal.workspace.storage import git
from cantonal.workspace.storage.recovery import NotReadyError, writing_to_git
from cantonal.workspace.storage.store import ObjectStore

TRAILER = "Tagged-as"
_REMEMBERED = "refs/cantonal"
_WITHDRAWN = ".withdrawn"


class Claim(NamedTuple):
    tag: str
    commit: str


def _claim(path: str) -> Claim:
    tag, _, commit = path.rpartition("/")
    return Claim(tag, commit)


def _present(root: Path) -> set[Claim]:
    fields = "--format=%(refname:lstrip=2) %(objectname) %(*objectname)"
    lines = git.git(root, "for-each-ref", fields, "refs/tags/close", "refs/tags/signed").splitlines()
    return {Claim(words[0], words[-1]) for words in map(str.split, lines)}


def _remembered(root: Path) -> set[Claim]:
    return set(map(_claim, git.git(root, "for-each-ref", "--format=%(refname:lstrip=2)", _REMEMBERED).splitlines()))


def remember_tags(root: Path) -> None:
    with writing_to_git(root):
        for tag, commit in sorted(_present(root) - _remembered(root)):
            git.git(root, "update-ref", f"{_REMEMBERED}/{tag}/{commit}", commit)


class TagClaims:
    """Those that this clone knows of, with those of the remote if it is to be asked."""

    def __init__(self, store: ObjectStore, ask_remote: bool = True) -> None:
        self._store = store
        self._present = _present(store.root)
        self._deleted = _remembered(store.root) - self._present
        self._folder = ""
        self._shared: set[str] = set()
        if ask_remote and store.remote_name:
            first_commit = git.git(store.root, "rev-list", "--first-parent", "--max-parents=0", "HEAD")
            self._folder = f"tags/{first_commit[:12]}"  # several workspaces may share a remote
            self._shared = store.remote.marks(self._folder)

    def _standing_elsewhere(self) -> set[Claim]:
        made = (name for name in self._shared if not name.endswith(_WITHDRAWN))
        return {_claim(name) for name in made if name + _WITHDRAWN not in self._shared} - self._deleted - self._present

    def next_number(self, stem: str, separator: str) -> int:
        """The first number above all those used by the tags `<stem><separator><number>`. `stem` alone counts as 1."""
        trailers = git.git(self._store.root, "log", "--all", f"--format=%(trailers:key={TRAILER},valueonly)").split()
        tags = {*trailers, *(claim.tag for claim in (*self._present, *self._deleted, *map(_claim, self._shared)))}
        endings = (tag.removeprefix(stem).removeprefix(separator) or "1" for tag in tags if tag.startswith(stem))
        return 1 + max((int(ending) for ending in endings if ending.isdecimal()), default=0)

    def require_no_clash(self) -> None:
        theirs = defaultdict(list)
        for tag, commit in sorted(self._standing_elsewhere()):
            theirs[tag].append(commit)
        for tag, commit in sorted(self._present):
            if theirs[tag]:
                raise NotReadyError(
                    Message(
                        "two clones have each made the tag {tag}: it is the commit {ours} here, and {theirs} "
                        "in another. One must give way, with `git tag -d {tag}` and then `git fetch --tags`: "
                        "see Settling a clash, in the manual's page on operations",
                        "deux clones ont chacun créé le tag {tag} : c'est le commit {ours} ici, et {theirs} "
                        "dans un autre. L'un doit céder, avec `git tag -d {tag}` puis `git fetch --tags` : "
                        "voyez Settling a clash, dans la page du manuel sur l'exploitation",
                        tag=tag,
                        ours=commit[:8],
                        theirs=theirs[tag][0][:8],
                    )
                )

    def require_all_known(self) -> None:
        self.require_no_clash()
        if unknown := sorted({claim.tag for claim in self._standing_elsewhere()}):
            raise NotReadyError(
                Message(
                    "another clone has made {tags}, which this one lacks: once it is pushed there with `git "
                    "push origin HEAD --tags`, run `git pull --tags` and `cantonal pull` here",
                    "un autre clone a créé {tags}, qui manque à celui-ci : une fois qu'il y aura été poussé "
                    "avec `git push origin HEAD --tags`, lancez ici `git pull --tags` et `cantonal pull`",
                    tags=", ".join(unknown),
                )
            )

    def publish(self) -> None:
        """Tell the other clones of our tags, and of those that we have deleted."""
        made = {"/".join(claim) for claim in self._present}
        withdrawn = {"/".join(claim) + _WITHDRAWN for claim in self._deleted}
        for name in sorted((made | withdrawn) - self._shared):
            self._store.remote.mark(f"{self._folder}/{name}")
