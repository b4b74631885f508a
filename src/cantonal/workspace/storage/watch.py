"""Notices files that are edited while a close runs."""

import shutil
from collections.abc import Iterable
from pathlib import Path

from cantonal.errors import CantonalError
from cantonal.files import files_under, hash_of, remove_file
from cantonal.messages import Message, Text

_THE_CLOSE = ("the close", "l'arrêté")


def copy_over(source: Path, target: Path, names: Iterable[str]) -> None:
    """Make the files and folders `names` of `target` those of `source`."""
    for name in names:
        for file in files_under(target, [name]):
            remove_file(target / file)
        for file in files_under(source, [name]):
            (target / file).parent.mkdir(parents=True, exist_ok=True)
            shutil.copyfile(source / file, target / file)


def changed_meanwhile(name: Text, during: Text = _THE_CLOSE) -> CantonalError:
    return CantonalError(
        Message(
            "{name} changed during {during}, and nothing was tagged: run it again",
            "{name} a changé pendant {during}, et aucune étiquette n'a été posée : relancez la commande",
            name=name,
            during=during,
        )
    )


class Watch:
    """Remembers some files and folders as they are now.

    The hash catches an edit that keeps a file's size and time; the times catch one that was made and then undone.
    """

    def __init__(self, root: Path, names: Iterable[str]) -> None:
        self._root = root
        self._names = tuple(names)
        self._seen = self._look(self._names)

    def _look(self, names: Iterable[str]) -> dict[str, tuple[int, int, str]]:
        paths = {name: self._root / name for name in files_under(self._root, names)}
        return {  # most processors work out SHA-1 three times as fast as MD5
            name: (path.stat().st_mtime_ns, path.stat().st_ctime_ns, hash_of(path, "sha1"))
            for name, path in paths.items()
        }

    def accept(self, *names: str) -> None:
        """We wrote these files or folders ourselves."""
        folders = tuple(f"{name}/" for name in names)
        self._seen = {file: seen for file, seen in self._seen.items() if not file.startswith(folders)}
        self._seen |= self._look(names)

    def require_unchanged(self, during: Text = _THE_CLOSE) -> None:
        if edited := {name for name, _ in self._seen.items() ^ self._look(self._names).items()}:
            raise changed_meanwhile(min(edited), during)
