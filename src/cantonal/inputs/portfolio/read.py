"""The portfolio inputs: model points, bonds, other assets, the balance sheet, and optional cash flows."""

from collections.abc import Callable, Collection, Iterable
from dataclasses import replace
from datetime import date
from pathlib import Path

import pandas as pd
from pydantic import ConfigDict, Field, model_validator

from cantonal.alm import Portfolio
from cantonal.errors import Fault, InputError
from cantonal.inputs.portfolio.columns import COLUMNS, OPTIONAL_TABLES
from cantonal.inputs.portfolio.defaults import defaults_used
from cantonal.inputs.portfolio.quality import check_quality
from cantonal.inputs.portfolio.rules import balance_rules, dated_rules, glide_rule, line_rules
from cantonal.inputs.tabular.column import Column
from cantonal.inputs.tabular.table import TableError, empty_table, read_named_table, visible_files
from cantonal.inputs.tabular.workbooks import is_named
from cantonal.messages import Message, Warn
from cantonal.settings import Settings


def _require_known(names: Iterable[str], known: Iterable[str], what: str) -> None:
    known = list(dict.fromkeys(known))
    if unknown := [name for name in names if name not in known]:
        raise ValueError(f"{unknown[0]} is not {what}: choose from {', '.join(known)}")


class PortfolioParameters(Settings):
    """The insurer's books."""

    model_config = ConfigDict(coerce_numbers_to_str=True)

    rounding_tolerance: float = Field(1e-6, ge=0, le=0.01)
    """How far book assets may differ from book liabilities, as a share of them; one euro is always allowed."""
    headings: dict[str, dict[str, str]] = Field(default={})
    """Your own names for columns, by table, as in {model_points: {reserve: "Encours fin"}}."""
    codes: dict[str, dict[str, str]] = Field(default={})
    """Your own words in a column of text, as in {product: {EP01: savings}, sex: {"1": M, "2": F}}."""
    day_first: bool | None = None
    """Whether 01/02/2030 is in February. By default the other dates of its column must settle it."""

    @model_validator(mode="after")
    def _names_exist(self) -> "PortfolioParameters":
        _require_known(self.headings, COLUMNS, "a table")
        for table, headings in self.headings.items():
            _require_known(headings, (column.name for column in COLUMNS[table]), f"a column of {table}")
        worded = (column.name for columns in COLUMNS.values() for column in columns if column.kind == "text")
        _require_known(self.codes, worded, "a column of text")
        return self

    def columns(self, table: str) -> list[Column]:
        """The columns of a table, under the user's names."""
        headings = self.headings.get(table, {})
        return [
            replace(
                each, heading=headings.get(each.name), codes=self.codes.get(each.name, {}), day_first=self.day_first
            )
            for each in COLUMNS[table]
        ]


def years_to(maturities: pd.Series, start: date) -> pd.Series:
    """Years from `start`: whole years to the last anniversary, then days. A number is already in years."""

    def years(value: object) -> float:
        if not isinstance(value, date):
            return float(str(value))
        end = pd.Timestamp(value)
        origin = pd.Timestamp(start)
        whole = end.year - origin.year - ((end.month, end.day) < (origin.month, origin.day))
        last = origin + pd.DateOffset(years=whole)
        following = origin + pd.DateOffset(years=whole + 1)
        return whole + (end - last) / (following - last)

    return maturities.map({value: years(value) for value in maturities.unique()}).astype(float)


def _read_tables(
    folder: Path, parameters: PortfolioParameters, warn: Warn
) -> tuple[dict[str, pd.DataFrame], dict[str, tuple[Fault, ...]]]:
    """The valid rows of each table, and the faults of those that have some."""
    tables = {}
    faults = {}
    for name in COLUMNS:
        try:
            tables[name] = read_named_table(folder, name, parameters.columns(name), warn, name not in OPTIONAL_TABLES)
        except InputError as error:
            tables[name] = error.valid_rows if isinstance(error, TableError) else empty_table(COLUMNS[name])
            faults[name] = error.faults
    read = [str(table.attrs.get("file")) for table in tables.values()]
    for path in visible_files(folder):
        sought = any(is_named(path.stem, name) for name in (*faults, folder.name if faults else ""))
        if not sought and not any(file == str(path) or file.startswith(f"{path} [") for file in read):
            known = ", ".join(COLUMNS)
            warn(
                Message(
                    f"{path.name}: the file is ignored, as it is none of the tables {known}",
                    f"{path.name} : le fichier est ignoré, car il n'est aucune des tables {known}",
                )
            )
    return tables, faults


def read_portfolio(
    folder: Path,
    valuation_date: date | None,
    parameters: PortfolioParameters,
    warn: Warn,
    note_default: Callable[[tuple[str, str]], None] | None = None,
    glide_paths: Collection[str] | None = None,
) -> tuple[Portfolio, pd.DataFrame]:
    """Read `data/raw/portfolio`, and run the data-quality suite, whose results come second.

    The suite runs on the valid rows even when others are refused, so that all faults come at once. `note_default` is
    told, in English and French, of each assumption made for an empty cell. The column `glide_path` is checked
    against `glide_paths`, if they are given. Without a `valuation_date`, the rules that need one are left out.
    """
    tables, unread = _read_tables(folder, parameters, warn)
    day = valuation_date or date.today()
    tables["bonds"]["maturity"] = years_to(tables["bonds"]["maturity"], day)
    portfolio = Portfolio(day, **tables)
    rules = [
        *line_rules(portfolio, unread),
        *([] if unread else balance_rules(portfolio, parameters.rounding_tolerance)),
    ]
    if valuation_date is not None:
        rules += dated_rules(portfolio)
    if glide_paths is not None:
        rules.append(glide_rule(portfolio.model_points, glide_paths))
    quality, broken = check_quality(rules, tables, warn)
    if faults := [*dict.fromkeys(fault for each in unread.values() for fault in each), *broken]:
        raise InputError(faults)
    if note_default is not None:
        for text in defaults_used(portfolio, tables):
            note_default(text.pair)
    return portfolio, quality
