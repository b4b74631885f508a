"""Numbers and dates as an English or a French reader writes them."""

import math
from datetime import date
from typing import Any

import pandas as pd

from cantonal.messages import Language, Message, localised, say
from cantonal.reporting.document import Style

_FORMATS = {
    "integer": "{:z,.0f}",
    "decimal": "{:z,.2f}",
    "amount": "{:z,.0f}",
    "percent": "{:z,.2%}",
    "ratio": "{:z,.0%}",
    "year": "{:.0f}",
}
_SCALED = {
    "millions": (1e6, "{:z,.1f}"),
    "small_millions": (1e6, "{:z,.2f}"),
    "move": (1e6, "{:+z,.1f}"),
    "points": (0.01, "{:+z,.1f}"),
}
_MONTHS = (
    "January February March April May June July August September October November December",
    "janvier février mars avril mai juin juillet août septembre octobre novembre décembre",
)


def _digits(value: float, style: Style) -> str:
    if style in _SCALED:
        unit, form = _SCALED[style]
        digits = form.format(value / unit)
        return "0.0" if digits == "+0.0" else digits
    if style == "scientific":
        return f"{value:.1e}" if value else "0"
    if style == "number":
        if abs(value) >= 999.95 or value == round(value):
            return f"{value:z,.0f}"
        return f"{value:#.4g}" if abs(value) >= 1 else f"{value:.4g}"
    return _FORMATS[style].format(value)


def show(value: Any, style: Style, language: Language) -> str:
    if isinstance(value, str | tuple):
        return say(value, language)
    if pd.isna(value):
        return "" if style == "text" else "–"
    if style == "text":
        return str(value)
    if style == "flag":
        return say(("yes", "oui") if value else ("no", "non"), language)
    return localised(_digits(value, style), language) if math.isfinite(value) else "−∞" if value < 0 else "∞"


def both(value: Any, style: Style) -> tuple[str, str]:
    """For a figure within a sentence."""
    return show(value, style, "en"), show(value, style, "fr")


def millions(amount: float, style: Style = "millions") -> tuple[str, str]:
    """An amount within a sentence, with its unit."""
    english, french = both(amount, style)
    return f"EUR\u00a0{english}\u00a0million", f"{french}\u00a0M€"


def in_points(change: float, signed: bool = True) -> tuple[str, str]:
    """A move of a ratio, within a sentence. In French the plural starts at two."""
    english, french = (text if signed else text.lstrip("+−") for text in both(change, "points"))
    return f"{english}\u00a0points", f"{french}\u00a0{'points' if round(abs(100 * change), 1) >= 2 else 'point'}"


def counted(count: int, one: tuple[str, str], several: tuple[str, str]) -> Message:
    """A count with its noun. In French, none takes the singular."""
    noun = (one if count == 1 else several)[0], (one if count <= 1 else several)[1]
    return Message("{count:,} {noun}", "{count:,} {noun}", count=count, noun=noun)


def years(count: int) -> Message:
    return counted(count, ("year", "an"), ("years", "ans"))


def short_date(day: str) -> tuple[str, str]:
    """For the heading of a column."""
    when = date.fromisoformat(day)
    return f"{when.day} {_MONTHS[0].split()[when.month - 1][:3]} {when.year}", f"{when:%d/%m/%Y}"


def long_date(day: str) -> tuple[str, str]:
    when = date.fromisoformat(day)
    english, french = (months.split()[when.month - 1] for months in _MONTHS)
    return f"{when.day} {english} {when.year}", f"{when.day}{'er' if when.day == 1 else ''} {french} {when.year}"
