"""The control totals of the books, and how they have moved since the previous close."""

from collections.abc import Iterator, Mapping
from typing import Any

import pandas as pd

from cantonal.alm import Portfolio

Totals = dict[str, dict[str, dict[str, float]]]
"""By table, then by product or class, then by column."""
_HIGHEST_RATIO = 1e6
_CUT_BY_FUND = ("assets", "balance_sheet")
"""Their lines double once the books are kept by fund, so their number says nothing."""


def _by(groups: pd.Series, amounts: pd.DataFrame) -> dict[str, dict[str, float]]:
    sums = amounts.groupby(groups).sum().round(2)
    counts = groups.value_counts()
    return {str(name): {"lines": int(counts[name])} | row for name, row in sums.to_dict("index").items()}


def control_totals(portfolio: Portfolio) -> Totals:
    """For the user to tie to the ledger, and for the next close to compare with."""
    points = portfolio.model_points
    amounts = points[["policies", "reserve", "unit_linked", "annuity"]].assign(
        premium=points["premium"] * points["policies"]
    )
    totals = {"model_points": _by(points["product"], amounts)}
    for name, key in (("bonds", "issuer_type"), ("assets", "class"), ("derivatives", "kind")):
        if len(table := getattr(portfolio, name)):
            totals[name] = _by(table[key], table[["book_value", "market_value"]])
    sheet = portfolio.balance_sheet
    return totals | {"balance_sheet": _by(sheet["item"], sheet[["amount"]])}


def _amounts(totals: Any, table: str) -> pd.Series:
    """By group and column. A summary that a user has typed may hold anything."""
    groups = totals.get(table) if isinstance(totals, dict) else None
    amounts = {
        (name, column): float(value)
        for name, group in (groups.items() if isinstance(groups, dict) else ())
        for column, value in (group.items() if isinstance(group, dict) else ())
        if isinstance(value, int | float)
    }
    return pd.Series(amounts.values(), pd.MultiIndex.from_tuples(amounts, names=["group", "column"]), float)


def _side_by_side(totals: Totals, previous: Mapping[str, Any]) -> Iterator[tuple[str, pd.DataFrame]]:
    for table in totals:
        if len(before := _amounts(previous.get("control_totals"), table)):
            yield table, pd.DataFrame({"previous": before, "current": _amounts(totals, table)}).fillna(0.0)


def changes(
    portfolio: Portfolio, totals: Totals, previous: Mapping[str, Any], files: Mapping[str, str | None]
) -> pd.DataFrame:
    """A row a total. `weight` is its share of its column in its table, in the quarter in which that is larger."""
    rows = []
    for table, both in _side_by_side(totals, previous):
        weights = (both.abs() / both.abs().groupby(level="column").transform("sum")).max(axis=1).fillna(0.0)
        for (group, column), before, now in both.itertuples():
            if column != "lines" or table not in _CUT_BY_FUND:
                rows.append((f"{group} {column}", table, files[table], column, before, now, weights[group, column]))
    if not rows:  # an earlier release, or another system, has left the headline figures alone
        headlines = {"assets_market_value": portfolio.market_value(), "model_points": len(portfolio.model_points)}
        rows = [
            (name, "", "portfolio", "", previous[name], now, 1.0)
            for name, now in headlines.items()
            if isinstance(previous.get(name), int | float)
        ]
    table = pd.DataFrame(rows, columns=["id", "table", "file", "column", "previous", "current", "weight"])
    moved = table["current"].astype(float) / table["previous"].astype(float)
    return table.assign(current_to_previous=moved.clip(-_HIGHEST_RATIO, _HIGHEST_RATIO))


def tables_changed(totals: Totals, previous: Mapping[str, Any], files: Mapping[str, str | None]) -> pd.DataFrame:
    """How many of each table's totals have moved. This knows last quarter's file even if it has been saved again."""
    rows = [
        (table, files[table], int((both["previous"] != both["current"]).sum()))
        for table, both in _side_by_side(totals, previous)
    ]
    return pd.DataFrame(rows, columns=["id", "file", "totals_changed"])
