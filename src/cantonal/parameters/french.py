"""pydantic's refusals in French, by the type of the error. The fields in braces are those of its context."""

from typing import Any

_TEXTS = {
    "missing": "cette clé est obligatoire",
    "greater_than": "la valeur doit être supérieure à {gt}",
    "greater_than_equal": "la valeur doit être supérieure ou égale à {ge}",
    "less_than": "la valeur doit être inférieure à {lt}",
    "less_than_equal": "la valeur doit être inférieure ou égale à {le}",
    "multiple_of": "la valeur doit être un multiple de {multiple_of}",
    "finite_number": "il faut un nombre fini",
    "too_short": "il faut au moins {min_length} élément(s), et non {actual_length}",
    "too_long": "il faut au plus {max_length} élément(s)",
    "string_too_short": "il faut un texte d'au moins {min_length} caractère(s)",
    "string_too_long": "il faut un texte d'au plus {max_length} caractère(s)",
    "string_pattern_mismatch": "le texte doit suivre le motif '{pattern}'",
    "union_tag_invalid": "{discriminator} vaut '{tag}', et doit être l'un de {expected_tags}",
    "union_tag_not_found": "la clé {discriminator} est obligatoire",
    "none_required": "la valeur doit être null",
    "invalid_key": "une clé doit être un texte",
    **dict.fromkeys(("literal_error", "enum"), "la valeur doit être {expected}"),
}
_BY_EXPECTED_TYPE = {
    "float": "il faut un nombre",
    "int": "il faut un nombre entier",
    "bool": "il faut true ou false",
    "string": "il faut un texte",
    "date": "il faut une date, comme 2025-09-30",
    "path": "il faut un chemin",
    **dict.fromkeys(("list", "tuple", "set", "frozen"), "il faut une liste, entre crochets"),
    **dict.fromkeys(("dict", "mapping", "model"), "il faut des clés et leurs valeurs"),
}
"""For the errors `float_type`, `float_parsing`, `int_from_float` and the like, by their first word."""


def _shown(value: Any) -> str:
    """As it is to be typed, with a point."""
    return format(value, "g") if isinstance(value, float) else str(value).replace("' or '", "' ou '")


def in_french(error: Any) -> str:
    """One of a `ValidationError`'s errors. One of a type that is not known here quotes pydantic."""
    kind = error["type"]
    if kind in _TEXTS:
        return _TEXTS[kind].format(**{name: _shown(value) for name, value in error.get("ctx", {}).items()})
    quoted = str(error["msg"]).removeprefix("Value error, ")
    return _BY_EXPECTED_TYPE.get(kind.partition("_")[0], f"la valeur est refusée : {quoted}")
