"""The analysis of change: from one close to another, a cause at a time.

It starts from a copy of the first close. Each step gives the copy one more thing of the second, and reruns the stages
that read it, so every value on the way comes from the pipeline itself. A step's change is the difference of two such
values, and the changes add up with no remainder.
"""

import contextlib
import logging
from collections.abc import Mapping
from dataclasses import replace
from datetime import date
from itertools import pairwise
from pathlib import Path
from typing import Any

from cantonal.alm import ProjectionParameters, reprice
from cantonal.errors import InputError
from cantonal.market import regime_on
from cantonal.messages import Message
from cantonal.tables.esg import load_scenarios
from cantonal.tables.market import load_market, save_market
from cantonal.tables.portfolio import load_portfolio, save_portfolio
from cantonal.workspace.figures import read_summary
from cantonal.workspace.layout import RAW
from cantonal.workspace.pipeline.sandbox import BOOKS, Sandbox, Scratch
from cantonal.workspace.storage.store import ObjectStore, StoredClose
from cantonal.workspace.storage.watch import files_under
from cantonal.workspace.template.upgrade import is_behind, upgrade

log = logging.getLogger(__name__)

FIGURES = ("best_estimate", "own_funds", "scr")
STEPS = ("model", "regime", "parameters", "market", "mortality", "portfolio")
QUOTED = (
    *("market.volatility_adjustment", "market.ultimate_forward_rate", "market.credit_risk_adjustment"),
    *("market.forward_weights", "market.risk_corrected_spread", "market.country_spread", "market.country_debt_share"),
    *("solvency.illiquidity_premium", "solvency.equity.symmetric_adjustment", "solvency.equity.index_over_average"),
)
"""The parameters that hold the market data of a date, and so belong to the market's step."""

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
        raise InputError(f"{of} has no {', '.join(missing)} to analyse")
    return {name: summary[name] for name in FIGURES}


def _change(before: Level, after: Level) -> Level:
    return {name: after[name] - before[name] for name in FIGURES}


class _Walk:
    """Takes `copy`, which starts as the first close, towards `goal`."""

    def __init__(self, copy: Sandbox, goal: Sandbox, opening: Mapping[str, Any], closing: Mapping[str, Any]) -> None:
        self.copy = copy
        self.goal = goal
        self.day = date.fromisoformat(opening["valuation_date"])
        self.same_day = opening["valuation_date"] == closing["valuation_date"]
        asked = goal.values(["solvency.regime"]).get("solvency.regime")
        follows_the_date = asked is None and regime_on(self.day) == closing["regime"]
        self.regime = {"solvency.regime": None if follows_the_date else asked or closing["regime"]}
        self.dated = copy.values(["close.valuation_date", *QUOTED])

    def model(self) -> None:
        self.copy.take(self.goal, "tasks", "dvc.yaml")
        for name in set(files_under(self.goal.root, ["params"])) - set(files_under(self.copy.root, ["params"])):
            self.copy.take(self.goal, name)

    def change_regime(self) -> None:
        self.copy.change(self.regime)

    def parameters(self) -> None:
        self.copy.take(self.goal, "params")
        self.copy.change(self.regime | self.dated)

    def market(self) -> None:
        """The second close's curves and scenarios at the first one's date, with the first one's assets repriced."""
        copy = self.copy
        goal = self.goal
        before = load_scenarios(self.copy)
        copy.take(goal, f"{RAW}/market", "data/market", "data/esg")
        copy.held |= {"market", "esg"}
        copy.change(goal.values(QUOTED))
        if not self.same_day:
            save_market(copy, replace(load_market(copy), valuation_date=self.day))
        # If the two closes have one date and one book, they agree that its market values have not moved.
        if not self.same_day or copy.hashes(f"{RAW}/portfolio") != goal.hashes(f"{RAW}/portfolio"):
            parameters = copy.parameters("projection", ProjectionParameters)
            after = load_scenarios(copy)
            books = load_portfolio(copy, "canton")
            if not _same_curves(before, after) or len(books.derivatives):  # options also move with volatilities
                save_portfolio(copy, reprice(books, parameters, before, after), "canton")

    def mortality(self) -> None:
        self.copy.take(self.goal, f"{RAW}/mortality")


def _same_curves(one: Any, other: Any) -> bool:
    pairs = ((one.curve, other.curve), (one.real_curve, other.real_curve))
    return all((list(a.maturities), list(a.rates)) == (list(b.maturities), list(b.rates)) for a, b in pairs)


def _levels(walk: _Walk, notes: list[str]) -> list[Level]:
    """The values after each step but the last."""
    levels: list[Level] = []
    moves = (walk.model, walk.change_regime, walk.parameters, walk.market, walk.mortality)
    for step, move in zip(STEPS, moves, strict=False):
        move()
        try:
            levels.append(_value(walk.copy, step))
        except InputError as error:
            if step == "model":
                raise
            levels.append(levels[-1])
            notes.append(
                Message(
                    f"The step {step} needs inputs that come later, and is counted with the next: {error}",
                    f"L'étape {step} demande des données qui viennent ensuite, et est comptée avec la suivante.",
                )
            )
    return levels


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
        levels = [opening, *_levels(_Walk(copy, goal, one.summary, other.summary), notes), end]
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
