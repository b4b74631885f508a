"""Countries by their ISO codes of two letters."""

from functools import cache

from babel import Locale
from babel.core import get_global

from cantonal.inputs.tabular.vocabulary import fold

SUPRANATIONAL = "XA"
"""As in EIOPA's templates, which give the European Union's institutions EU."""
_CUSTOMARY = {"UK": "GB", "Czech Republic": "CZ", "République tchèque": "CZ", "supranational": SUPRANATIONAL}


@cache
def _codes() -> dict[str, str]:
    names = [
        (name, code)
        for language in ("en", "fr")
        for code, name in Locale(language).territories.items()
        if len(code) == 2
    ]
    codes = {code: code for _, code in names} | {SUPRANATIONAL: SUPRANATIONAL}
    longer = {
        word: each[0] for word, each in get_global("territory_aliases").items() if len(word) == 3 and len(each) == 1
    }
    words = longer | dict(names) | codes | _CUSTOMARY
    return {fold(word): code for word, code in words.items() if code in codes and code != "ZZ" and not word.isdigit()}


def country_code(word: str) -> str | None:
    """From a code of two or three letters, or a name in English or French."""
    return _codes().get(fold(word))
