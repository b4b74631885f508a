"""A Solvency II position as plain figures, which a study can keep, once its controls have passed."""

import contextlib
from collections.abc import Iterable, Iterator, Mapping
from typing import Any

from cantonal.alm import controls, require
from cantonal.errors import CantonalError, Fault, InputError
from cantonal.messages import Message, Text, about
from cantonal.solvency import Assessment
from cantonal.solvency.assessment import WHOLE
from cantonal.solvency.notes import notes_on

_DETAILS = (
    *("own_funds", "scr", "solvency_ratio", "mcr", "mcr_ratio", "best_estimate", "risk_margin", "excess_of_assets"),
    *("bscr", "operational", "provisions_adjustment", "tax_adjustment", "ring_fencing_adjustment"),
    "symmetric_adjustment",
)
_RISKS = ("market", "default", "life", "interest_up", "interest_down", "equity", "property", "spread")


def position_of(assessment: Assessment) -> dict[str, Any]:
    """The `figures`; the `notes` on the rules and the curve, with their kinds; and the `doubts`, by control."""
    checked = controls(assessment.base)
    doubts = {}
    for name, rows in checked[~checked["passed"]].groupby("control"):
        texts: list[str] = []
        require(rows, texts.append)
        doubts[name] = Message.of(texts[0]).wordings
    charges = assessment.charges
    gross = charges[charges["perimeter"] == WHOLE].set_index("risk")["gross"]
    figures = {"regime": assessment.regime.name} | {name: assessment.details[name] for name in _DETAILS}
    figures |= {f"{name}_risk": float(gross[name]) for name in _RISKS}
    notes = [*(note for note in notes_on(assessment) if note.kind == "unconfirmed"), *assessment.market.notes]
    return {"figures": figures, "notes": [[note.wordings, note.kind] for note in notes], "doubts": doubts}


def remarks(positions: Iterable[tuple[Text, Mapping[str, Any]]], told: Iterable[Mapping[str, Any]]) -> list[Message]:
    """The notes of the named `positions` that are not yet `told`, and each doubt where it first arises."""
    known = {Message.of(note["text"]) for note in told}
    notes = []
    doubts: dict[str, Message] = {}
    for name, position in positions:
        notes += [Message.of(*note) for note in position["notes"]]
        for control, text in position["doubts"].items():
            doubts.setdefault(control, about(name, Message.of(text)))
    return [*(note for note in notes if note not in known), *doubts.values()]


@contextlib.contextmanager
def failing_as(name: Text, file: str | None = None) -> Iterator[None]:
    """Say in any failure which run it comes from. `file` is the settings file in which a fault is to be mended."""
    try:
        yield
    except InputError as error:
        raise InputError(Fault(about(name, each.message), file) for each in error.faults) from None
    except CantonalError as error:
        raise type(error)(about(name, error.message)) from None
