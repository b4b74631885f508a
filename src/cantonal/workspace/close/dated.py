"""Parameters that hold a figure of one date. They carry over to the next quarter unless the user changes them."""

from collections.abc import Mapping
from typing import Any

from cantonal.messages import Message
from cantonal.settings import Settings
from cantonal.workspace.figures import flatten

_KEYS: dict[str, Any] = {
    "market": {"volatility_adjustment": True, "risk_corrected_spread": True, "country_spread": True},
    "solvency": {
        "equity": {"symmetric_adjustment", "index_over_average"},
        "operational": True,
        "own_funds": {"foreseeable_dividends"},
        "tax": {"recoverable"},
        "overdue_receivables": True,
    },
}


def dated_figures(name: str, parameters: Settings) -> dict[str, Any]:
    """For the summary: those that the user has set in `params/<name>.yaml`."""
    given = parameters.model_dump(mode="json", include=_KEYS[name], exclude_defaults=True)
    given = {key: value for key, value in given.items() if value != {}}
    return {"dated_parameters": {name: given}} if given else {}


def carried_over(summary: Mapping[str, Any], previous: Mapping[str, Any]) -> list[dict[str, Any]]:
    """A warning for the report on each of them that has the value it had a quarter ago."""
    now, before = (flatten(each.get("dated_parameters", {})) for each in (summary, previous))
    notes = (
        Message(
            "{key} is {value:.12g}, as in the previous close: check that it is this quarter's figure.",
            "{key} vaut {value:.12g}, comme à l'arrêté précédent : vérifiez qu'il s'agit du chiffre de ce trimestre.",
            key=key,
            value=value,
        )
        for key, value in now.items()
        if value and before.get(key) == value
    )
    return [{"stage": "report", "kind": note.kind, "text": note.pair} for note in notes]
