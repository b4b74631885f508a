"""Gives a column of text its type, and has pandera check it."""

import re
import unicodedata
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from datetime import date

import numpy as np
import pandas as pd
import pandera.pandas as pa
import pyarrow as arrow
import pyarrow.compute as pc

from cantonal.arrays import Floats
from cantonal.inputs.tabular.column import Column
from cantonal.inputs.tabular.countries import country_code
from cantonal.inputs.tabular.dates import parse_maturities
from cantonal.inputs.tabular.numbers import decimal_marks, matches, parse_numbers, reads_two_ways
from cantonal.inputs.tabular.ratings import standard_rating
from cantonal.inputs.tabular.vocabulary import FLAGS, UNITS, VALUES, fold
from cantonal.messages import Message, Warn, joined

_TERMS = ("maturity", "expiry", "tenor")
_YEARS = "y|yrs?|years?|a|ans?|années?"
_MONTHS = "m|mos?|mths?|months?|mois"
_TEXT = pd.StringDtype("pyarrow", np.nan)
_SPREADSHEET_ERROR = r"^#(N/A|[A-Z/0]+[!?])$"
_IS_AN_ERROR = Message("is a spreadsheet's error", "est une erreur de tableur")


@dataclass(eq=False)
class Reading:
    """A column being read. `problems` marks the cells refused for each cause; a cell has one cause at most."""

    column: Column
    text: arrow.Array
    unit: str | None
    typed: bool
    file_marks: Callable[[], set[str]]
    """The decimal marks of the whole file."""
    warn: Warn
    point_is_decimal: bool = False
    problems: dict[Message, np.ndarray] = field(default_factory=dict)

    def refuse(self, cells: np.ndarray, cause: Message) -> None:
        for earlier in self.problems.values():
            cells = cells & ~earlier
        if cells.any():
            self.problems[cause] = cells | self.problems.get(cause, False)

    @property
    def filled(self) -> np.ndarray:
        return np.asarray(self.text.is_valid())


def _each_distinct(text: arrow.Array, convert: Callable[[str], object], kind: arrow.DataType) -> arrow.Array:
    encoded = text.dictionary_encode()
    return arrow.array([convert(word) for word in encoded.dictionary.to_pylist()], kind).take(encoded.indices)


def _clean(word: str) -> str:
    """One spelling for accents and spaces, so that two names that look the same are the same."""
    return " ".join(re.sub(r"[\x00-\x1f\x7f\u200b\ufeff]", " ", unicodedata.normalize("NFC", word)).split())


def _standard_word(column: Column) -> Callable[[str], str]:
    customary = VALUES.get(column.name, {})
    known = {word: meaning for word, meaning in customary.items() if meaning in column.choices or not column.choices}
    known |= {fold(choice): choice for choice in column.choices}
    codes = {_clean(code).casefold(): meaning for code, meaning in column.codes.items()}

    def standard(word: str) -> str:
        word = codes.get(word.casefold(), word)
        if column.name == "rating":
            return standard_rating(word) or word
        if column.name == "currency":
            return "EUR" if word.lower() in ("€", "euro", "euros") else word.upper()
        return word if word in column.choices else known.get(fold(word), word)

    return standard


def _words(reading: Reading) -> pd.Series:
    text = reading.text
    column = reading.column
    if matches(text, r"[^ -~]|  ").any():
        text = _each_distinct(text, _clean, arrow.string())
    reading.refuse(_errors(text), _IS_AN_ERROR)
    if column.choices or column.codes or column.name in (*VALUES, "rating", "currency"):
        text = _each_distinct(text, _standard_word(column), arrow.string())
    if column.name == "country":
        text = _each_distinct(text, country_code, arrow.string())
        cause = Message(
            "is not a country: give its ISO code, such as FR", "n'est pas un pays : donnez son code ISO, tel que FR"
        )
        reading.refuse(reading.filled & np.asarray(text.is_null()), cause)
    return pd.Series(text, dtype=_TEXT)


def _errors(text: arrow.Array) -> np.ndarray:
    return matches(text, _SPREADSHEET_ERROR)


def _flags(reading: Reading) -> pd.Series:
    flags = _each_distinct(reading.text, lambda word: FLAGS.get(word.lower()), arrow.bool_())
    cause = Message("is neither yes nor no", "n'est ni oui ni non")
    reading.refuse(reading.filled & np.asarray(flags.is_null()), cause)
    return flags.to_pandas()


def _settle_thousands(reading: Reading, values: Floats) -> None:
    """`1,234` is settled by the other numbers of its column, or else by those of the file."""
    for mark in "," if reading.typed else ",.":
        doubtful = np.abs(values) < 1000
        doubtful[doubtful] = reads_two_ways(reading.text.filter(doubtful), mark)
        if not doubtful.any():
            continue
        own = set() if reading.typed else decimal_marks([reading.text])
        marks = own or (reading.file_marks() - {"."} if reading.typed else reading.file_marks())
        if not marks and mark == "." and reading.point_is_decimal:
            continue
        if len(marks) != 1:
            cause = Message(
                "reads two ways, as {mark!r} may mark decimals or thousands: "
                "write it without a thousands mark, or with a fourth decimal",
                "se lit de deux façons, car {mark!r} peut séparer les décimales ou les milliers : "
                "écrivez le nombre sans séparateur de milliers, ou avec une quatrième décimale",
                mark=mark,
            )
            reading.refuse(doubtful, cause)
        elif mark not in marks:
            values[doubtful] = np.round(1000 * values[doubtful])
            if not own:
                reading.warn(
                    Message(
                        f"{mark!r} is read as parting thousands, since it is not the file's decimal mark",
                        f"{mark!r} est lu comme séparateur des milliers, n'étant pas le signe décimal du fichier",
                    )
                )


def _apply_unit(reading: Reading, values: Floats) -> None:
    power = UNITS[reading.unit or "eur"]
    column = reading.column
    if not power:
        return
    bare = ~matches(reading.text, "%|€") & ~np.isnan(values)
    if (power < 0) != column.is_share or column.kind == "integer":
        cause = Message(
            "cannot be in {unit}, as its heading says",
            "ne peut pas être en {unit}, comme l'indique son en-tête",
            unit=reading.unit,
        )
        reading.refuse(bare, cause)
    elif power < 0 and 0 < np.abs(values[bare]).max(initial=0) <= min(column.ceiling or 1, 1):
        cause = Message(
            "is headed {unit}, but the whole column could be in decimals: "
            "write 0.025 under a heading without a unit, or 2.5% in each cell",
            "est sous un en-tête en {unit}, mais toute la colonne pourrait être en décimal : "
            "écrivez 0,025 sous un en-tête sans unité, ou 2,5 % dans chaque cellule",
            unit=reading.unit,
        )
        reading.refuse(bare & (values != 0), cause)
    values[bare] = values[bare] * 10.0**power if power > 0 else values[bare] / 10.0**-power


def _terms(text: arrow.Array) -> Floats:
    """Years, which may be written `10Y`, `10 ans` or `6M`."""
    months = matches(text, rf"(?i)\d ?({_MONTHS})$")
    bare = pc.replace_substring_regex(text, rf"(?i)(\d) ?({_YEARS}|{_MONTHS})$", r"\1")
    return parse_numbers(bare) / np.where(months, 12, 1)


def _numbers(reading: Reading) -> pd.Series:
    column = reading.column
    for code, meaning in column.codes.items():
        reading.text = pc.if_else(
            pc.equal(reading.text, code), arrow.scalar(meaning or None, arrow.string()), reading.text
        )
    if words := VALUES.get(column.name):
        reading.text = _each_distinct(reading.text, lambda word: words.get(fold(word), word), arrow.string())
    values = _terms(reading.text) if column.name in _TERMS else parse_numbers(reading.text, column.is_share)
    if (unread := reading.filled & np.isnan(values)).any():
        reading.refuse(unread & _errors(reading.text), _IS_AN_ERROR)
        reading.refuse(unread, Message("is not a number", "n'est pas un nombre"))
    if (column.ceiling is None or column.ceiling >= 1000) and column.name not in _TERMS:
        _settle_thousands(reading, values)
    _apply_unit(reading, values)
    return pd.Series(values)


def _maturities(reading: Reading) -> pd.Series:
    encoded = reading.text.dictionary_encode()
    words = encoded.dictionary
    column = reading.column
    numbers = _terms(words).tolist()
    read = parse_maturities(words.to_pylist(), numbers, column.day_first, reading.warn, column.kind == "date")
    positions = np.asarray(encoded.indices.fill_null(len(read)))
    for cause in dict.fromkeys(each for each in read if isinstance(each, Message)):
        reading.refuse(np.array([each == cause for each in read] + [False])[positions], cause)
    if column.kind == "date":
        days = np.array([*(each if isinstance(each, date) else None for each in read), None], "datetime64[s]")
        return pd.Series(days[positions])
    values = [
        pd.Timestamp(each) if isinstance(each, date) else np.nan if isinstance(each, str) else each for each in read
    ]
    return pd.Series(np.array([*values, np.nan], object)[positions], dtype=object)


def _not_a_choice(column: Column) -> Message:
    parts = [
        Message("is not one of {choices}", "n'est pas l'une des valeurs {choices}", choices=", ".join(column.choices))
    ]
    if column.name == "rating":
        parts = [
            Message(
                "is not a long-term rating, such as AA-, Baa1 or NR",
                "n'est pas une notation à long terme, telle que AA-, Baa1 ou NR",
            )
        ]
    if column.name == "product":
        parts.append(
            Message(
                "define a new product in the table products", "définissez tout nouveau produit dans la table products"
            )
        )
    if column.mapped_in and column.kind == "text":
        parts.append(
            Message(
                "if it is a code of your own, say what it stands for in {file}.codes",
                "si c'est un code interne, donnez sa signification dans {file}.codes",
                file=column.mapped_in,
            )
        )
    return joined(parts, ("; ", " ; "))


def _checks(column: Column) -> Iterator[tuple[pa.Check, Message]]:
    """Each with what is said of a cell that fails it."""
    if column.choices:
        yield pa.Check.isin(column.allowed), _not_a_choice(column)
    if not column.numeric:
        return
    if column.kind == "integer":
        yield (
            pa.Check(lambda values: values == np.floor(values)),
            Message("is not a whole number", "n'est pas un nombre entier"),
        )
        yield pa.Check.in_range(-1e15, 1e15), Message("is too large", "est trop grand")
    if column.low is not None:
        tiny = 0 < column.low <= 1e-6
        below = Message("is below {low:g}", "est inférieur à {low:g}", low=column.low)
        yield pa.Check.ge(column.low), Message("is not above 0", "n'est pas strictement positif") if tiny else below
    if column.ceiling is not None:
        hint = Message(
            "; if it is in per cent, write 2.5% for 2.5, or put (%) in the heading",
            " ; s'il s'agit d'un pourcentage, écrivez 2,5 % pour 2,5, ou ajoutez (%) à l'en-tête",
        )
        above = Message("is above {ceiling:g}", "est supérieur à {ceiling:g}", ceiling=column.ceiling)
        yield pa.Check.le(column.ceiling), joined([above, hint], "") if column.is_share else above


def read_values(reading: Reading) -> pd.Series:
    """The column's values. What is wrong with them goes to `reading.problems`."""
    column = reading.column
    readers = {"text": _words, "flag": _flags, "maturity": _maturities, "date": _maturities}
    values = readers.get(column.kind, _numbers)(reading)
    if column.required:
        reading.refuse(~reading.filled, Message("is empty", "est vide"))
    for check, cause in _checks(column):  # one by one: a schema would describe each of a million failures
        check.n_failure_cases = 1
        check.ignore_na = False
        reading.refuse(~check(values).check_output.to_numpy(bool) & reading.filled, cause)
    return values
