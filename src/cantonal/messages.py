"""What the user is told, in English and in French, and how each language writes a number."""

import logging
import re
import string
from collections.abc import Callable, Iterable, Mapping, Sequence
from numbers import Real
from typing import Any, Literal, Self

Language = Literal["en", "fr"]
Kind = Literal["warning", "default", "unconfirmed", "estimate", "method"]
"""Something doubtful; a default that stood in for data; a rule not checked against its text; an estimated figure; or
how a figure was arrived at, which calls for no action."""
Text = str | tuple[str, str]
"""A `Message`; or plain text, the same in both languages; or a label written as an English and French pair."""

_LANGUAGES: tuple[Language, ...] = ("en", "fr")
_REMEDY = re.compile("⟦(.*?)⟧", re.DOTALL)
_SMALLEST_IN_MILLIONS = 100_000
_FRENCH_MARKS = str.maketrans({",": "\u202f", ".": ",", "%": "\u202f%"})


def localised(number: str, language: Language) -> str:
    """A number written the English way, as a page shows it: with a true minus sign, and in French if need be."""
    number = number.replace("-", "−")
    return number.replace(" %", "%").translate(_FRENCH_MARKS) if language == "fr" else number


def say(text: Text, language: Language) -> str:
    """`text` in one language."""
    if isinstance(text, str):
        return text.french if language == "fr" and isinstance(text, Message) else str(text)
    return text[language == "fr"]


class _Formatter(string.Formatter):
    def __init__(self, language: Language) -> None:
        self._language = language

    def format_field(self, value: Any, format_spec: str) -> str:
        if isinstance(value, Message | tuple):
            return say(value, self._language)
        text = format(value, format_spec)
        return localised(text, "fr") if isinstance(value, Real) and self._language == "fr" else text


def _filled(templates: Sequence[str], values: Mapping[str, Any]) -> list[str]:
    return [_Formatter(language).format(each, **values) for language, each in zip(_LANGUAGES, templates, strict=True)]


class _PairWithFact(tuple[str, str]):
    """The pair of a message that has a remedy. `Message.of` gets the message back from it."""

    fact: tuple[str, str]


class Message(str):
    """A warning or a note. It is its English text, and carries its `french` text, its `kind` and its `fact`.

    With `values`, the two texts are templates: numbers, and messages within it, come out in each language.

    >>> gap = Message("the gap is {gap:.1%}", "l'écart est de {gap:.1%}", gap=0.125)
    >>> print(gap)
    the gap is 12.5%
    >>> gap.french.split()
    ["l'écart", 'est', 'de', '12,5', '%']

    A remedy or a key, which only the operator can use, is written between ⟦ and ⟧. A report shows the fact alone.

    >>> few = Message("few scenarios⟦: raise esg.scenarios⟧", "peu de scénarios⟦ : augmentez esg.scenarios⟧")
    >>> few, few.fact
    ('few scenarios: raise esg.scenarios', 'few scenarios')
    """

    french: str
    kind: Kind
    _fact: tuple[str, str]

    def __new__(cls, english: str, french: str, kind: Kind = "warning", /, **values: Any) -> Self:
        whole = (_REMEDY.sub(r"\1", english), _REMEDY.sub(r"\1", french))
        message = cls._make(whole, (_REMEDY.sub("", english), _REMEDY.sub("", french)), kind)
        return message.filled(**values) if values else message

    @classmethod
    def _make(cls, whole: Sequence[str], fact: Sequence[str], kind: Kind) -> Self:
        english, french = whole
        message = str.__new__(cls, english)
        message.french = str(french)
        message.kind = kind
        message._fact = str(fact[0]), str(fact[1])
        return message

    def __reduce__(self) -> tuple[Any, ...]:
        return type(self).of, (self.wordings, self.kind)

    @classmethod
    def of(cls, text: str | Sequence[str], kind: Kind | None = None) -> "Message":
        """From a message, its `pair` or its `wordings`, or from a text that has no translation."""
        if isinstance(text, Message):
            return text if kind is None else cls._make(text.pair, text._fact, kind)
        whole = (text, text) if isinstance(text, str) else tuple(text)
        fact = text.fact if isinstance(text, _PairWithFact) else whole[-2:]
        return cls._make(whole[:2], fact, kind or "warning")

    @classmethod
    def of_note(cls, note: Mapping[str, Any]) -> "Message":
        """The reverse of `as_note`."""
        return cls.of([*cls.of(note["text"]).pair, *note.get("fact", ())], note["kind"])

    def as_note(self, stage: str) -> dict[str, Any]:
        """As `notes.json` keeps it. A `fact` is there only if it differs from the `text`."""
        note = {"stage": stage, "kind": self.kind, "text": self.pair if self.french != self else str(self)}
        return note if self._fact == self.pair else note | {"fact": self._fact}

    def filled(self, **values: Any) -> Self:
        """Of a template."""
        facts = {
            name: Message.of(value).fact if isinstance(value, Message | tuple) else value
            for name, value in values.items()
        }
        return self._make(_filled(self.pair, values), _filled(self._fact, facts), self.kind)

    @property
    def pair(self) -> tuple[str, str]:
        """The English text, then the French."""
        if self._fact == (self, self.french):
            return self._fact
        pair = _PairWithFact((str(self), self.french))
        pair.fact = self._fact
        return pair

    @property
    def fact(self) -> "Message":
        """What the reader of a report is told: no remedy, and names in the place of keys."""
        return Message.of(self._fact, self.kind)

    @property
    def wordings(self) -> list[str]:
        """For JSON: the pair, then that of the fact."""
        return [*self.pair, *self._fact]


Warn = Callable[[str], None]
"""Takes a message that does not stop the work."""


def number(value: float, format_spec: str = "g") -> Message:
    """A number alone, in both languages."""
    template = f"{{value:{format_spec}}}"
    return Message(template, template, value=value)


def named(key: Text, name: Text) -> Message:
    """Within a message: the operator is shown `key`, and the reader of a report `name`."""
    return Message.of([*Message.of(key).pair, *Message.of(name).pair])


def euros(amount: float) -> Message:
    """To the euro, but a report gives a large amount in millions, like its tables."""
    exact = Message("EUR {amount:,.0f}", "{amount:,.0f}\u00a0€", amount=amount)
    rounded = Message("EUR\u00a0{amount:,.1f}\u00a0million", "{amount:,.1f}\u00a0M€", amount=amount / 1e6)
    return named(exact, rounded) if abs(amount) >= _SMALLEST_IN_MILLIONS else exact


def quoted(text: Text) -> Message:
    return Message("“{text}”", "« {text} »", text=text)


def bracketed(name: Text, detail: Text | int) -> Message:
    """`name`, then `detail` in brackets."""
    return Message("{name} ({detail})", "{name} ({detail})", name=name, detail=detail)


def about(subject: Text, text: Text) -> Message:
    """`text` after the name of what it concerns, such as a file."""
    return Message("{subject}: {text}", "{subject} : {text}", Message.of(text).kind, subject=subject, text=text)


def joined(texts: Iterable[Text], separator: Text = ", ") -> Message:
    wordings = [Message.of(text).wordings for text in texts]
    separators = Message.of(separator).wordings
    return Message.of([mark.join(each[place] for each in wordings) for place, mark in enumerate(separators)])


def warn(text: Text) -> None:
    """Log a warning. The record holds a `Message`, so that the terminal can show it in French."""
    logging.getLogger("cantonal").warning(about(("Warning", "Avertissement"), text))
