"""Nested values under dotted keys, as parameters and figures are named."""

from collections.abc import Mapping
from typing import Any


def flatten(values: Mapping[str, Any], prefix: str = "") -> dict[str, Any]:
    """Nested values under dotted keys."""
    flat: dict[str, Any] = {}
    for key, value in values.items():
        nested = isinstance(value, Mapping) and value
        flat |= flatten(value, f"{prefix}{key}.") if nested else {f"{prefix}{key}": value}
    return flat


def within(flat: Mapping[str, Any], key: str) -> dict[str, Any]:
    """The values of a flattened mapping at or below a dotted key."""
    return {name: value for name, value in flat.items() if name == key or name.startswith(f"{key}.")}
