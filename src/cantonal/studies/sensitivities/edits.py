"""Edits the columns of the books and of the quotes, in the rows that a change chooses."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd
from pandas.api import types

from cantonal.alm import Portfolio
from cantonal.alm.portfolio import TERMS, whole_line_ids
from cantonal.alm.products import KINDS
from cantonal.case import Case
from cantonal.errors import InputError
from cantonal.inputs.portfolio.product_columns import PRODUCT_KEYS
from cantonal.inputs.portfolio.products import product_kinds, with_plain_cells
from cantonal.messages import Message, joined
from cantonal.parameters.keys import naming_keys_from, with_values
from cantonal.studies.product_keys import LAPSE_COLUMNS, POINT_KEYS, ProductKey, in_force, own_values
from cantonal.studies.sensitivities.definitions import Change, is_number

_KEPT = ("id", "fund", "name", "kind")
_MAY_BE_ABSENT = ("products", "lapses", "other_business")


def _column(table: pd.DataFrame, source: str, name: str) -> pd.Series:
    if name not in table:
        raise InputError(
            Message(
                "{source} has no column {name!r}; it has {columns}",
                "{source} n'a pas de colonne {name!r} ; ses colonnes : {columns}",
                source=source,
                name=name,
                columns=joined(table.columns) or ("none", "aucune"),
            )
        )
    return table[name]


def rows_of(table: pd.DataFrame, change: Change, kinds: Mapping[str, str] | None = None) -> pd.Series:
    """The rows that `change.where` chooses.

    A kind also stands for its products, whose `kinds` are given by name; and an id for the lots of that security,
    and for the canton's part of a line that was cut.
    """
    if kinds and "product" in table and "kind" not in table:
        table = table.assign(kind=table["product"].map(kinds))
    rows = pd.Series(True, table.index)
    for name, values in change.where.items():
        column = _column(table, change.source, name)
        wanted = values if isinstance(values, list) else [values]
        if types.is_numeric_dtype(column) and not all(isinstance(each, int | float) for each in wanted):
            raise InputError(
                Message(
                    "{source}.{name} cannot match {values!r}: give a value, or a list of values",
                    "{source}.{name} ne peut pas valoir {values!r} : donnez une valeur, ou une liste de valeurs",
                    source=change.source,
                    name=name,
                    values=values,
                )
            )
        wanted = list(map(str, wanted)) if types.is_string_dtype(column) else wanted
        matches = column.isin(wanted)
        if name == "product" and "kind" in table:
            matches |= table["kind"].isin(wanted)
        if name == "id" and "security" in table:
            matches |= table["security"].isin(wanted)
        if name == "id" and change.source in ("bonds", "assets"):
            matches |= whole_line_ids(column).isin(wanted)
        rows &= matches
    return rows


def edited(table: pd.DataFrame, change: Change, rows: pd.Series) -> pd.DataFrame:
    old = _column(table, change.source, change.name)
    if types.is_bool_dtype(old):
        wanted = ("set to true or false", "true ou false")
        fits = isinstance(change.set, bool)
    elif types.is_numeric_dtype(old):
        wanted = ("given a number", "un nombre")
        fits = change.operation != "set" or is_number(change.set)
    else:
        wanted = ("set to a text", "un texte")
        fits = isinstance(change.set, str)
    if not fits:
        raise InputError(
            Message("{key} can only be {wanted}", "{key} doit recevoir {wanted}", key=change.key, wanted=wanted)
        )
    new = (old.astype(float) if types.is_integer_dtype(old) else old).mask(rows, change.applied(old))
    if types.is_integer_dtype(old) and (new % 1 != 0).any():
        raise InputError(
            Message(
                "{key} must stay a whole number, and would be {value:g}",
                "{key} doit rester entier, et vaudrait {value:g}",
                key=change.key,
                value=new[new % 1 != 0].iloc[0],
            )
        )
    return table.assign(**{change.name: new.astype(old.dtype)})


def _of_products(case: Case, key: str) -> pd.Series:
    """For each model point, its product's value of `key`; NaN if there is none."""
    products = case.portfolio.assumptions(case.projection.products)
    values = {name: getattr(each, key, None) for name, each in products.items()}
    return case.portfolio.model_points["product"].map(values).astype(float)


def _edited_points(case: Case, change: Change, rows: pd.Series) -> pd.DataFrame:
    """An empty cell starts from what stood in for it. A value that is edited becomes the point's own."""
    points = case.portfolio.model_points
    key = change.name
    if key in TERMS:
        points = points.assign(**{f"{key}_of_product": points[f"{key}_of_product"].mask(rows)})
    elif key in POINT_KEYS:
        standing_in = _of_products(case, key)
        if key == "unit_linked_loading":
            standing_in = standing_in.fillna(points["loading"])
        values = points[key].mask(rows & ~own_values(points, key), standing_in)
        points = points.assign(**{key: values.astype(points[key].dtype)})
    return edited(points, change, rows)


def _edited_products(case: Case, change: Change, rows: pd.Series) -> pd.DataFrame:
    """An empty cell starts from its kind's value, as do those of a column that the table lacks."""
    table = case.portfolio.products
    given = case.projection.products
    key = change.name
    columns = {column.name: column for column in PRODUCT_KEYS}
    if key not in columns:
        raise InputError(
            Message(
                "products has no column {key!r}; it may have {columns}",
                "products n'a pas de colonne {key!r} ; ses colonnes possibles : {columns}",
                key=key,
                columns=joined(columns),
            )
        )
    cells: list[Any] = list(table.get(key, [np.nan] * len(table)))
    for row, name, kind in table.loc[rows, ["name", "kind"]].itertuples():
        if key in given.named.get(name, {}):
            raise InputError(
                Message(
                    "{key} wins over the table products: change that key instead",
                    "{key} l'emporte sur la table products : modifiez plutôt cette clé",
                    key=f"projection.products.{name}.{key}",
                )
            )
        if key not in KINDS[kind].model_fields:
            continue
        product = given.of(name, kind, case.portfolio.product_row(name))
        with naming_keys_from(f"products.{name}"):
            value = change.moved(key, in_force(case.projection, product, key))
            cells[row] = getattr(with_values(product, {key: value}), key)
    column = pd.Series(cells, table.index, dtype=str if columns[key].kind == "text" else float)
    return with_plain_cells(table.assign(**{key: column}))


def _with_rows_edited(case: Case, change: Change, rows: pd.Series) -> Portfolio:
    if change.source == "products":
        table = _edited_products(case, change, rows)
    elif change.source == "model_points":
        table = _edited_points(case, change, rows)
    else:
        table = edited(getattr(case.portfolio, change.source), change, rows)
    if change.key in ("bonds.maturity", "bonds.call_date"):  # an earlier move may have settled the dates of calls
        table = table.drop(columns="redemption", errors="ignore")
    return replace(case.portfolio, **{change.source: table}).with_products(case.projection.products)


def with_column_edited(case: Case, change: Change) -> Portfolio:
    """After a change to a column of the books."""
    table = getattr(case.portfolio, change.source)
    if change.name in _KEPT:
        raise InputError(
            Message(
                "{key} cannot change: a study keeps the close's lines and its split",
                "{key} ne peut pas changer : une étude garde les lignes de l'arrêté et son découpage",
                key=change.key,
            )
        )
    if table.empty and change.source in _MAY_BE_ABSENT:
        raise InputError(
            Message(
                "{key} cannot change: the books have no table {table}",
                "{key} ne peut pas changer : les données n'ont pas de table {table}",
                key=change.key,
                table=change.source,
            )
        )
    kinds = product_kinds(case.portfolio.products, case.projection.products)
    return _with_rows_edited(case, change, rows_of(table, change, kinds))


def _on_column(change: Change, table: str) -> Change:
    """The change to a product's key, as one to the column of `table` that gives it."""
    key = change.key.rpartition(".")[2]
    if table != "lapses":
        return change.model_copy(update={"key": f"{table}.{key}"})
    if isinstance(change.set, list) and len(change.set) != 1:
        raise InputError(
            Message(
                "{key}: the table lapses gives these rates: set one rate, or edit that table",
                "{key} : la table lapses donne ces taux : fixez un taux unique, ou modifiez cette table",
                key=change.key,
            )
        )
    rate = change.set[0] if isinstance(change.set, list) else change.set
    return change.model_copy(update={"key": f"lapses.{LAPSE_COLUMNS[key]}", "set": rate})


def with_product_rows_edited(case: Case, change: Change) -> Portfolio:
    """After a change to a product's key, which the parameters have taken: the books' own values of it follow."""
    key = ProductKey.of(change.name, case.projection, case.portfolio)
    if key is None:
        return case.portfolio
    tables = key.rows_beyond_parameters()
    if key.key in POINT_KEYS and change.operation != "set":
        points = case.portfolio.model_points
        left_alone = points["product"].isin(list(key.products)) & _of_products(case, key.key).isna()
        tables["model_points"] = left_alone | tables.get("model_points", False)
    for table, rows in tables.items():
        if rows.any():
            case = replace(case, portfolio=_with_rows_edited(case, _on_column(change, table), rows))
    return case.portfolio
