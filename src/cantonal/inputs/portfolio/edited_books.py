"""Holds books that a study has edited to the rules that the user's files must meet."""

from collections.abc import Iterator, Mapping
from typing import Any

import pandas as pd

from cantonal.alm import Portfolio
from cantonal.errors import Fault, InputError
from cantonal.inputs.portfolio.columns import COLUMNS, with_product_names
from cantonal.inputs.portfolio.rules import balance_rules, line_rules


def _outside(values: pd.Series, low: float | None, high: float | None) -> pd.Series:
    return values[
        (values < (-float("inf") if low is None else low)) | (values > (float("inf") if high is None else high))
    ]


def _column_faults(before: Portfolio, after: Portfolio) -> Iterator[str]:
    for table, columns in COLUMNS.items():
        old = getattr(before, table)
        new = getattr(after, table)
        for column in (each for each in with_product_names(columns, after.products["name"]) if each.name in new):
            earlier = old.get(column.name, pd.Series()).reindex(new.index)
            edited = new[column.name][new[column.name] != earlier].dropna()
            if column.choices and len(wrong := edited[~edited.isin(column.allowed)]):
                yield f"{table}.{column.name} is one of {', '.join(column.choices)}, not {wrong.iloc[0]!r}"
            if column.numeric and len(wrong := _outside(edited, column.low, column.ceiling)):
                ends = (("at least", column.low), ("at most", column.ceiling))
                bounds = " and ".join(f"{words} {end:g}" for words, end in ends if end is not None)
                yield f"{table}.{column.name} must be {bounds}, and would be {wrong.iloc[0]:g}"


def _rule_faults(portfolio: Portfolio, tolerance: float) -> dict[str, str]:
    faults = {}
    for rule in (*line_rules(portfolio), *balance_rules(portfolio, tolerance)):
        broken = rule.suspects.sum()
        if rule.blocking and broken:
            faults[rule.expectation[0]] = rule.detail or f"{broken} lines of {rule.table} would break this"
    return faults


def check_edited(before: Portfolio, after: Portfolio, tolerance: float) -> None:
    """Raise an `InputError` for each rule that `after`, which has the same lines as `before`, is the first to break."""
    if after is before:
        return
    faults = list(_column_faults(before, after))
    if not faults:
        known = _rule_faults(before, tolerance)
        broken = _rule_faults(after, tolerance).items()
        faults = [f"expected that {rule}, but {detail}" for rule, detail in broken if rule not in known]
    if faults:
        raise InputError(map(Fault, faults))


def check_choices(portfolio: Portfolio, table: str, where: Mapping[str, Any]) -> None:
    """A word by which rows are chosen must be in its column, or be one that the column allows."""
    for column in COLUMNS.get(table, ()):
        if column.name in where and column.kind == "text":
            wanted = where[column.name] if isinstance(where[column.name], list) else [where[column.name]]
            known = dict.fromkeys([*column.choices, *getattr(portfolio, table)[column.name]])
            for word in (word for word in map(str, wanted) if word not in known):
                listed = ", ".join(map(repr, list(known)[:12])) + "..." * (len(known) > 12)
                raise InputError(f"no line of {table} has the {column.name} {word!r}: there is {listed}")
