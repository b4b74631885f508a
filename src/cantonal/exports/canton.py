"""The files that carry a split to other systems: the transfer list, and the placed portfolio as inputs."""

from datetime import date
from pathlib import Path

import numpy as np
import pandas as pd

from cantonal.alm import Portfolio
from cantonal.alm.asset_classes import ASSET_CLASSES
from cantonal.alm.portfolio import OPTIONAL_COLUMNS, TERMS
from cantonal.canton import CantonSplit, Selection
from cantonal.canton.parameters import CANTON
from cantonal.canton.statements import bond_schedules
from cantonal.exports.excel import write_workbook
from cantonal.tables.canton import selection_tables, split_tables

_REQUIRED_TABLES = ("model_points", "bonds", "assets", "balance_sheet")
_ZERO_IS_A_GAP = {"balance_sheet": ["year", "tier"], "model_points": ["frequency"], "brought_forward": ["year"]}


def write_transfer_list(path: Path, split: CantonSplit) -> None:
    """The assets that go to the canton, its reserves, its contracts by product, and the tables of the report."""
    sheets = {table.name: frame for table, frame in split_tables(split).items()}
    points = split.portfolio.model_points
    items = _as_input(split.portfolio, "balance_sheet")
    contracts = points[points["fund"] == CANTON].groupby("product")[["policies", "reserve", "unit_linked"]].sum()
    first = {"transfers": sheets["transfers"], "reserves": items[items["fund"] == CANTON]}
    write_workbook(path, first | {"contracts": contracts.reset_index()} | sheets)


def write_bond_transfers(path: Path, bonds: pd.DataFrame, selection: Selection) -> None:
    """The same for a book of bonds alone."""
    bonds = bonds[bonds["id"].isin(selection.fractions.index)]
    fractions = selection.fractions[bonds["id"]].to_numpy()
    amounts = bonds[["nominal", "book_value", "market_value"]].mul(fractions, axis=0)
    sheets = {"transfers": bonds[["id"]].assign(fraction=fractions, **amounts)[fractions > 0]}
    sheets |= {table.name: frame for table, frame in selection_tables(selection).items()}
    write_workbook(path, sheets | {"schedules": bond_schedules(bonds, fractions)})


def write_inputs(folder: Path, portfolio: Portfolio) -> None:
    """The tables as `data/raw/portfolio` takes them.

    They are CSV, except that a table goes in a workbook if Excel would take some of its text for a formula.
    """
    folder.mkdir(parents=True, exist_ok=True)
    for name in OPTIONAL_COLUMNS:
        table = _as_input(portfolio, name)
        if name not in _REQUIRED_TABLES and table.empty:
            continue
        texts = table.select_dtypes("str")
        if any(texts[column].str.match(r"\s*[=+@-]").any() for column in texts):
            write_workbook(folder / f"{name}.xlsx", {name: table})
        else:
            table.to_csv(folder / f"{name}.csv", index=False, lineterminator="\n")


def _as_input(portfolio: Portfolio, name: str) -> pd.DataFrame:
    """Without the optional columns that hold nothing but their default, so that a report still lists them as such."""
    table = getattr(portfolio, name)
    if name == "assets":
        usual = table["class"].map({each.name: each.income_yield for each in ASSET_CLASSES})
        table = table.assign(income_yield=table["income_yield"].mask(table["income_yield"] == usual))
    unused = [
        column
        for column, default in OPTIONAL_COLUMNS[name].items()
        if column != "fund" and ((table[column] == default) | table[column].isna()).all()
    ]
    table = table.drop(columns=unused)
    for column in table.columns.intersection(_ZERO_IS_A_GAP.get(name, [])):
        table[column] = table[column].astype("Int64").mask(table[column] == 0)
    for column in table.columns.intersection(["maturity", "guarantee_end", "call_date", "start"]):
        table[column] = _maturities(table[column].dropna(), portfolio.valuation_date)
    if "perpetual" in table:
        table["maturity"] = table["maturity"].astype(str).mask(table.pop("perpetual"), "perpetual")
    return _own_terms(table) if name == "model_points" else table


def _own_terms(points: pd.DataFrame) -> pd.DataFrame:
    """A term that came from the product is left to it."""
    for term in TERMS:
        points[term] = points[term].mask(points[term] == points.pop(f"{term}_of_product"))
    return points.drop(columns=["kind", *(term for term in TERMS if points[term].isna().all())])


def _maturities(years: pd.Series, start: date) -> pd.Series:
    """Dates, which stay true next quarter, if every maturity falls on a day and some fall between anniversaries."""
    whole = np.floor(years.to_numpy(float)).astype(int)
    anniversaries = pd.DatetimeIndex(
        [pd.Timestamp(start) + pd.DateOffset(years=count) for count in range(whole.max(initial=0) + 2)]
    )
    days = (years.to_numpy(float) - whole) * (anniversaries[whole + 1] - anniversaries[whole]).days.to_numpy()
    if not days.any() or np.abs(days - days.round()).max() > 1e-9:
        return years
    return pd.Series((anniversaries[whole] + pd.to_timedelta(days.round(), "D")).strftime("%Y-%m-%d"), years.index)
