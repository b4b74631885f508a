"""The line under a page's title that says which close it is.

A stage cannot know whether its outputs will be tagged, so it writes that the page is not. The close that tags them
rewrites that line from its `Label`, which the tag keeps, and `verify` does the same to the page that it rebuilds.
"""

import html
import re
from dataclasses import dataclass

from cantonal.messages import Language, Message, joined, say

_LINE = re.compile(r'<p id="which-close" lang="(en|fr)".*?</p>')
_UNTAGGED = Message(
    "Untagged: this page belongs to no close. Do not sign it.",
    "Sans étiquette : cette page n'appartient à aucun arrêté. Ne la signez pas.",
)
_TRIAL = Message(
    "Trial: these figures are a what-if, and no close. Do not sign them.",
    "Essai : ces chiffres sont une simulation, et non un arrêté. Ne les signez pas.",
)


@dataclass(frozen=True)
class Label:
    """Which close a page is. By default, none."""

    tag: str | None = None
    trial: bool = False
    restates: str | None = None
    """The close of the same quarter that was already signed."""
    stale_inputs: tuple[str, ...] = ()
    """The portfolio and market files that are those of the quarter before."""

    def name(self) -> Message:
        if self.tag is None:
            return _TRIAL if self.trial else _UNTAGGED
        return Message("This page is {tag}.", "Référence de l'arrêté : {tag}.", tag=self.tag)

    def warnings(self) -> list[Message]:
        found = []
        if self.restates:
            english = "This is a restatement: {signed} was already signed for this quarter."
            french = "Il s'agit d'un retraitement : {signed} était déjà signé pour ce trimestre."
            found.append(Message(english, french, signed=self.restates))
        if self.stale_inputs:
            english = "These inputs are stale, byte for byte those of the previous quarter: {files}."
            french = "Ces entrées sont identiques, à l'octet près, à celles du trimestre précédent : {files}."
            found.append(Message(english, french, files=", ".join(self.stale_inputs)))
        return found


def css_text(text: str) -> str:
    """For a string in a style sheet, where HTML's escapes do not work."""
    return re.sub(r"[^\w]", lambda found: f"\\{ord(found[0]):x} ", text)


def _line(label: Label, language: Language) -> str:
    """In print, the close is also named at the foot of every sheet."""
    tone = "bad" if label.tag is None else "warning" if label.warnings() else "plain"
    text = html.escape(say(joined([label.name(), *label.warnings()], " "), language)).replace("\n", " ")
    foot = f'@page {{ @bottom-left {{ content: "{css_text(say(label.name(), language))}"; font: 8pt sans-serif }} }}'
    return f'<p id="which-close" lang="{language}" class="{tone}">{text}<style>{foot}</style></p>'


def as_untagged(page: str, language: Language) -> str:
    """A rendered page, with the line added to its header."""
    return page.replace("</header>", f"{_line(Label(), language)}</header>", 1)


def relabelled(page: bytes, label: Label) -> bytes:
    """The page under another label. A page that has no such line stays as it is."""
    text = page.decode(errors="surrogateescape")
    text = _LINE.sub(lambda found: _line(label, "fr" if found[1] == "fr" else "en"), text, count=1)
    return text.encode(errors="surrogateescape")
