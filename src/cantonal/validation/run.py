"""Runs a stage's suites, applies the waivers, and keeps the results."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from functools import partial
from pathlib import Path
from typing import Any
from weakref import WeakKeyDictionary

import pandas as pd

from cantonal.errors import Fault, InputError, ModelCheckError, gather
from cantonal.messages import Message
from cantonal.tables.validation import expectations_of
from cantonal.validation.suites import Expectation, outcome_of, read_suite
from cantonal.validation.wording import Breach
from cantonal.workspace.close.parameters import CloseParameters, Waiver
from cantonal.workspace.layout import SUITES
from cantonal.workspace.parameters import file_of
from cantonal.workspace.stage import Stage

Suites = dict[str, list[Expectation]]


def read_suites(folder: Path) -> Suites:
    """Those of one stage, by table."""
    paths = sorted(path for path in folder.glob("*.json") if not path.name.startswith("."))
    suites = gather(*(partial(read_suite, path, f"{SUITES}/{folder.name}/{path.name}") for path in paths))
    return {path.stem: suite for path, suite in zip(paths, suites, strict=True)}


def require_sound_suites(root: Path, waivers: Sequence[Waiver]) -> None:
    """Raise the faults of every suite's file, and then of waivers that name none of their expectations."""
    stages = gather(*(partial(read_suites, folder) for folder in sorted((root / SUITES).glob("*/"))))
    names = {each.name for suites in stages for suite in suites.values() for each in suite}
    if unknown := [each.expectation for each in waivers if each.expectation not in names]:
        raise InputError(
            Fault(
                Message(
                    "close.waivers: no suite has the expectation {name}",
                    "close.waivers : aucune suite n'a le contrôle {name}",
                    name=name,
                ),
                file_of("close"),
            )
            for name in unknown
        )


def _applies(expectation: Expectation, table: pd.DataFrame) -> bool:
    """There is nothing to say of the values of a column that has none."""
    kind = expectation.native.expectation_type
    if kind.startswith("expect_table") or expectation.column not in table:
        return True
    return "null" in kind or bool(table[expectation.column].notna().any())


def _breach(expectation: Expectation, table: pd.DataFrame) -> Breach | None:
    outcome = outcome_of(expectation, table)
    return None if outcome.passed else Breach(expectation, outcome, table)


@dataclass(eq=False)
class _Run:
    """What a stage's suites have found so far."""

    waivers: list[Waiver]
    tables: set[str] = field(default_factory=set)
    rows: list[dict[str, Any]] = field(default_factory=list)
    refusals: list[Fault] = field(default_factory=list)
    refused: set[tuple[str, str | None]] = field(default_factory=set)
    """The tables and columns at fault, of which a milder warning would add nothing."""

    def _left_by_waivers(self, breach: Breach, waivers: Sequence[Waiver]) -> Breach | None:
        if not waivers:
            return breach
        if not all(each.lines for each in waivers):
            return None
        table = breach.table
        waived = [line for each in waivers for line in each.lines]
        others = table[~table["id"].isin(waived)] if "id" in table else table
        return _breach(breach.expectation, others) if _applies(breach.expectation, others) else None

    def judge(self, stage: Stage, name: str, expectation: Expectation, table: pd.DataFrame) -> None:
        breach = _breach(expectation, table)
        waivers = [each for each in self.waivers if each.expectation == expectation.name]
        left = breach and self._left_by_waivers(breach, waivers)
        waived = breach and (left is None or left.outcome != breach.outcome)
        reason = "; ".join(each.reason for each in waivers) if waived else ""
        if left and expectation.blocking and stage.suites == "enforced":
            self.refusals += left.faults()
            self.refused.add((name, expectation.column))
        elif left and (name, expectation.column) not in self.refused:
            stage.warn(left.warning())
        if waived and expectation.blocking:
            english = "{name} would stop the close, and is waived: {reason}"
            french = "{name} bloquerait l'arrêté, et fait l'objet d'une dérogation : {reason}"
            stage.warn(Message(english, french, name=expectation.name, reason=reason))
        found = breach.found if breach else Message("", "")
        self.rows.append(
            {"table": name, "name": expectation.name, "passed": not breach, "blocking": expectation.blocking}
            | dict(zip(("check", "check_in_french"), expectation.text.fact.pair, strict=True))
            | {"found": str(found), "found_in_french": found.french, "waiver": reason}
        )


_RUNS: WeakKeyDictionary[Stage, _Run] = WeakKeyDictionary()


def _with_tables(
    stage: Stage, suites: Suites, tables: Mapping[str, pd.DataFrame], last: bool
) -> Iterator[tuple[str, list[Expectation], pd.DataFrame]]:
    """A suite is for one of `tables`, or else for one that the stage has written."""
    written = stage.draft / "data" / stage.definition.name
    for name, suite in suites.items():
        if name in tables:
            yield name, suite, tables[name].reset_index(drop=True)
        elif stage.is_check or not last or name in _RUNS[stage].tables:
            continue
        elif (written / f"{name}.parquet").exists():
            yield name, suite, pd.read_parquet(written / f"{name}.parquet")
        else:
            known = ", ".join(sorted({*_RUNS[stage].tables, *(path.stem for path in written.glob("*.parquet"))}))
            file = f"{SUITES}/{stage.definition.name}/{name}.json"
            raise InputError(
                Fault(
                    Message(
                        "the stage has no table {name}: name the file after one of {known}",
                        "l'étape n'a pas de table {name} : donnez au fichier le nom de l'une de {known}",
                        name=name,
                        known=known,
                    ),
                    file,
                )
            )


def validate(
    stage: Stage, tables: Mapping[str, pd.DataFrame] | None = None, *, inputs: bool = True, last: bool = True
) -> None:
    """Run `suites/<stage>/` on `tables`, and on those that the stage has written so far.

    A critical expectation that is neither met nor waived raises an `InputError`, or a `ModelCheckError` if the tables
    are results and not `inputs`. Any other gives a warning. The stage declares its folder of suites in `dvc.yaml`, and
    `params/close.yaml` for the waivers. A stage may validate some tables early, in a call that is not its `last`.
    """
    if stage.suites == "skipped":
        return
    own = stage.definition.name
    suites = read_suites(stage.path(f"{SUITES}/{own}"))
    run = _RUNS.setdefault(stage, _Run(stage.parameters("close", CloseParameters).waivers))
    run.tables.update(tables or ())
    gather(
        *(
            partial(run.judge, stage, name, expectation, table)
            for name, suite, table in _with_tables(stage, suites, tables or {}, last)
            for expectation in suite
            if _applies(expectation, table)
        )
    )
    if run.refusals:
        refusal = InputError(run.refusals)
        raise refusal if inputs else ModelCheckError(refusal.message)
    results = expectations_of(own)
    stage.write(results, pd.DataFrame(run.rows, columns=list(results.columns)))
