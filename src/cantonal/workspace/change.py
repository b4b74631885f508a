"""The analysis of change: from one close to another, a cause at a time.

It starts from a copy of the first close. Each step gives the copy one more thing of the second, and reruns the stages
that read it, so every value on the way comes from the pipeline itself. A step's change is the difference of two such
values, and the changes add up with no remainder.
"""

import contextlib
import logging
import shutil
import tempfile
from collections.abc import Iterable, Mapping
from dataclasses import replace
from datetime import date
from itertools import pairwise
from pathlib import Path
from typing import Any

import pandas as pd

from cantonal.alm import ProjectionParameters, reprice
from cantonal.errors import InputError
from cantonal.market import regime_on
from cantonal.tables.core import Table
from cantonal.tables.esg import load_scenarios
from cantonal.tables.market import load_market, save_market
from cantonal.tables.portfolio import load_portfolio, save_portfolio
from cantonal.workspace.figures import flatten, read_summary
from cantonal.workspace.fingerprints import fingerprint
from cantonal.workspace.graph import read_graph
from cantonal.workspace.layout import FINGERPRINTS, RAW, SUMMARY
from cantonal.workspace.parameters import file_of, load_yaml, write_changes
from cantonal.workspace.runner import execute
from cantonal.workspace.stage import Outputs
from cantonal.workspace.store import Store, StoredClose, md5
from cantonal.workspace.upgrade import is_behind, upgrade
from cantonal.workspace.watch import files_under, md5_of

log = logging.getLogger(__name__)

FIGURES = ("best_estimate", "own_funds", "scr")
STEPS = ("model", "regime", "parameters", "market", "mortality", "portfolio")
QUOTED = (
    *("market.volatility_adjustment", "market.ultimate_forward_rate", "market.credit_risk_adjustment"),
    *("market.forward_weights", "market.risk_corrected_spread", "market.country_spread", "market.country_debt_share"),
    *("solvency.illiquidity_premium", "solvency.equity.symmetric_adjustment", "solvency.equity.index_over_average"),
)
"""The parameters that hold the market data of a date, and so belong to the market's step."""

_BOOKS = ("portfolio", "canton")
Level = dict[str, float]


class _Copy(Outputs):
    """A close in a temporary folder. The stages of `held` keep their outputs, whatever changes above them."""

    def __init__(self, close: StoredClose, folder: Path, made: dict[str, Path]) -> None:
        super().__init__(close.check_out(folder, close.entries))
        self.held, self._made = set(_BOOKS), made
        self._read_graph()
        stored_code = close.yaml(FINGERPRINTS)
        for name in self.graph:
            self._remember(name, self._signature(name, stored_code.get(name)))
        if is_behind(folder):
            upgrade(folder)
            self._read_graph()

    def _read_graph(self) -> None:
        self.graph = {name: stage for name, stage in read_graph(self.root).items() if SUMMARY not in stage.outputs}
        self._code = {name: fingerprint(self.root, name) for name in self.graph}

    def write(self, table: Table, frame: pd.DataFrame) -> None:
        table.validate(frame.reset_index(drop=True)).to_parquet(self.root / table.path, index=False)

    def take(self, other: "_Copy", *names: str) -> None:
        _replace(other.root, self.root, names)
        if "tasks" in names:
            self._read_graph()

    def values(self, keys: Iterable[str]) -> dict[str, Any]:
        """Those of the parameters `keys` that the files hold."""
        found = {}
        for key in keys:
            file, *path = key.split(".")
            with contextlib.suppress(KeyError, TypeError):
                node = load_yaml(self.root, file_of(file))
                for part in path:
                    node = node[part]
                found[key] = node
        return found

    def hashes(self, *names: str) -> dict[str, str]:
        return {file: md5_of(self.root / file) for file in files_under(self.root, names)}

    def _signature(self, name: str, code: str | None) -> str:
        """Stands for all that the stage reads."""
        stage, parameters = self.graph[name], dict[str, Any]()
        for file, keys in stage.parameters.items():
            values = {} if file == FINGERPRINTS else load_yaml(self.root, file)
            parameters |= flatten({key: values.get(key) for key in keys or values}, f"{file}.")
        read = self.hashes(*stage.dependencies)
        return md5(repr((name, stage.command, code, read, sorted(parameters.items()))).encode())

    def _remember(self, name: str, signature: str) -> None:
        if signature not in self._made:
            self._made[signature] = self.root.parent / signature
            _replace(self.root, self._made[signature], self.graph[name].outputs)

    def value(self, step: str) -> Level:
        """Bring the stages up to date. One that has already run on the same inputs, in either close, is not rerun."""
        with contextlib.chdir(self.root):
            for name in (name for name in self.graph if name not in self.held):
                signature = self._signature(name, self._code[name])
                if signature in self._made:
                    _replace(self._made[signature], self.root, self.graph[name].outputs)
                else:
                    log.info("%s: running %s", step, name)
                    execute(Path(), self.graph[name])
                    self._remember(name, signature)
        return _level(read_summary(self.root, self.graph), step)


def _replace(source: Path, target: Path, names: Iterable[str]) -> None:
    for name in names:
        for file in files_under(target, [name]):
            (target / file).unlink()
        for file in files_under(source, [name]):
            (target / file).parent.mkdir(parents=True, exist_ok=True)
            shutil.copyfile(source / file, target / file)


def _level(summary: Mapping[str, Any], of: str) -> Level:
    if missing := [name for name in FIGURES if summary.get(name) is None]:
        raise InputError(f"{of} has no {', '.join(missing)} to analyse")
    return {name: summary[name] for name in FIGURES}


def _change(before: Level, after: Level) -> Level:
    return {name: after[name] - before[name] for name in FIGURES}


class _Walk:
    """Takes `copy`, which starts as the first close, towards `goal`."""

    def __init__(self, copy: _Copy, goal: _Copy, opening: Mapping[str, Any], closing: Mapping[str, Any]) -> None:
        self.copy, self.goal = copy, goal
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
        write_changes(self.copy.root, self.regime)

    def parameters(self) -> None:
        self.copy.take(self.goal, "params")
        write_changes(self.copy.root, self.regime | self.dated)

    def market(self) -> None:
        """The second close's curves and scenarios at the first one's date, with the first one's assets repriced."""
        copy, goal, before = self.copy, self.goal, load_scenarios(self.copy)
        copy.take(goal, f"{RAW}/market", "data/market", "data/esg")
        copy.held |= {"market", "esg"}
        write_changes(copy.root, goal.values(QUOTED))
        if not self.same_day:
            save_market(copy, replace(load_market(copy), valuation_date=self.day))
        # If the two closes have one date and one book, they agree that its market values have not moved.
        if not self.same_day or copy.hashes(f"{RAW}/portfolio") != goal.hashes(f"{RAW}/portfolio"):
            parameters, after = copy.parameters("projection", ProjectionParameters), load_scenarios(copy)
            if not _same_curves(before, after):
                save_portfolio(copy, reprice(load_portfolio(copy, "canton"), parameters, before, after), "canton")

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
            levels.append(walk.copy.value(step))
        except InputError as error:
            if step not in ("regime", "parameters", "market"):
                raise
            levels.append(levels[-1])
            notes.append(f"The step {step} needs inputs that come later, and is counted with the next: {error}")
    return levels


def analyse_change(root: Path, first: str, second: str) -> dict[str, Any]:
    """`opening` and `closing` are the closes' own figures, and `steps` the changes that lead from one to the other."""
    store, notes = Store(root), list[str]()
    one, other = StoredClose(store, first), StoredClose(store, second)
    opening, closing = _level(one.summary, first), _level(other.summary, second)
    with tempfile.TemporaryDirectory(prefix="cantonal-diff-", ignore_cleanup_errors=True) as temporary:
        folder, made = Path(temporary).resolve(), dict[str, Path]()
        copy, goal = _Copy(one, folder / "first", made), _Copy(other, folder / "second", made)
        end = goal.value(second)
        levels = [opening, *_levels(_Walk(copy, goal, one.summary, other.summary), notes), end]
    changes = [_change(before, after) for before, after in pairwise(levels)]
    if end != closing:
        changes[0] = {name: changes[0][name] + closing[name] - end[name] for name in FIGURES}
        notes.append(f"The installed code does not give the figures of {second}; the gap is counted with the model.")
    return {
        "from": first,
        "to": second,
        "opening": opening,
        "steps": [{"name": name} | change for name, change in zip(STEPS, changes, strict=True)],
        "closing": closing,
        "notes": notes,
    }
