"""Parameters that hold a figure of one date. They carry over to the next quarter unless the user changes them."""

from collections.abc import Mapping
from typing import Any

from cantonal.glossary import DATED_PARAMETERS, fund_name
from cantonal.messages import Message, bracketed, euros, named, number
from cantonal.parameters.dotted import flatten
from cantonal.settings import Settings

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


def _name(key: str) -> Message:
    """A parameter that is given by fund ends with the fund's name."""
    parameter = next(part for part in key.split(".") if part in DATED_PARAMETERS)
    name = DATED_PARAMETERS[parameter]
    if fund := key.partition(f"{parameter}.")[2]:
        name = bracketed(name, fund_name(fund))
    return named(key, name)


def carried_over(summary: Mapping[str, Any], previous: Mapping[str, Any]) -> list[dict[str, Any]]:
    """A warning for the report on each of them that has the value it had a quarter ago."""
    now, before = (flatten(each.get("dated_parameters", {})) for each in (summary, previous))
    notes = (
        Message(
            "{key} is {value}, as in the previous close⟦: check that it is this quarter's figure⟧.",
            "{key} vaut {value}, comme à l'arrêté précédent⟦ : vérifiez qu'il s'agit du chiffre de ce trimestre⟧.",
            key=_name(key),
            value=named(number(value, ".12g"), number(value, ".2%") if abs(value) < 10 else euros(value).fact),
        )
        for key, value in now.items()
        if value and before.get(key) == value
    )
    return [note.as_note("report") for note in notes]
