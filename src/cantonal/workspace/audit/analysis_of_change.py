"""The analysis of change: from one close to another, a cause at a time.

It starts from a copy of the first close. Each step gives the copy one more thing of the second, and reruns the stages
that read it, so the values on the way come from the pipeline itself. The passing of time alone is read from the earlier
close's run-off. A step's change is the difference of two values, and the changes add up with no remainder.
"""

import contextlib
import logging
from collections.abc import Callable, Mapping
from datetime import date
from functools import partial
from itertools import pairwise
from pathlib import Path
from typing import Any

from cantonal.errors import InputError
from cantonal.messages import Message
from cantonal.workspace.audit.passing_of_time import expected_changes
from cantonal.workspace.audit.walk import Walk
from cantonal.workspace.figures import read_summary
from cantonal.workspace.pipeline.sandbox import BOOKS, Sandbox, Scratch
from cantonal.workspace.storage.store import ObjectStore, StoredClose
from cantonal.workspace.template.upgrade import is_behind, upgrade

log = logging.getLogger(__name__)

AMOUNTS = ("best_estimate", "own_funds", "scr")
FIGURES = (*AMOUNTS, "solvency_ratio")
STEPS = ("model", "regime", "parameters", "market", "equity", "property", "spreads", "mortality", "time", "portfolio")
_DAYS_A_YEAR = 365.25
_LINES_AT_RISK = {
    "equity": ("equity line", "ligne d'actions"),
    "property": ("property line", "ligne d'immobilier"),
    "spread": ("bond", "obligation"),
}

Level = dict[str, float]


def _sandbox(close: StoredClose, scratch: Scratch) -> Sandbox:
    """The close under the installed release, with its books and its split held."""
    sandbox = Sandbox.of_close(close, scratch)
    sandbox.held.update(BOOKS)
    if is_behind(sandbox.root):
        upgrade(sandbox.root)
        sandbox.reread_graph()
    return sandbox


def _value(sandbox: Sandbox, step: str) -> Level:
    log.info("Valuing the step %s", step)
    sandbox.update()
    return _level(read_summary(sandbox.root, sandbox.graph), step)


def _level(summary: Mapping[str, Any], of: str) -> Level:
    if missing := [name for name in FIGURES if summary.get(name) is None]:
        raise InputError(
            Message(
                "{of} has no {missing} to analyse",
                "{of} n'a pas les chiffres à analyser : {missing}",
                of=of,
                missing=", ".join(missing),
            )
        )
    return {name: summary[name] for name in FIGURES}


def _change(before: Level, after: Level) -> Level:
    return {name: after[name] - before[name] for name in FIGURES}


def _passing_of_time(walk: Walk, days: int) -> Level:
    """As the earlier close expects it. A walk back in time undoes it."""
    if days == 0:
        return dict.fromkeys(AMOUNTS, 0.0)
    if days > 0:
        return expected_changes(walk.copy, days / _DAYS_A_YEAR)
    return {name: -change for name, change in expected_changes(walk.goal, -days / _DAYS_A_YEAR).items()}


def _after(level: Level, changes: Level) -> Level:
    """`changes` leave the SCR as it is."""
    ratio = level["solvency_ratio"] + changes["own_funds"] / level["scr"]
    return {name: level[name] + changes[name] for name in AMOUNTS} | {"solvency_ratio": ratio}


def _levels(walk: Walk, days: int, notes: list[str]) -> list[Level]:
    """The values after each step but the last. The second close is `days` after the first."""
    walk.model()
    levels = [_value(walk.copy, "model")]
    time = _passing_of_time(walk, days)
    moves: dict[str, Callable[[], None]] = {
        "regime": walk.change_regime,
        "parameters": walk.parameters,
        "market": walk.market,
        "equity": walk.equity,
        "property": partial(walk.prices, "property"),
        "spreads": partial(walk.prices, "spread"),
        "mortality": walk.mortality,
    }
    for step, move in moves.items():
        try:
            move()
            levels.append(_value(walk.copy, step))
        except InputError as error:
            levels.append(levels[-1])
            notes.append(
                Message(
                    "The step {step} needs inputs that come later, and is counted with the next: {cause}",
                    "L'étape {step} demande des données qui viennent ensuite, et est comptée avec la suivante :"
                    " {cause}",
                    step=step,
                    cause=error.message,
                )
            )
    notes += [
        Message(
            "No {line} has the same id in both closes, so the change in their prices is counted with the portfolio.",
            "Aucune {line} n'a le même identifiant aux deux arrêtés : la variation de leur prix est comptée avec le"
            " portefeuille.",
            line=_LINES_AT_RISK[risk],
        )
        for risk in walk.unmeasured
    ]
    return [*levels, _after(levels[-1], time)]


def analyse_change(root: Path, first: str, second: str) -> dict[str, Any]:
    """`opening` and `closing` are the closes' own figures, and `steps` the changes that lead from one to the other."""
    store = ObjectStore(root)
    notes = list[str]()
    one = StoredClose(store, first)
    other = StoredClose(store, second)
    opening = _level(one.summary, first)
    closing = _level(other.summary, second)
    with contextlib.closing(Scratch()) as scratch:
        copy = _sandbox(one, scratch)
        goal = _sandbox(other, scratch)
        end = _value(goal, second)
        walk = Walk(copy, goal, one.summary, other.summary)
        days = (date.fromisoformat(other.summary["valuation_date"]) - walk.day).days
        levels = [opening, *_levels(walk, days, notes), end]
    changes = [_change(before, after) for before, after in pairwise(levels)]
    if end != closing:
        changes[0] = {name: changes[0][name] + closing[name] - end[name] for name in FIGURES}
        notes.append(
            Message(
                f"The installed code does not give the figures of {second}; the gap is counted with the model.",
                f"Le code installé ne redonne pas les chiffres de {second} ; l'écart est compté avec le modèle.",
            )
        )
    return {
        "from": first,
        "to": second,
        "opening": opening,
        "steps": [{"name": name} | change for name, change in zip(STEPS, changes, strict=True)],
        "closing": closing,
        "notes": notes,
    }
