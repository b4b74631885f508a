"""The actuary's comment: a text file a quarter, so that one quarter's opinion never passes for the next one's."""

import math
import re
from collections.abc import Iterator
from pathlib import Path

from cantonal.decoding import decode
from cantonal.messages import Message, Text, Warn
from cantonal.reporting.document import Block, Bullets, Paragraph

TITLE = ("The actuary's comment", "Commentaire de l'actuaire")
_NAME = re.compile(r"(\d{4})[-_ ]?[qt]([1-4])(\.md|\.txt)*", re.IGNORECASE)
_BULLET = re.compile(r"\s*[-*•–]\s+")
_LETTERS_A_LINE = 110
_NONE = ("No comment has been given for this quarter.", "Aucun commentaire n'a été joint pour ce trimestre.")
_CONTINUED = ("The rest is in the technical report.", "La suite figure dans le rapport technique.")


def read_comment(folder: Path, quarter: str, warn: Warn) -> str:
    """The text of `2025Q3.txt` or `2025Q3.md` in `folder`, however it was saved; nothing if there is no such file."""
    texts = []
    for path in sorted(folder.glob("*")):
        found = _NAME.fullmatch(path.name)
        if found and f"{found[1]}Q{found[2]}" == quarter and path.is_file():
            texts.append("\n".join(decode(path.read_bytes())[0].splitlines()).strip())
        elif not found and not path.name.startswith((".", "~$")):
            english = "{name} is not read as a comment⟦: write it as plain text, in {quarter}.txt⟧"
            french = "{name} n'est pas lu comme un commentaire⟦ : écrivez-le en texte brut, dans {quarter}.txt⟧"
            warn(Message(english, french, name=f"{folder.name}/{path.name}", quarter=quarter))
    return "\n\n".join(texts).strip()


def _blocks(comment: str) -> Iterator[Block]:
    """Blank lines part the paragraphs. One whose lines all start with a dash is a list."""
    for paragraph in re.split(r"\n\s*\n", comment):
        lines = paragraph.splitlines()
        if lines and lines[0].startswith("#"):
            yield Bullets(lines.pop(0).lstrip("# "), [])
        if lines and all(_BULLET.match(line) for line in lines):
            items: list[Text] = [_BULLET.sub("", line, count=1) for line in lines]
            yield Bullets("", items)
        elif lines:
            yield Paragraph("\n".join(lines), "quote")


def _start(comment: str, room: int) -> str:
    """As much as fits in `room` printed lines, to the end of a word."""
    kept = []
    for line in comment.splitlines():
        needed = max(1, math.ceil(len(line) / _LETTERS_A_LINE)) + line.startswith("#")
        if needed > room:
            kept.append(line[: room * _LETTERS_A_LINE].rpartition(" ")[0] + " …")
            break
        kept.append(line)
        room -= needed
    return "\n".join(kept)


def comment_blocks(comment: str, most_lines: int | None = None) -> list[Block]:
    if not comment:
        return [Paragraph(_NONE, "aside")]
    shown = comment if most_lines is None else _start(comment, most_lines)
    return [*_blocks(shown), *([] if shown == comment else [Paragraph(_CONTINUED, "aside")])]
