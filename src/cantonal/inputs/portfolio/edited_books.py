"""Holds books that a study has edited to the rules that the user's files must meet."""

from collections.abc import Iterator, Mapping
from dataclasses import replace
from datetime import date
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as arrow

from cantonal.alm import Portfolio
from cantonal.alm.portfolio import PRODUCTS
from cantonal.errors import Fault, InputError, first_of
from cantonal.inputs.portfolio.columns import COLUMNS, DERIVATIVES, with_product_names
from cantonal.inputs.portfolio.investments import sift_derivatives
from cantonal.inputs.portfolio.quality import not_met
from cantonal.inputs.portfolio.rules import LONGEST_BOND, balance_rules, dated_rules, line_rules
from cantonal.inputs.tabular.causes import AND
from cantonal.inputs.tabular.cells import TextCells
from cantonal.inputs.tabular.findings import Sieve
from cantonal.inputs.tabular.table import table_of
from cantonal.messages import Message, joined, number

_ONLY_MOVED = ("look_through", "derivatives")
"""No study edits their columns, and a market move may take a weight or a strike beyond the bounds for inputs."""


def read_option(terms: Mapping[str, Any], day: date) -> pd.DataFrame:
    """One row of `derivatives` that is yet to be bought: it has no book value, and its market value may be NaN."""
    columns = [
        replace(column, required=False) if column.name == "market_value" else column
        for column in DERIVATIVES
        if column.name != "book_value"
    ]
    names = [column.name for column in columns]
    if unknown := [key for key in terms if key not in names]:
        raise InputError(
            Message(
                "a new option has no {key!r}: it takes {names}",
                "une nouvelle option n'a pas de {key!r} : elle admet {names}",
                key=unknown[0],
                names=", ".join(names),
            )
        )
    if missing := [column.name for column in columns if column.required and terms.get(column.name) is None]:
        raise InputError(
            Message(
                "a new option needs its {names}", "il manque à la nouvelle option : {names}", names=", ".join(missing)
            )
        )
    texts = [arrow.array([None if value is None else str(value)], arrow.string()) for value in terms.values()]
    try:
        row = table_of(TextCells("", list(terms), None, texts, np.array([1]), typed=True), columns, lambda _: None)
        sieve = Sieve(row.assign(book_value=0.0, market_value=row.get("market_value", np.nan)))
        sift_derivatives(sieve, day)
        years = sieve.table["maturity"]
        cause = Message(
            "is not within the next {longest_bond} years",
            "l'échéance n'est pas dans les {longest_bond} prochaines années",
            longest_bond=LONGEST_BOND,
        )
        sieve.refuse((years <= 0) | (years > LONGEST_BOND), "maturity", cause)
    except InputError as error:
        sieve = Sieve(pd.DataFrame(), list(error.faults))
    if sieve.faults:
        raise InputError(
            Fault(
                Message(
                    "the new option's {column}: {cause}",
                    "{column} de la nouvelle option : {cause}",
                    column=fault.column,
                    cause=fault.cause,
                )
            )
            for fault in sieve.faults
        )
    return sieve.table


def _outside(values: pd.Series, low: float | None, high: float | None) -> pd.Series:
    return values[
        (values < (-float("inf") if low is None else low)) | (values > (float("inf") if high is None else high))
    ]


def _column_faults(before: Portfolio, after: Portfolio) -> Iterator[Message]:
    for table in (name for name in COLUMNS if name not in _ONLY_MOVED):
        columns = COLUMNS[table]
        old = getattr(before, table)
        new = getattr(after, table)
        for column in (each for each in with_product_names(columns, after.products["name"]) if each.name in new):
            earlier = old.get(column.name, pd.Series()).reindex(new.index)
            edited = new[column.name][new[column.name] != earlier].dropna()
            if column.choices and len(wrong := edited[~edited.isin(column.allowed)]):
                yield Message(
                    "{table}.{name} is one of {choices}, not {value!r}",
                    "{table}.{name} est l'une des valeurs {choices}, et non {value!r}",
                    table=table,
                    name=column.name,
                    choices=", ".join(column.choices),
                    value=wrong.iloc[0],
                )
            if column.numeric and len(wrong := _outside(edited, column.low, column.ceiling)):
                ends = ((("at least", "au moins"), column.low), (("at most", "au plus"), column.ceiling))
                bounds = joined((joined([words, number(end)], " ") for words, end in ends if end is not None), AND)
                yield Message(
                    "{table}.{name} must be {bounds}, and would be {value:g}",
                    "{table}.{name} doit valoir {bounds}, et vaudrait {value:g}",
                    table=table,
                    name=column.name,
                    bounds=bounds,
                    value=wrong.iloc[0],
                )


def _rule_faults(portfolio: Portfolio, tolerance: float) -> dict[Message, tuple[int, str]]:
    """For each rule that is broken: by how many lines, and how."""
    faults = {}
    for rule in (*line_rules(portfolio), *dated_rules(portfolio), *balance_rules(portfolio, tolerance)):
        broken = rule.suspects.sum()
        if rule.blocking and broken:
            how = Message(
                "{broken} lines of {table} would break this",
                "{broken} lignes de {table} l'enfreindraient",
                broken=broken,
                table=rule.table,
            )
            faults[Message.of(rule.expectation)] = broken, rule.detail or how
    return faults


def check_edited(before: Portfolio, after: Portfolio, tolerance: float) -> None:
    """Raise an `InputError` for each rule that more lines break in `after` than in `before`."""
    if after is before:
        return
    faults = list(_column_faults(before, after))
    if not faults:
        known = {rule: count for rule, (count, _) in _rule_faults(before, tolerance).items()}
        broken = _rule_faults(after, tolerance).items()
        faults = [not_met(rule, how) for rule, (count, how) in broken if count > known.get(rule, 0)]
    if faults:
        raise InputError(map(Fault, faults))


def _words(portfolio: Portfolio, table: str) -> dict[str, list[str]]:
    """For each column of text: the words that it allows or holds."""
    lines = getattr(portfolio, table)
    columns = with_product_names(COLUMNS[table], portfolio.products["name"])
    words = {each.name: [*each.choices, *lines.get(each.name, ())] for each in columns if each.kind == "text"}
    return {"kind": list(PRODUCTS)} | words if "product" in words else words


def check_choices(portfolio: Portfolio, table: str, where: Mapping[str, Any]) -> None:
    """A word by which rows are chosen must be in its column, or be one that the column allows.

    Assets may also be chosen by what their funds hold.
    """
    if table not in COLUMNS or not where:
        return
    words = _words(portfolio, table)
    if table == "assets":
        inside = _words(portfolio, "look_through")
        words |= {name: [*words.get(name, ()), *held] for name, held in inside.items() if name != "class"}
    for name in (name for name in where if name in words):
        known = dict.fromkeys(words[name])
        wanted = where[name] if isinstance(where[name], list) else [where[name]]
        if (word := first_of(word for word in map(str, wanted) if word not in known)) is not None:
            listed = ", ".join(map(repr, list(known)[:12])) + ("..." if len(known) > 12 else "")
            raise InputError(
                Message(
                    "no line of {table} has the {name} {word!r}: there is {listed}",
                    "aucune ligne de {table} n'a {word!r} pour {name} : il y a {listed}",
                    table=table,
                    name=name,
                    word=word,
                    listed=listed,
                )
            )
