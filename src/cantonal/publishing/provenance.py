"""Who made a close and who signed it, when and why, on copies of its reports.

The reports themselves cannot say so: the same inputs must give the same bytes.
"""

import html
import textwrap
from collections.abc import Mapping
from datetime import datetime
from pathlib import Path
from typing import Any

from cantonal.files import replacing
from cantonal.messages import Language, Message, Text, joined, quoted, say
from cantonal.reporting.formats import long_date
from cantonal.workspace.audit.signatures import signatures
from cantonal.workspace.audit.tag_record import read_record
from cantonal.workspace.storage import git
from cantonal.workspace.storage.store import ObjectStore, StoredClose

_LONGEST_REASON = 160
_COMMIT_DIGITS = 12
_NOT_SIGNED = ("It is not the quarter's signed close.", "Ce n'est pas l'arrêté signé du trimestre.")


def _act(verb: Text, record: Mapping[str, Any]) -> Message:
    """A tag that was made by hand has no author and no reason."""
    time = datetime.fromisoformat(record["time"])
    parts = [
        Message(
            "{verb} on {day} at {time:%H:%M %Z}",
            "{verb} le {day} à {time:%H:%M %Z}",
            verb=verb,
            day=long_date(time.date().isoformat()),
            time=time,
        )
    ]
    if author := record.get("author"):
        parts.append(Message(" by {author}", " par {author}", author=author))
    if reason := textwrap.shorten(record.get("reason") or "", _LONGEST_REASON, placeholder=" …"):
        parts.append(Message(": {reason}", " : {reason}", reason=quoted(reason)))
    return joined([*parts, "."], "")


def with_provenance(page: bytes, root: Path, tag: str) -> bytes:
    """A page of the close `tag`, with that line under its title."""
    record = read_record(root, tag)
    signed = [each for each in signatures(root, git.quarter_of_tag(tag))[-1:] if each["close"] == tag]
    sentences = [
        _act(("Closed", "Produit"), record),
        f"Commit {record['commit'][:_COMMIT_DIGITS]}.",
        _act(("Verified and signed", "Vérifié et signé"), signed[0]) if signed else _NOT_SIGNED,
    ]
    language: Language = "fr" if b'<html lang="fr">' in page else "en"
    line = f'<p class="aside">{html.escape(say(joined(sentences, " "), language))}</p>'
    return page.replace(b"</header>", f"{line}</header>".encode(), 1)


def write_signed_reports(root: Path, tag: str) -> list[str]:
    """Copies of the reports that the tag keeps. Returns their paths."""
    store = ObjectStore(root)
    paths = []
    for name, key in StoredClose(store, tag).files("reports/board.html", "reports/report.html").items():
        path = root / "reports" / f"signed-{tag.removeprefix('close/')}-{Path(name).name}"
        with replacing(path) as draft:
            draft.write_bytes(with_provenance(store.read(key, name), root, tag))
        paths.append(str(path))
    return paths
