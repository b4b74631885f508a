"""A stage's note as the reader of a report should have it: its fact, as a sentence.

Notes on the inputs call tables and columns by the names that they have in the files. Here they get the reader's.
"""

import re
from collections.abc import Mapping

from cantonal.glossary import TERMS, in_a_sentence
from cantonal.messages import Language, Message, Text, quoted, say
from cantonal.reporting.labels import COLUMNS, TABLES

_TABLE = re.compile(r"^\w+(?=,| ?:)|(?<=lines of )\w+|(?<=nouvelles de )\w+")
_COLUMN = re.compile(r"(?<=: )\w+(?= is | manque| est )|(?<=column )\w+|(?<=colonne )\w+")
_IDENTIFIER = re.compile(r"(?<![\w/.])[a-z]+(?:_[a-z]+)+(?![\w/]|\.\w)|(?<=table )[a-z]+\b")
_RAW = re.compile(r"\b[a-z]{3,}\.[a-z]{3,}|\w_\w|\w/\w*[a-z]")
_QUOTED_COLUMNS = {key: quoted(name) for key, name in COLUMNS.items()}
_QUOTED_NAMES = {key: quoted(in_a_sentence(name)) for key, name in {**TERMS, **TABLES, **COLUMNS}.items()}


def _with_names(text: str, language: Language) -> str:
    def renamed(pattern: re.Pattern[str], names: Mapping[str, Text], text: str) -> str:
        return pattern.sub(lambda found: say(names.get(found[0], found[0]), language), text)

    return renamed(_IDENTIFIER, _QUOTED_NAMES, renamed(_COLUMN, _QUOTED_COLUMNS, renamed(_TABLE, TABLES, text)))


def sentence(text: str) -> str:
    """With a capital, unless it starts with a file's name, and a full stop."""
    first = text[:1] if re.match(r"\S*[/_.]\w", text) else text[:1].upper()
    return f"{first}{text[1:].removesuffix('.')}."


def for_reader(text: Text) -> Message:
    """
    >>> for_reader(Message("bonds: coupon_type is not given⟦: add it⟧", "bonds : coupon_type manque⟦ : ajoutez-le⟧"))
    'Bonds: “type of coupon” is not given.'
    """
    fact = Message.of(text).fact
    return Message.of((sentence(_with_names(fact, "en")), sentence(_with_names(fact.french, "fr"))), fact.kind)


def is_plain(text: Text) -> bool:
    """Whether it is in both languages, and names no key, column or file."""
    english, french = Message.of(text).pair
    return english != french and not (_RAW.search(english) or _RAW.search(french))
