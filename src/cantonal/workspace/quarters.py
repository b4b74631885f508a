"""Quarters, named as 2025Q3, and the French business days on which their closes fall due."""

import re
from collections.abc import Iterator
from datetime import date, datetime, time, timedelta
from itertools import count, islice
from zoneinfo import ZoneInfo

from dateutil.easter import easter

from cantonal.errors import InputError
from cantonal.messages import Message

PARIS = ZoneInfo("Europe/Paris")
_FIXED_HOLIDAYS = ((1, 1), (5, 1), (5, 8), (7, 14), (8, 15), (11, 1), (11, 11), (12, 25))
_DAYS_AFTER_EASTER = (1, 39, 50)


def quarter_of(day: date) -> str:
    return f"{day.year}Q{(day.month + 2) // 3}"


def parse_quarter(text: str) -> str:
    """The quarter's name. The French 2025T3 is accepted too."""
    if not (found := re.fullmatch(r"([12]\d{3})[- ]?[QT]([1-4])", text.strip().upper())):
        raise InputError(
            Message(
                "{text!r} is not a quarter: write it as 2025Q3",
                "{text!r} n'est pas un trimestre : écrivez-le comme 2025Q3",
                text=text,
            )
        )
    return f"{found[1]}Q{found[2]}"


def shift(quarter: str, steps: int) -> str:
    year, index = divmod(int(quarter[:4]) * 4 + int(quarter[5]) - 1 + steps, 4)
    return f"{year}Q{index + 1}"


def last_day(quarter: str) -> date:
    following = shift(quarter, 1)
    return date(int(following[:4]), int(following[5]) * 3 - 2, 1) - timedelta(days=1)


def is_business_day(day: date) -> bool:
    """A weekday that is none of the eleven public holidays of mainland France."""
    holiday = (day.month, day.day) in _FIXED_HOLIDAYS or (day - easter(day.year)).days in _DAYS_AFTER_EASTER
    return day.weekday() < 5 and not holiday


def due_time(quarter: str, business_day: int, at: time) -> datetime:
    """The Nth business day after the quarter's end, or the end itself for 0, in Paris."""
    end = last_day(quarter)
    later: Iterator[date] = filter(is_business_day, (end + timedelta(days=days) for days in count(1)))
    return datetime.combine([end, *islice(later, business_day)][-1], at, PARIS)


def quarter_due(moment: datetime) -> str:
    """The last quarter to have reached its last day at `moment`, in Paris."""
    return shift(quarter_of(moment.astimezone(PARIS).date() + timedelta(days=1)), -1)
