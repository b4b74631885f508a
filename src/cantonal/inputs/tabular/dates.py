"""Maturities: dates in the usual spellings, or numbers of years."""

import re
from collections.abc import Sequence
from datetime import date, timedelta

from cantonal.inputs.tabular.vocabulary import fold
from cantonal.messages import Message, Warn

LONGEST = 150
NEVER = date(9999, 12, 31)
"""What other systems write for no term."""
_EXCEL_EPOCH = date(1899, 12, 30)
_EXCEL_DAYS = range(30_000, 110_000)
_EXCEL_PAST_DAYS = range(2_201, _EXCEL_DAYS.stop)
"""For a date that may be long past, such as a birth. A smaller number may be a year."""
_TIME = re.compile(r"[ T]\d{1,2}:\d\d(:\d\d(\.\d+)?)? ?(Z|[AP]M|[-+]\d\d:?\d\d)?$")
_YEAR_FIRST = re.compile(r"(\d{4})[-/.](\d\d?)[-/.](\d\d?)|([12]\d{3})(\d\d)(\d\d)")
_YEAR_LAST = re.compile(r"(\d\d?)([-/.])(\d\d?)\2(\d{4}|\d\d)")
_DAY_MONTH = re.compile(r"(?P<day>\d\d?)(?:er)?[-/ ]?(?P<month>[^\W\d]+)\.?[-/ ]?(?P<year>\d{4}|\d\d)")
_MONTH_DAY = re.compile(r"(?P<month>[^\W\d]+)\.? (?P<day>\d\d?),? (?P<year>\d{4})")
_MONTHS = (
    "january janvier",
    "february fevrier",
    "march mars",
    "april avril",
    "may mai",
    "june juin",
    "july juillet",
    "august aout",
    "september septembre",
    "october octobre",
    "november novembre",
    "december decembre",
)


def _month(word: str) -> int:
    found = [n for n, names in enumerate(_MONTHS, 1) if any(name.startswith(fold(word)) for name in names.split())]
    return found[0] if len(found) == 1 else 0


def _date(year: str, month: str | int, day: str) -> date | Message:
    try:
        return date(int(year) + 2000 * (len(year) == 2), int(month), int(day))
    except ValueError:
        return Message("is not a date of the calendar", "n'est pas une date du calendrier")


def _orders(words: Sequence[str]) -> set[bool]:
    """True if some date can only have its day first, False if some can only have its month first."""
    parts = [(int(found[1]), int(found[3])) for word in words if (found := _YEAR_LAST.fullmatch(word))]
    return {first > 12 for first, second in parts if (first > 12) != (second > 12)}


def _year_last(found: re.Match[str], orders: set[bool]) -> date | Message:
    first, mark, second, year = found.groups()
    if len(orders) > 1:
        return Message(
            "is in a column where some dates have the day first and others the month: write them as 2030-12-31",
            "est dans une colonne où certaines dates commencent par le jour et d'autres par le mois : "
            "écrivez-les sous la forme 2030-12-31",
        )
    if orders or mark == "." or int(first) == int(second) or min(int(first), int(second)) > 12:
        return _date(year, first, second) if orders == {False} else _date(year, second, first)
    return Message(
        "reads two ways, and no date of the column settles which: write it as 2030-12-31, or set portfolio.day_first",
        "se lit de deux façons, et aucune date de la colonne ne tranche : "
        "écrivez-la sous la forme 2030-12-31, ou renseignez portfolio.day_first",
    )


def _from_number(number: float, dates_only: bool) -> date | float | Message:
    if number == (NEVER - _EXCEL_EPOCH).days:
        return NEVER
    if dates_only:
        is_day = number == number and int(number) in _EXCEL_PAST_DAYS
        return _EXCEL_EPOCH + timedelta(int(number)) if is_day else Message("is not a date", "n'est pas une date")
    if number != number:
        return Message("is neither a date nor a number of years", "n'est ni une date ni un nombre d'années")
    if number <= LONGEST:
        return number
    if int(number) in _EXCEL_DAYS:
        return _EXCEL_EPOCH + timedelta(int(number))
    return Message(
        "is neither a date nor a number of years to run", "n'est ni une date ni une durée résiduelle en années"
    )


def _maturity(word: str, number: float, orders: set[bool], dates_only: bool) -> date | float | Message:
    if word[:4].lower() == "perp" and fold(word) in ("perp", "perpetual", "perpetuel", "perpetuelle"):
        return NEVER
    if found := _YEAR_FIRST.fullmatch(word):
        return _date(*filter(None, found.groups()))
    if found := _YEAR_LAST.fullmatch(word):
        return _year_last(found, orders)
    is_number = number == number  # 2e-09 has the shape of a day, a month and a year
    if not is_number and (found := _DAY_MONTH.fullmatch(word) or _MONTH_DAY.fullmatch(word)):
        return _date(found["year"], _month(found["month"]), found["day"])
    return _from_number(number, dates_only)


def parse_maturities(
    words: Sequence[str], numbers: Sequence[float], day_first: bool | None, warn: Warn, dates_only: bool = False
) -> list[date | float | Message]:
    """For each of a column's distinct cells: a date, a number of years, or why it is neither.

    `numbers` are the same cells read as numbers. The order of day and month is settled for the whole column.
    """
    words = [_TIME.sub("", " ".join(word.split())) for word in words]
    orders = _orders(words) if day_first is None else {day_first}
    read = [_maturity(word, number, orders, dates_only) for word, number in zip(words, numbers, strict=True)]
    dated = [(word, number, day) for word, number, day in zip(words, numbers, read, strict=True) if type(day) is date]
    for remark, examples in (
        (
            ("as Excel counts days", "en numéros de jour d'Excel"),
            [(word, day) for word, number, day in dated if number < _EXCEL_DAYS.stop],
        ),
        (
            ("in this century", "dans ce siècle"),
            [(word, day) for word, _, day in dated if re.fullmatch(r"\d\d?\D.*\D\d\d", word)],
        ),
    ):
        if examples:
            warn(
                Message(
                    "dates such as {word} are read {how}: {day}",
                    "les dates telles que {word} sont lues {how} : {day}",
                    word=examples[0][0],
                    how=remark,
                    day=examples[0][1],
                )
            )
    return read
