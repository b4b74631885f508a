"""Numbers as they are written in France and elsewhere: `1 234,5`, `1,234.5`, `2,5 %`, `(12)`, `1 200 €`."""

import re
from collections.abc import Iterable

import numpy as np
import pyarrow as arrow
import pyarrow.compute as pc

from cantonal.arrays import Floats

_GROUPS = r"[1-9]\d{{0,2}}(?:(?:{0}\d{{3}})+|(?: \d{{3}})+)"
_EXPONENT = r"(?:[eE][-+]?\d+)?"
_WITH_POINT = rf"^[-+]?(?:(?:\d+|{_GROUPS.format(',')})(?:\.\d*)?|\.\d+){_EXPONENT}$"
_WITH_COMMA = rf"^[-+]?(?:(?:\d+|{_GROUPS.format('[.]')})(?:,\d*)?|,\d+){_EXPONENT}$"
_TWO_WAYS = r"^[^\d.,]*[1-9]\d{{0,2}}[{0}]\d{{3}}(?:[^\d.,eE][^\d]*|EUR.*|eur.*)?$"
_PLAIN = re.compile(r"\d{1,15}(?:\.\d*|,(?!\d{3}$)\d+)?")
"""The commonest cells, which need none of the rewrites."""
_REWRITES = (
    ("[\\s\u00a0\u202f\u2009'’]+", " "),
    (r"^[−–]", "-"),
    (r"(?i)^(-?) ?(?:€|eur) ?| ?(?:€|euros?|eur)$", r"\1"),
    (r"^\( ?([^-+].*?) ?\)$", r"-\1"),
    (r"^([-+]) ", r"\1"),
)


def matches(text: arrow.Array, pattern: str) -> np.ndarray:
    return np.asarray(pc.match_substring_regex(text, pattern).fill_null(False))


def _cast(text: arrow.Array) -> Floats:
    return np.array(text.cast(arrow.float64()).to_numpy(zero_copy_only=False))


def _tidy(text: arrow.Array) -> arrow.Array:
    for pattern, replacement in _REWRITES:
        text = pc.replace_substring_regex(text, pattern, replacement)
    return text


def _spelt_out(text: arrow.Array, shares: bool) -> Floats:
    encoded = text.dictionary_encode()
    words = _tidy(encoded.dictionary)
    if shares:
        words = pc.replace_substring_regex(words, r" ?%$", "e-2")
    point = matches(words, _WITH_POINT)
    comma = matches(words, _WITH_COMMA)
    point &= ~(comma & matches(words, ","))  # 1,234 is a decimal until the rest of the file says otherwise
    with_comma = pc.replace_substring(pc.replace_substring(words, ".", ""), ",", ".")
    plain = pc.if_else(point, pc.replace_substring(words, ",", ""), pc.if_else(comma, with_comma, None))
    return _cast(pc.replace_substring(plain, " ", "").cast(arrow.float64()).take(encoded.indices))


def parse_numbers(text: arrow.Array, shares: bool = False) -> Floats:
    """NaN for what is empty, or is not a finite number. With `shares`, a value may be in per cent.

    `1,234` and `1.234` are both read as decimals here: see `reads_two_ways`.
    """
    try:
        _cast(pc.replace_substring(text[:1000], ",", "."))  # a cast that fails takes long over it
        values = _cast(pc.replace_substring(text, ",", "."))
    except arrow.ArrowInvalid:
        values = _spelt_out(text, shares)
    values[~np.isfinite(values)] = np.nan
    return values


def parse_number(cell: str, decimal_comma: bool = True) -> float | None:
    """`parse_numbers` for a cell on its own. Without `decimal_comma`, `1,234` is left unread."""
    if not _PLAIN.fullmatch(cell):
        if not re.search(r"\d", cell):
            return None
        text = arrow.array([cell])
        if not decimal_comma and reads_two_ways(text, ",")[0]:
            return None
        value = parse_numbers(text)[0]
        return None if np.isnan(value) else float(value)
    return float(cell.replace(",", "."))


def reads_two_ways(text: arrow.Array, mark: str) -> np.ndarray:
    """The cells in which `mark` may be a decimal mark or part the thousands, as in `1,234`."""
    return matches(text, _TWO_WAYS.format(mark))


def decimal_marks(texts: Iterable[arrow.Array]) -> set[str]:
    """The decimal marks that some cell leaves in no doubt."""
    marks = set()
    for text in texts:
        words = pc.replace_substring_regex(_tidy(text.unique()), r" ?%$", "")
        point = matches(words, _WITH_POINT)
        comma = matches(words, _WITH_COMMA)
        marks |= {mark for mark, only in ((".", point & ~comma), (",", comma & ~point)) if only.any()}
    return marks
