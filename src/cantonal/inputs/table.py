"""The one reader of tables, whether CSV, Excel or Parquet."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Literal

import numpy as np
import pandas as pd
import pandera.pandas as pa
from python_calamine import CalamineWorkbook

from cantonal.errors import Fault, InputError

Warn = Callable[[str], None]
"""Takes a remark on the inputs that does not stop the work."""

SUFFIXES = (".csv", ".xlsx", ".xls", ".parquet")
_MOST_FAULTS = 10


@dataclass(frozen=True)
class Column:
    """A column of an input table. A `maturity` is a date or a number of years. An optional column may have gaps."""

    name: str
    kind: Literal["text", "number", "rate", "integer", "flag", "maturity"] = "number"
    required: bool = True
    low: float | None = None
    high: float | None = None
    choices: tuple[str, ...] = ()


def find_table(folder: Path, name: str) -> Path | None:
    """The file of the table `name`, in whichever format it comes."""
    found = [path for path in sorted(folder.glob("*")) if path.stem.lower() == name and path.suffix.lower() in SUFFIXES]
    if len(found) > 1:
        raise InputError(
            Fault(f"{' and '.join(path.name for path in found)} are the same table: keep one", str(folder))
        )
    return found[0] if found else None


def read_named_table(
    folder: Path, name: str, columns: Sequence[Column], warn: Warn, required: bool = True
) -> pd.DataFrame:
    """`read_table` on the table `name` of a folder. An optional table that is absent has no rows."""
    path = find_table(folder, name)
    if path is None and required:
        raise InputError(Fault(f"the table {name} is missing: add {name}.csv, .xlsx or .parquet", str(folder)))
    if path is None:
        return pd.DataFrame(
            {c.name: pd.Series(dtype=str if c.kind == "text" else float) for c in columns if c.required}
        )
    return read_table(path, columns, warn)


def read_sheets(source: Any) -> dict[str, list[list[Any]]]:
    """The cells of every sheet of a workbook, given as a path or an open file."""
    book = CalamineWorkbook.from_object(source)
    return {name: book.get_sheet_by_name(name).to_python(skip_empty_area=False) for name in book.sheet_names}


def read_table(path: Path, columns: Sequence[Column], warn: Warn) -> pd.DataFrame:
    """The typed and checked columns that the file has, indexed by row of the file; `attrs["file"]` names it."""
    try:
        if path.suffix.lower() == ".parquet":
            cells = pd.read_parquet(path).astype(str)
        elif path.suffix.lower() in (".xls", ".xlsx"):
            cells = pd.read_excel(path, dtype=str, engine="calamine", keep_default_na=False)
        else:
            cells = pd.read_csv(path, dtype=str, keep_default_na=False, skip_blank_lines=False, encoding="utf-8-sig")
    except (OSError, ValueError) as error:
        raise InputError(Fault(f"cannot be read: {error}", str(path))) from error
    cells = cells.set_axis(range(2, len(cells) + 2)).rename(columns=lambda name: str(name).strip().lower())
    cells = cells.apply(lambda column: column.str.strip()).replace("", np.nan).dropna(how="all")
    for name in sorted(set(cells.columns) - {column.name for column in columns}):
        warn(f"{path.name}: the column {name} is ignored")
    faults = [
        Fault("the column is missing", str(path), column=c.name) for c in columns if c.required and c.name not in cells
    ]
    table = pd.DataFrame(index=cells.index)
    for column in (column for column in columns if column.name in cells):
        text = cells[column.name]
        table[column.name] = _parse(text, column)
        problems = [(text.index[text.notna() & table[column.name].isna()], f"is not a valid {column.kind}")]
        problems += [
            (text.index[text.isna() & column.required], "is empty"),
            *_violations(table[[column.name]], column),
        ]
        for rows, cause in problems:
            faults += [
                Fault(f"{text.fillna('the cell')[row]} {cause}", str(path), row, column.name)
                for row in rows[:_MOST_FAULTS]
            ]
            if len(rows) > _MOST_FAULTS:
                faults.append(
                    Fault(f"and {len(rows) - _MOST_FAULTS} more rows likewise", str(path), column=column.name)
                )
    if faults:
        raise InputError(faults)
    table = table.astype({c.name: int for c in columns if c.kind == "integer" and c.required})
    table.attrs["file"] = str(path)
    return table


def _parse(text: pd.Series, column: Column) -> pd.Series:
    if column.kind == "text":
        return text
    if column.kind == "flag":
        return text.str.lower().map({"1": True, "true": True, "yes": True, "0": False, "false": False, "no": False})
    numbers = pd.to_numeric(text, errors="coerce").astype(float)
    numbers = numbers.where(np.isfinite(numbers) & ((numbers % 1 == 0) | (column.kind != "integer")))
    if column.kind == "maturity":
        return numbers.astype(object).fillna(
            pd.to_datetime(text.where(numbers.isna()), format="ISO8601", errors="coerce")
        )
    return numbers


def _violations(table: pd.DataFrame, column: Column) -> list[tuple[pd.Index, str]]:
    checks = [pa.Check.isin(column.choices, error=f"is not one of {', '.join(column.choices)}")] * bool(column.choices)
    if column.low is not None:
        checks.append(pa.Check.ge(column.low, error=f"is below {column.low:g}"))
    if column.high is not None:
        checks.append(pa.Check.le(column.high, error=f"is above {column.high:g}"))
    try:
        pa.DataFrameSchema({column.name: pa.Column(checks=checks, nullable=True)}).validate(table, lazy=True)
    except pa.errors.SchemaErrors as errors:
        return [(pd.Index(cases["index"]), str(check)) for check, cases in errors.failure_cases.groupby("check")]
    return []


def gather(*readers: Callable[[], Any]) -> list[Any]:
    """Run every reader, and raise all their faults together."""
    results: list[Any] = []
    faults: list[Fault] = []
    for reader in readers:
        try:
            results.append(reader())
        except InputError as error:
            faults += error.faults
    if faults:
        raise InputError(faults)
    return results
