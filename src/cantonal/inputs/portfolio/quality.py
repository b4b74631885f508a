"""Runs the data-quality suite with Great Expectations."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from cantonal.errors import Fault
from cantonal.inputs.tabular.findings import listed, some_rows
from cantonal.messages import Message, Warn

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


def _decisive(rule: Rule) -> pd.Series:
    """The lowest value, the highest and the suspects: the rest cannot change the verdict, and may be a million."""
    kept = rule.suspects.copy()
    kept[[rule.values.argmin(), rule.values.argmax()]] = True
    return rule.values[kept]


def _expectation(rule: Rule, column: str) -> Any:
    from great_expectations import expectations

    if rule.low is None and rule.high is None:
        return expectations.ExpectColumnValuesToBeUnique(column=column)
    return expectations.ExpectColumnValuesToBeBetween(column=column, min_value=rule.low, max_value=rule.high)


def _validate(rules: Sequence[Rule]) -> Iterator[tuple[Rule, int, list[int]]]:
    """Each rule, how many lines break it, and the first few. A line that a rule does not cover is null to it."""
    import great_expectations as gx  # slow to import, and needed by this stage alone

    context = gx.get_context(mode="ephemeral")
    context.variables.progress_bars = {"globally": False}
    asset = context.data_sources.add_pandas("inputs").add_dataframe_asset("portfolio")
    definition = asset.add_batch_definition_whole_dataframe("lines")
    for table in dict.fromkeys(rule.table for rule in rules):
        named = {str(number): rule for number, rule in enumerate(rules) if rule.table == table}
        frame = pd.DataFrame({name: _decisive(rule) for name, rule in named.items()}).sort_index()
        suite = gx.ExpectationSuite(table, [_expectation(rule, name) for name, rule in named.items()])
        for each in definition.get_batch({"dataframe": frame}).validate(suite).results:
            rule = named[each.expectation_config.kwargs["column"]]
            yield rule, each.result["unexpected_count"], each.result["partial_unexpected_index_list"]


def _faults(rule: Rule, table: pd.DataFrame, count: int, positions: Sequence[int]) -> list[Fault]:
    file = table.attrs.get("file")
    cause = f"expected that {rule.expectation[0]}"
    if rule.detail:
        row = int(table.index[positions[0]]) if positions[0] < len(table) else None
        return [Fault(f"{cause}, but {rule.detail}", file, row, rule.column)]

    def describe(place: int) -> str:
        value = table[rule.column].iloc[positions[place]] if rule.column in table else None
        shown = "the cell is empty" if pd.isna(value) else f"it is {value:{'.12g' * isinstance(value, float)}}"
        return f"{cause} ({shown})"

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
    results = {rule: (count, positions) for rule, count, positions in _validate(rules)}
    report = []
    faults = []
    for rule in rules:
        count, positions = results[rule]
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
