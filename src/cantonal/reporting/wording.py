"""A stage's note as the reader of a report should have it.

Stages write for the operator: they name keys and columns, and say what to do. The reader is given names, and the fact.
"""

import re
from collections.abc import Callable

from cantonal.glossary import FUNDS, TERMS, in_a_sentence
from cantonal.messages import Language, Message, Text, say
from cantonal.reporting.formats import millions
from cantonal.reporting.labels import COLUMNS, CONTROLS, LABELS, PARAMETERS, RULES, SHOCKS, TABLES

_FILES = "market|portfolio|mortality|esg|canton|behaviour|projection|solvency|close|report|constraints"
_KEY = rf"(?<![\w/])(?:{_FILES})(?:\.(?!csv|xls|ya?ml|txt|json|zip)[a-z_]\w*)+"
_RAW = re.compile(rf"{_KEY}|\w_\w|\w/\w*[a-z]|\(remaining\)")
_ORDERS = {
    "en": r"set|raise|check|enter|give|write|add|put|fill|run|look|leave|waive|take a second look",
    "fr": r"(?!chez|assez)\w+ez",
}
_EUROS = re.compile(
    r"EUR \d{1,3}(,\d{3})+(?![\d.]\d)|(?<![\d,.−-])\d{1,3}((,\d{3})+ EUR|(\u202f\d{3})+(\u00a0€| euros))"
)
_SMALLEST_IN_MILLIONS = 100_000
_A_PARAMETER = ("a parameter", "un paramètre")
_VALUES = {
    "fixed": ("a fixed rate", "taux fixe"),
    "corporate": ("a corporate issuer", "une entreprise"),
    "NR": ("unrated", "sans notation"),
}
_CONTROL = Message(
    "the control “{name}” shows a gap of {value:.1%}, above its limit of {limit:.3g}%",
    "le contrôle « {name} » montre un écart de {value:.1%}, au-delà de sa limite de {limit:.3g}\u202f%",
)


def _without_orders(text: str, language: Language) -> str:
    """A clause or a sentence that gives an order is left out, unless the note starts with it."""
    order = _ORDERS[language]
    text = re.sub(rf" \([^()]*{_KEY}\)| \((?:{order})\b[^()]*\)| \[[a-z0-9-]+\]", "", text)
    sentences = re.split(r"(?<=\.) (?=[A-ZÀ-Ý])", text)
    an_order = rf"(?:(?:to|pour|if|si) [^:]*, )?(?:{order})\b"
    kept = [sentences[0], *(each for each in sentences[1:] if not re.match(an_order, each, re.IGNORECASE))]
    clause = re.compile(rf" ?[:;] {an_order}[^:]*?(\.?)$")
    return " ".join(clause.sub(r"\1", each) for each in kept)


def _with_names(text: str, language: Language) -> str:
    def named(names: dict[str, Text], form: str = "{}") -> Callable[[re.Match[str]], str]:
        return lambda found: form.format(say(names[found[0]], language)) if found[0] in names else found[0]

    def parameter(found: re.Match[str]) -> str:
        known = [PARAMETERS[part] for part in found["key"].split(".") if part in PARAMETERS]
        name = (found["of"] or "") + say(known[-1] if known else _A_PARAMETER, language)
        return name.replace("de un ", "d'un ").replace("de le ", "du ")

    quoted = say(("“{}”", "« {} »"), language)
    shocks: dict[str, Text] = {name: in_a_sentence(label) for name, label in SHOCKS.items()}
    parts: dict[str, Text] = {**FUNDS, "(remaining)": LABELS["remaining"]}
    text = re.sub(rf"(?P<of>\bde )?(?P<key>{_KEY})", parameter, text)
    text = re.sub(r"\b\w+(?= / |, (?:EUR|\d))|(?<=The shock )\w+|(?<=Le choc )\w+", named(shocks), text)
    text = re.sub(r" / (\(remaining\)|\w+)(?=,)", lambda part: f" ({say(parts.get(part[1], part[1]), language)})", text)
    text = re.sub(r"^\w+(?=,| ?:)|(?<=lines of )\w+|(?<=nouvelles de )\w+", named(TABLES), text)
    text = re.sub(r"(?<=table )\w+|(?:(?<=for )|(?<=pour ))\w+(?=, )", named(TABLES, quoted), text)
    text = re.sub(r"(?<=: )\w+(?= is | manque| est )|(?<=column )\w+|(?<=colonne )\w+", named(COLUMNS, quoted), text)
    text = re.sub(r"(?:(?<=assumed: )|(?<=hypothèse : ))\w+", named(dict(_VALUES)), text)
    return re.sub(
        r"(?<![\w/])[a-z]+(?:_[a-z]+)+(?![\w/]|\.\w)", named({**TERMS, **TABLES, **COLUMNS, **RULES}, quoted), text
    )


def _in_millions(text: str, language: Language) -> str:
    def shown(found: re.Match[str]) -> str:
        amount = int(re.sub(r"\D", "", found[0]))
        return say(millions(amount), language) if amount >= _SMALLEST_IN_MILLIONS else found[0]

    return _EUROS.sub(shown, text)


def _with_control(message: Message) -> Message:
    found = re.search(r"the control (\w+) is ([\d.e+-]+), above its limit of ([\d.e+-]+)$", message)
    if not found or found[1] not in CONTROLS:
        return message
    named = Message(*_CONTROL.pair, name=CONTROLS[found[1]], value=float(found[2]), limit=100 * float(found[3]))
    return Message(message[: found.start()] + named, message.french.partition("le contrôle")[0] + named.french)


def _with_rate(message: Message) -> Message:
    """A parameter that holds a rate as a decimal."""
    found = re.match(rf"({_KEY}(?:adjustment|spread)) is (-?[\d.]+(?:e-\d+)?), ", message)
    if not found:
        return message
    return Message(
        "{key} is {rate:.2%}, {rest}",
        "{key} vaut {rate:.2%}, {rest}",
        key=found[1],
        rate=float(found[2]),
        rest=(message[found.end() :], message.french.partition(", ")[2]),
    )


def sentence(text: str) -> str:
    """With a capital, unless it starts with a file's name, and a full stop."""
    first = text[:1] if re.match(r"\S*[/_.]\w", text) else text[:1].upper()
    return f"{first}{text[1:].removesuffix('.')}."


def for_reader(text: Text) -> Message:
    """
    >>> for_reader("Dividends of EUR 2,500,000 are taken (solvency.own_funds.foreseeable_dividends). Check them.")
    'Dividends of EUR\\xa02.5\\xa0million are taken.'
    """
    message = _with_rate(_with_control(Message.of(text)))

    def worded(language: Language) -> str:
        fact = _without_orders(say(message, language), language)
        return sentence(_in_millions(_with_names(fact, language), language))

    return Message(worded("en"), worded("fr"), Message.of(text).kind)


def is_plain(text: Text) -> bool:
    """Whether it is in both languages, and names no key, column or file."""
    english, french = Message.of(text).pair
    return english != french and not (_RAW.search(english) or _RAW.search(french))
