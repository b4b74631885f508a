"""What the user is told, in English and in French, and how each language writes a number."""

import string
from collections.abc import Callable, Iterable, Sequence
from numbers import Real
from typing import Any, Literal, Self

Language = Literal["en", "fr"]
Kind = Literal["warning", "default", "unconfirmed", "estimate", "method"]
"""Something doubtful; a default that stood in for data; a rule not checked against its text; an estimated figure; or
how a figure was arrived at, which calls for no action."""
Text = str | tuple[str, str]
"""A `Message`; or plain text, the same in both languages; or a label written as an English and French pair."""

_FRENCH_MARKS = str.maketrans({",": "\u202f", ".": ",", "%": "\u202f%"})


def localised(number: str, language: Language) -> str:
    """A number written the English way, as a page shows it: with a true minus sign, and in French if need be."""
    number = number.replace("-", "−")
    return number.replace(" %", "%").translate(_FRENCH_MARKS) if language == "fr" else number


def say(text: Text, language: Language) -> str:
    """`text` in one language."""
    return Message.of(text).pair[language == "fr"]


class _Formatter(string.Formatter):
    def __init__(self, language: Language) -> None:
        self._language = language

    def format_field(self, value: Any, format_spec: str) -> str:
        if isinstance(value, Message | tuple):
            return say(value, self._language)
        text = format(value, format_spec)
        return localised(text, "fr") if isinstance(value, Real) and self._language == "fr" else text


class Message(str):
    """A warning or a note. It is its English text, and carries its `french` text and its `kind`.

    With `values`, the two texts are templates: numbers, and messages within it, come out in each language.

    >>> gap = Message("the gap is {gap:.1%}", "l'écart est de {gap:.1%}", gap=0.125)
    >>> print(gap)
    the gap is 12.5%
    >>> gap.french.split()
    ["l'écart", 'est', 'de', '12,5', '%']
    """

    french: str
    kind: Kind

    def __new__(cls, english: str, french: str, kind: Kind = "warning", /, **values: Any) -> Self:
        if values:
            english = _Formatter("en").format(english, **values)
            french = _Formatter("fr").format(french, **values)
        message = super().__new__(cls, english)
        message.french = str(french)
        message.kind = kind
        return message

    def __reduce__(self) -> tuple[Any, ...]:
        return type(self), (*self.pair, self.kind)

    @classmethod
    def of(cls, text: str | Sequence[str], kind: Kind | None = None) -> "Message":
        """From a message, from an English and French pair, or from a text that has no translation."""
        if isinstance(text, Message):
            return text if kind is None else cls(*text.pair, kind)
        english, french = (text, text) if isinstance(text, str) else text
        return cls(english, french, kind or "warning")

    @property
    def pair(self) -> tuple[str, str]:
        """The English text, then the French."""
        return str(self), self.french


Warn = Callable[[str], None]
"""Takes a message that does not stop the work."""


def number(value: float, format_spec: str = "g") -> Message:
    """A number alone, in both languages."""
    template = f"{{value:{format_spec}}}"
    return Message(template, template, value=value)


def euros(amount: float) -> Message:
    return Message("EUR {amount:,.0f}", "{amount:,.0f}\u00a0€", amount=amount)


def about(subject: Text, text: Text) -> Message:
    """`text` after the name of what it concerns, such as a file."""
    return Message("{subject}: {text}", "{subject} : {text}", Message.of(text).kind, subject=subject, text=text)


def joined(texts: Iterable[Text], separator: Text = ", ") -> Message:
    messages = list(texts)
    languages: tuple[Language, ...] = ("en", "fr")
    return Message.of([say(separator, each).join(say(text, each) for text in messages) for each in languages])
