"""Parameter files as people type them: tabs, no-break spaces, `2,5 %`, `30/09/2025`, `oui`."""

import re
from collections.abc import Sequence
from typing import Any

_UNQUOTED_DATE = re.compile(r"^( *[\w.]+: +)(\d{4}-\d\d?-\d\d?)(?= *(#.*)?$)", re.MULTILINE)
_NOT_VALUES = re.compile(r""""[^"\n]*"|(?<!\w)'[^'\n]*'|(?<!\S)#.*""")
_COMMA_DECIMAL = re.compile(r"(?<![\w.])\d+,\d+(?![\w.])")
_NUMBER = re.compile(r"(?P<whole>[-+]?(?:\d+|[1-9]\d{0,2}(?: \d{3})+))(?:[.,](?P<part>\d+))?(?P<percent> ?%)?")
_TWO_WAYS = re.compile(r"[-+]?[1-9]\d{0,2},\d{3}")
_DAY_FIRST = re.compile(r"(1[3-9]|[23]\d)[-/.](\d\d)[-/.](\d{4})")
_ANSWERS = {"oui": True, "vrai": True, "non": False, "faux": False}


def repair(text: str) -> str:
    """The same lines as valid YAML. A tab indents by one level. A date is quoted, or DVC could not lock it."""
    text = re.sub(r"\r\n?", "\n", text).replace("\t", "  ")
    text = re.sub("[\u00a0\u202f]", " ", text)
    text = re.sub(r"(?<=[\s\[{])[“«] ?([^\n\"”»]*?) ?[”»]", r'"\1"', text)
    return _UNQUOTED_DATE.sub(r'\1"\2"', text)


def comma_in_list(text: str) -> int | None:
    """The first line with a decimal comma within brackets, where YAML would read `[0,03]` as two numbers."""
    bare = _NOT_VALUES.sub("", text)
    for brackets in re.finditer(r"[\[{][^\]}]*", bare):
        spaced = re.search(r",\s|;|%", brackets[0])
        for number in _COMMA_DECIMAL.finditer(brackets[0]):
            if spaced or re.search(r",0\d", number[0]):
                return bare.count("\n", 0, brackets.start() + number.start()) + 1
    return None


def _number(text: str) -> float | str:
    """`1,000` reads two ways, and is left to be refused."""
    if not (found := _NUMBER.fullmatch(text)) or _TWO_WAYS.fullmatch(text):
        return text
    return float(f"{found['whole'].replace(' ', '')}.{found['part'] or 0}e{-2 if found['percent'] else 0}")


def read_value(value: Any, refusals: Sequence[str]) -> Any:
    """What was meant by a value that pydantic has refused, given the types of its errors; or the value itself."""
    kinds = {refusal.partition("_")[0] for refusal in refusals}
    if isinstance(value, int) and not isinstance(value, bool) and "literal" in kinds:
        return str(value)
    if not isinstance(value, str):
        return value
    if kinds & {"float", "int"}:
        return _number(value.strip())
    if "date" in kinds and (found := _DAY_FIRST.fullmatch(value)):
        return "-".join(reversed(found.groups()))
    return _ANSWERS.get(value.lower(), value) if "bool" in kinds else value
