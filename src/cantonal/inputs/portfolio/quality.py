"""Applies the rules without which books cannot be valued. Unlike the suites of a workspace, none can be waived."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from cantonal.errors import Fault
from cantonal.inputs.tabular.causes import EMPTY_CELL
from cantonal.inputs.tabular.findings import MOST_ROWS_LISTED, listed, some_rows
from cantonal.messages import Message, Text, Warn, number

POSITIVE = 1e-9
UNIQUE = ("ids are unique", "les identifiants sont uniques")


def numbered(names: pd.Series) -> pd.Series:
    """Equal numbers for equal names, which are far quicker to compare."""
    return pd.Series(pd.factorize(names)[0], names.index)


@dataclass(frozen=True, eq=False)
class Rule:
    """What is expected of `values`, which has a value for each line of `table` that the rule covers.

    They lie within the bounds or, if there are none, are unique. A rule that is not `blocking` gives a warning.
    """

    table: str
    column: str
    expectation: tuple[str, str]
    """English, then French."""
    values: pd.Series
    low: float | None = None
    high: float | None = None
    blocking: bool = True
    detail: str = ""
    """What was found, for a rule on a whole table."""

    @property
    def suspects(self) -> np.ndarray:
        """Which values are out of bounds, or repeated."""
        if self.low is None and self.high is None:
            return self.values.duplicated(keep=False).to_numpy()
        values = self.values.to_numpy(float)
        below = values < (-np.inf if self.low is None else self.low)
        return below | (values > (np.inf if self.high is None else self.high))


def not_met(expectation: Text, detail: Text) -> Message:
    """Of a rule on a whole table."""
    return Message(
        "expected that {expectation}, but {detail}",
        "la règle « {expectation} » n'est pas satisfaite : {detail}",
        expectation=expectation,
        detail=detail,
    )


def _shown(value: object) -> Message:
    if pd.isna(value):
        return EMPTY_CELL
    shown = number(value, ".12g") if isinstance(value, float) else str(value)
    return Message("it is {shown}", "la valeur est {shown}", shown=shown)


def _faults(rule: Rule, table: pd.DataFrame, count: int, positions: Sequence[int]) -> list[Fault]:
    file = table.attrs.get("file")
    if rule.detail:
        row = int(table.index[positions[0]]) if positions[0] < len(table) else None
        return [Fault(not_met(rule.expectation, rule.detail), file, row, rule.column)]

    def describe(place: int) -> Message:
        value = table[rule.column].iloc[positions[place]] if rule.column in table else None
        return Message(
            "expected that {expectation} ({found})",
            "la règle « {expectation} » n'est pas satisfaite ({found})",
            expectation=rule.expectation,
            found=_shown(value),
        )

    return listed(table.index.to_numpy()[positions], describe, file, rule.column, count)


def _warning(rule: Rule, rows: str) -> Message:
    return Message(
        "{table}, column {column}: expected that {expected}; {found}",
        "{table}, colonne {column} : la règle « {expected} » n'est pas satisfaite ; {found}",
        table=rule.table,
        column=rule.column,
        expected=rule.expectation,
        found=rule.detail or Message("not so in {rows}", "voir {rows}", rows=rows),
    )


def check_quality(
    rules: Sequence[Rule], given: Mapping[str, pd.DataFrame], warn: Warn
) -> tuple[pd.DataFrame, list[Fault]]:
    """A row for each rule that covers any line, and the faults. `given` holds the tables as read, with their rows."""
    rules = sorted((rule for rule in rules if rule.values.count()), key=lambda rule: list(given).index(rule.table))
    report = []
    faults = []
    for rule in rules:
        broken = rule.values.index[rule.suspects]
        count = len(broken)
        positions = broken[:MOST_ROWS_LISTED].tolist()
        table = given[rule.table]
        detail = rule.detail
        if count and rule.blocking:
            faults += _faults(rule, table, count, positions)
        elif count:
            warn(_warning(rule, some_rows(table.index[positions], count) if not detail else ""))
        first = int(table.index[positions[0]]) if count and not detail else 0
        report.append(
            (rule.table, *rule.expectation, count == 0, rule.blocking, str(detail), len(rule.values), count, first)
        )
    columns = ["table", "check", "check_in_french", "passed", "blocking", "detail", "lines", "failures", "first_row"]
    return pd.DataFrame(report, columns=columns), faults
