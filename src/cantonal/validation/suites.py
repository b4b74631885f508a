"""Reads suites in Great Expectations' own format, and has it validate a table. No other module imports it."""

import json
import threading
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache, cached_property, partial
from pathlib import Path
from typing import Any

import pandas as pd

from cantonal.decoding import decode
from cantonal.errors import Fault, InputError, gather
from cantonal.light_import import importing_lightly
from cantonal.messages import Message

_RANGE = "expect_column_values_to_be_between"
_MANY_ROWS = 5_000
_ONE_AT_A_TIME = threading.RLock()
"""Great Expectations keeps one context for the process, and stages run side by side."""


@dataclass(frozen=True, eq=False)
class Expectation:
    """One entry of a suite. `meta` may give its `name`, its `french` text, and the `table` and `column` to blame."""

    name: str
    file: str
    native: Any
    """Great Expectations' object."""

    @property
    def meta(self) -> dict[str, Any]:
        return dict(self.native.meta)

    @property
    def blocking(self) -> bool:
        return bool(self.native.severity.value == "critical")

    @property
    def column(self) -> str | None:
        """The one that is tested."""
        return getattr(self.native, "column", None) or getattr(self.native, "column_A", None)

    @cached_property
    def arguments(self) -> dict[str, Any]:
        return dict(self.native.configuration.to_json_dict()["kwargs"])

    @property
    def text(self) -> Message:
        arguments = ", ".join(f"{key} {value}" for key, value in self.arguments.items())
        english = self.native.description or f"{self.native.expectation_type} holds ({arguments})"
        return Message(english, str(self.meta.get("french", english)))


@dataclass(frozen=True)
class Finding:
    passed: bool
    failures: int = 0
    positions: Sequence[int] = ()
    """Of the first rows at fault."""
    observed: Any = None
    """For an expectation on a whole column or table."""


@cache
def _great_expectations() -> Any:
    """Half of its start-up goes to databases, S3, charts and statistical tests, which few suites of frames need."""
    with importing_lightly(deferred=("altair", "scipy.stats")):
        import great_expectations.expectations.expectation_configuration

    return great_expectations


def _expectation(entry: Any, name: str, file: str) -> Expectation:
    configuration = _great_expectations().expectations.expectation_configuration.ExpectationConfiguration
    try:
        name = str((entry.get("meta") or {}).get("name", name))
        given = {key: value for key, value in entry.items() if key not in ("id", "rendered_content")}
        native = configuration(**given | {"meta": {**(entry.get("meta") or {}), "name": name}})
        return Expectation(name, file, native.to_domain_obj())
    except Exception as error:  # Great Expectations' errors share no class
        cause = " ".join(str(error.__cause__ or error).split())[:300]
        raise InputError(
            Fault(
                Message(
                    "the expectation {name} cannot be read: {cause}",
                    "le contrôle {name} est illisible : {cause}",
                    name=name,
                    cause=cause,
                ),
                file,
            )
        ) from error


def read_suite(path: Path, file: str) -> list[Expectation]:
    """`file` is the name by which faults know it. An expectation that has no name takes `<table>-<its rank>`."""
    try:
        entries = list(json.loads(decode(path.read_bytes())[0])["expectations"])
    except json.JSONDecodeError as error:
        raise InputError(
            Fault(
                Message("is not valid JSON: {cause}", "le JSON n'est pas valide : {cause}", cause=error.msg),
                file,
                error.lineno,
            )
        ) from error
    except (KeyError, TypeError) as error:
        raise InputError(
            Fault(
                Message(
                    "should be a suite, with a list named expectations",
                    "le fichier doit être une suite, avec une liste nommée expectations",
                ),
                file,
            )
        ) from error
    with _ONE_AT_A_TIME:
        suite = gather(*(partial(_expectation, each, f"{path.stem}-{k}", file) for k, each in enumerate(entries, 1)))
    names = [each.name for each in suite]
    if repeated := [name for name in dict.fromkeys(names) if names.count(name) > 1]:
        raise InputError(
            Fault(Message("two expectations are named {name}", "deux contrôles portent le nom {name}", name=name), file)
            for name in repeated
        )
    return suite


@cache
def _batches() -> Any:
    context = _great_expectations().get_context(mode="ephemeral")
    context.variables.progress_bars = {"globally": False}
    asset = context.data_sources.add_pandas("cantonal").add_dataframe_asset("table")
    return asset.add_batch_definition_whole_dataframe("rows")


def _needed(expectation: Expectation, table: pd.DataFrame) -> pd.DataFrame:
    """Great Expectations takes half a second to test a million cells, so it gets no more than can bear on the verdict.

    That is the columns that the expectation names and, for a plain range, the rows that are not strictly inside it.
    """
    native = expectation.native
    if native.expectation_type.startswith("expect_table") or expectation.column not in table:
        return table
    mentioned = json.dumps(expectation.arguments, ensure_ascii=False)
    table = table[[name for name in table if name in mentioned]]
    is_plain_range = native.expectation_type == _RANGE and native.mostly == 1
    if len(table) <= _MANY_ROWS or not is_plain_range or native.column not in table.select_dtypes("number"):
        return table
    values = table[native.column]
    suspect = pd.Series(table.index == table.index[0], table.index)
    for bound, beyond in ((native.min_value, values.le), (native.max_value, values.ge)):
        if isinstance(bound, int | float):
            suspect |= beyond(bound) & ((values != bound) | native.strict_min | native.strict_max)
        elif bound is not None:
            return table
    return table[suspect]


def _error_of(result: Any) -> str | None:
    """That of the expectation, or of one of the metrics that it rests on."""
    reports = [result.exception_info, *(each for each in result.exception_info.values() if hasattr(each, "get"))]
    return next((str(each.get("exception_message")) for each in reports if each.get("raised_exception")), None)


def outcome_of(expectation: Expectation, table: pd.DataFrame) -> Finding:
    """`table` is indexed by position."""
    with _ONE_AT_A_TIME:
        batch = _batches().get_batch({"dataframe": _needed(expectation, table)})
        suite = _great_expectations().ExpectationSuite(expectation.name, [expectation.native.copy()])
        (result,) = batch.validate(suite).results
    if error := _error_of(result):
        cause = Message(
            "the expectation {name} cannot be run: {reason}",
            "le contrôle {name} ne peut pas être exécuté : {reason}",
            name=expectation.name,
            reason=" ".join(error.split())[:300],
        )
        raise InputError(
            Fault(
                Message(
                    "{cause} (the columns are {columns})",
                    "{cause} (les colonnes sont {columns})",
                    cause=cause,
                    columns=", ".join(table.columns),
                ),
                expectation.file,
            )
        )
    if result.success:
        return Finding(True)
    found = result.result
    positions = found.get("partial_unexpected_index_list") or ()
    return Finding(False, found.get("unexpected_count", 1), positions, found.get("observed_value"))
