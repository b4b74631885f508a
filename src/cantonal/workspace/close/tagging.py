"""The end of a close: its commit, and its tag."""

from collections.abc import Mapping
from pathlib import Path

from cantonal.exports.stamp import Label
from cantonal.messages import Message, warn
from cantonal.workspace.audit import tag_record
from cantonal.workspace.close.guards import team_claims
from cantonal.workspace.close.request import Request
from cantonal.workspace.layout import COMPARED, RAW, REQUIREMENTS, TRACKED, TRACKED_FOLDERS
from cantonal.workspace.pipeline.fingerprints import library_hash
from cantonal.workspace.pipeline.graph import StageDefinition, files_for_git
from cantonal.workspace.storage import git, undo
from cantonal.workspace.storage.inputs_base import BASE, base_note
from cantonal.workspace.storage.store import (
    ObjectStore,
    StoredClose,
    is_under,
    locked_outputs,
    locked_stages,
    matches_hash,
)
from cantonal.workspace.storage.tag_claims import TRAILER
from cantonal.workspace.storage.watch import Watch, changed_meanwhile

_HERE = Path()


class Tagging:
    """For the current folder, whose stages are all up to date. `home` is the store of the user's workspace."""

    def __init__(
        self, home: ObjectStore, graph: Mapping[str, StageDefinition], request: Request, ran: list[str]
    ) -> None:
        self._home = home
        self._graph = graph
        self._request = request
        self._ran = ran
        self._elsewhere = [name for name in files_for_git(graph) if not is_under(name, (*TRACKED, *TRACKED_FOLDERS))]
        self._stages_run = self._made_since_the_last_commit()

    def _made_since_the_last_commit(self) -> list[str]:
        """Besides this run's stages, those of an attempt that failed, of `--until` and of `dvc repro`."""
        before = locked_stages(StoredClose(ObjectStore(_HERE), "HEAD").committed("dvc.lock") or b"")
        now = locked_stages(Path("dvc.lock").read_bytes())
        return [name for name in self._graph if name in self._ran or now.get(name) != before.get(name)]

    def differs_from(self, tag: str) -> bool:
        return git.differs(_HERE, tag, (*COMPARED, *self._elsewhere))

    def next_tag(self, quarter: str) -> str:
        claims = team_claims(self._home)
        claims.require_all_known()
        number = claims.next_number(f"close/{quarter}", ".")
        return f"close/{quarter}" if number == 1 else f"close/{quarter}.{number}"

    def keep_with(self, tag: str) -> None:
        self._commit(f"Keep the workspace's files with {tag}", "", tag)

    def commit_and_tag(self, label: Label, *watches: Watch) -> None:
        """`watches` hold all that the tag rests on."""
        tag = str(label.tag)
        title = f"Close {git.quarter_of_tag(tag)}"
        self._pin_packages()
        self._commit(title, f"{TRAILER}: {tag}", tag)
        record = tag_record.who(_HERE, self._request.author, self._request.reason) | {
            "stages_run": self._stages_run,
            "restates": label.restates,
            "stale_inputs": label.stale_inputs,
            "in_a_copy": Path.cwd() != self._home.root,
        }
        message = tag_record.message(title, record | tag_record.environment())
        for watch in watches:
            watch.require_unchanged()
        if library_hash() != library_hash.__wrapped__():
            raise changed_meanwhile(("the library", "le code de Cantonal"))
        git.make_tag(_HERE, tag, message)

    def _paths(self) -> list[str]:
        """No figure rests on a flow, so a new one waits until its author adds it to git."""
        for name in git.untracked(_HERE, ["flows"]):
            warn(
                Message(
                    "{name} is not in git, and is left out of the close: `git add` it once it is ready",
                    "{name} n'est pas dans git, et reste hors de l'arrêté : ajoutez-le avec `git add` quand il"
                    " sera prêt",
                    name=name,
                )
            )
        flows = git.listed(_HERE, "ls-files", "-z", "--", "flows")
        folders = (name for name in TRACKED_FOLDERS if name != "flows")
        if code := git.uncommitted(_HERE, ["dvc.yaml", "tasks", *flows, *self._elsewhere]):
            warn(
                Message(
                    "the close commits your changes to {files}",
                    "l'arrêté enregistre dans git vos modifications de {files}",
                    files=", ".join(code),
                )
            )
        return [*TRACKED, *folders, *flows, *self._elsewhere]

    def _commit(self, subject: str, body: str, tag: str) -> None:
        paths = self._paths()
        key = next(iter(locked_outputs(Path(f"{RAW}.dvc").read_bytes()).values()))
        undo.write(_HERE, BASE, base_note(key, self._home.expand(RAW, key)))
        undo.about_to_commit(_HERE, subject, paths, tag)
        git.commit(_HERE, f"{subject}\n\n{body}", paths)
        self._repair_cache()

    def _pin_packages(self) -> None:
        packages = tag_record.installed_packages()
        file = Path(REQUIREMENTS)
        before = tag_record.pinned(file.read_text("utf-8")) if file.exists() else {}
        moved = [name for name in before if name != "cantonal" and packages.get(name, before[name]) != before[name]]
        if moved and len(self._ran) < len(self._graph):
            warn(
                Message(
                    "since the last close, these packages have changed: {packages}. Some outputs date from"
                    " before; `--force all` makes them again.",
                    "depuis le dernier arrêté, ces bibliothèques ont changé : {packages}. Certains résultats sont"
                    " antérieurs ; `--force all` les recalcule.",
                    packages=", ".join(moved),
                )
            )
        undo.write(_HERE, REQUIREMENTS, tag_record.requirements(packages).encode())

    def _repair_cache(self) -> None:
        """DVC takes a cached copy on trust. A tag may rest only on sound ones, so each is read."""
        store = ObjectStore(_HERE)
        head = StoredClose(store, "HEAD")
        for name, key in head.files(*head.cached_entries).items():
            if not store.holds(key) and Path(name).is_file():
                if not matches_hash(key, content := Path(name).read_bytes()):
                    raise changed_meanwhile(name)
                warn(
                    Message(
                        "the copy of {name} in DVC's cache was corrupt, and has been replaced",
                        "la copie de {name} dans le cache de DVC était corrompue, et a été remplacée",
                        name=name,
                    )
                )
                store.keep(key, content)
