"""Signs a close: verifies it, and records who did, when and why."""

from pathlib import Path
from typing import Any

from cantonal.errors import ModelCheckError
from cantonal.messages import Message, joined, warn
from cantonal.workspace.audit import tag_record
from cantonal.workspace.audit.signatures import signatures
from cantonal.workspace.audit.verify import verify
from cantonal.workspace.close.guards import team_claims
from cantonal.workspace.close.pages import label_of
from cantonal.workspace.storage import git
from cantonal.workspace.storage.remote import push_after
from cantonal.workspace.storage.store import ObjectStore
from cantonal.workspace.storage.tag_claims import remember_tags
from cantonal.workspace.storage.undo import holding


def sign(root: Path, tag: str, author: str = "", reason: str = "") -> dict[str, Any]:
    """Make `tag` its quarter's official close, in the place of any other. Signing it a second time changes nothing."""
    quarter = git.quarter_of_tag(tag)
    with holding(root):
        store = ObjectStore(root)
        team_claims(store).require_all_known()
        result = verify(root, tag)
        if not result["identical"]:
            details = [each["detail"] for each in result["differences"]]
            refusal = Message(
                "{tag} is not verified, and so is not signed:",
                "la vérification de {tag} a échoué, et l'arrêté n'est donc pas signé :",
                tag=tag,
            )
            raise ModelCheckError(joined([refusal, *details], "\n"))
        for warning in label_of(root, tag).warnings():
            warn(warning)
        earlier = signatures(root, quarter)
        replaced = earlier[-1]["close"] if earlier else None
        if replaced != tag:
            _record(store, tag, tag_record.who(root, author, reason) | {"close": tag, "replaces": replaced})
        signature = signatures(root, quarter)[-1]
        push_after(store, signature["tag"])
    return {"tag": tag, "quarter": quarter, "signed": True, "signature": signature}


def _record(store: ObjectStore, tag: str, record: dict[str, Any]) -> None:
    claims = team_claims(store)
    claims.require_all_known()
    stem = f"signed/{git.quarter_of_tag(tag)}"
    key = git.git(store.root, "config", "user.signingkey", check=False)
    message = tag_record.message(f"Sign {tag}", record | {"with_key": bool(key)})
    git.make_tag(store.root, f"{stem}/{claims.next_number(stem, '/')}", message, f"{tag}^{{commit}}", bool(key))
    remember_tags(store.root)
