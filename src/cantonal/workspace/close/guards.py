"""What keeps a close from undoing another, or from resting on files that are not its quarter's."""

from pathlib import Path

from cantonal.errors import CantonalError
from cantonal.files import files_under, md5_of
from cantonal.messages import Message, warn
from cantonal.workspace.audit.signatures import close_before
from cantonal.workspace.audit.tag_record import read_record
from cantonal.workspace.close.inbox import REQUIRED
from cantonal.workspace.layout import RAW
from cantonal.workspace.storage import git
from cantonal.workspace.storage.recovery import NotReadyError
from cantonal.workspace.storage.store import ObjectStore, StoredClose
from cantonal.workspace.storage.tag_claims import TagClaims


def team_claims(store: ObjectStore) -> TagClaims:
    """A remote that is out of reach stops no close: pushing it later catches a clash."""
    try:
        return TagClaims(store)
    except CantonalError as error:
        warn(
            Message(
                "the closes of other clones cannot be checked for now: {error}",
                "les arrêtés des autres clones ne peuvent pas être contrôlés pour l'instant : {error}",
                error=error.message,
            )
        )
        return TagClaims(store, ask_remote=False)


def require_committed_settings(root: Path) -> None:
    edited = git.uncommitted(root, ("params", "suites", "tasks", "dvc.yaml")) + git.modified(root, ("flows",))
    if edited:
        raise NotReadyError(
            Message(
                "the schedule closes only on committed settings, and these are not: {files}. Commit them with"
                " git, or undo them",
                "un arrêté planifié ne part que de réglages enregistrés dans git, et ceux-ci ne le sont pas :"
                " {files}. Enregistrez-les (git commit), ou annulez-les",
                files=", ".join(edited),
            )
        )


def _was_made_on_a_branch(root: Path, tag: str) -> bool:
    """The rerun of a past quarter is made in a copy. The tags of release 0.1.0 do not say whether they were."""
    record = read_record(root, tag)
    if "in_a_copy" in record:
        return not record["in_a_copy"]
    return bool(git.git(root, "for-each-ref", "--contains", tag, "refs/heads", "refs/remotes"))


def require_current_branch(root: Path, quarter: str) -> None:
    """The branch must hold the quarter's latest close; for a new quarter, the close that it follows."""
    own = git.close_tags(root, quarter)
    needed = own[-1] if own else close_before(root, quarter)
    if needed is None or git.is_on_branch(root, needed):
        return
    if own or _was_made_on_a_branch(root, needed):
        raise NotReadyError(
            Message(
                "this branch is older than {tag}, whose changes a close would undo: take them with `git pull`"
                " or `git merge {tag}`, then run `cantonal pull`. To drop them, run `git merge -s ours {tag}`",
                "cette branche est antérieure à {tag}, dont un arrêté annulerait les modifications : "
                "reprenez-les avec `git pull` ou `git merge {tag}`, puis lancez `cantonal pull`. Pour les "
                "abandonner, lancez `git merge -s ours {tag}`",
                tag=needed,
            )
        )


def stale_inputs(folder: Path, store: ObjectStore, quarter: str) -> tuple[str, ...]:
    """The portfolio and market files that a close of the quarter before had too, under any name."""
    before = close_before(store.root, quarter)
    if before is None:
        return ()
    folders = [f"{RAW}/{name}" for name in REQUIRED]
    known: set[str] = set()
    for tag in git.close_tags(store.root, git.quarter_of_tag(before)):
        known.update(StoredClose(store, tag).files(*folders).values())
    return tuple(
        name.removeprefix(f"{RAW}/") for name in files_under(folder, folders) if md5_of(folder / name) in known
    )
