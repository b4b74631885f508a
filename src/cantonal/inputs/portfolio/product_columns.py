"""The columns of the table `products`: the keys of a product that hold one value."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from cantonal.alm.products import Account
from cantonal.inputs.tabular.column import Column

_EXAMPLES = {"guaranteed_rate": "0", "profit_share": "0.9", "loading": "0.008", "commission": "0.002"}


def _column(name: str, field: Mapping[str, Any]) -> Column | None:
    """From the key's JSON schema. Of several forms, the first is the one that a cell can hold."""
    form = field.get("anyOf", [field])[0]
    low = form.get("minimum")
    high = form.get("maximum")
    meaning = field.get("description", "").replace("`", "")
    column = Column(name, required=False, low=low, high=high, meaning=meaning, example=_EXAMPLES.get(name, ""))
    choices = tuple(map(str, form.get("enum", ())))
    match form.get("type"):
        case "boolean":
            return replace(column, kind="flag")
        case "string":
            return replace(column, kind="text", choices=choices)
        case "integer":
            return replace(column, kind="integer", choices=choices)
        case "number":
            is_rate = low is None if high is None else high <= 1
            return replace(column, kind="rate" if is_rate else "number")
    return None


PRODUCT_KEYS = tuple(
    column for name, field in Account.model_json_schema()["properties"].items() if (column := _column(name, field))
)
