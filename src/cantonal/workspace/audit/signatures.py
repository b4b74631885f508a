"""Which close of a quarter is the signed one.

A signature is a tag on the close's commit: `signed/2025Q3/1`, then `/2` if a restatement is signed in its place.
"""

import re
from pathlib import Path
from typing import Any

from cantonal.workspace.audit.tag_record import read_record
from cantonal.workspace.storage import git


def signatures(root: Path, quarter: str) -> list[dict[str, Any]]:
    """Those of a quarter, oldest first. One whose close has been deleted or replaced does not count."""
    listed = git.git(root, "tag", "--list", f"signed/{quarter}/*").splitlines()
    tags = [tag for tag in listed if re.fullmatch(r"signed/\w+/\d+", tag)]
    tags.sort(key=lambda tag: int(tag.rpartition("/")[2]))
    records = ({"tag": tag} | read_record(root, tag) for tag in tags)
    return [each for each in records if git.commit_of(root, f"refs/tags/{each.get('close')}") == each["commit"]]


def signed_close(root: Path, quarter: str) -> str | None:
    found = signatures(root, quarter)
    return found[-1]["close"] if found else None


def close_before(root: Path, quarter: str) -> str | None:
    """The close that `quarter` follows: of the latest earlier quarter, the one that is signed, or else the last."""
    earlier = [tag for tag in git.close_tags(root) if git.quarter_of_tag(tag) < quarter]
    if not earlier:
        return None
    return signed_close(root, git.quarter_of_tag(earlier[-1])) or earlier[-1]
