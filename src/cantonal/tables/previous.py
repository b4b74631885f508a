"""Reads the summary of the close before."""

import json
from datetime import date
from pathlib import Path
from typing import Any

from cantonal.decoding import decode
from cantonal.errors import Fault, InputError
from cantonal.messages import Message


def read_previous(path: Path) -> dict[str, Any]:
    """The summary of the close before, which a user may have typed in."""
    try:
        previous = json.loads(decode(path.read_bytes())[0]) if path.exists() else {}
        if previous.get("valuation_date") is not None:
            date.fromisoformat(previous["valuation_date"])
    except (ValueError, TypeError, AttributeError) as error:
        cause = Message(
            "should be the summary.json of the close before, or {{}} if there is none ({error})",
            "il faut le summary.json de l'arrêté précédent, ou {{}} s'il n'y en a pas ({error})",
            error=error,
        )
        raise InputError(Fault(cause, str(path))) from error
    return dict(previous)
