"""The table `products`, and the life tables that products name."""

from collections.abc import Callable, Iterator, Mapping
from functools import partial
from pathlib import Path
from typing import Any

import pandas as pd

from cantonal.alm import Portfolio
from cantonal.alm.products import KINDS, Products
from cantonal.errors import Fault, InputError
from cantonal.inputs.mortality.read import read_mortality
from cantonal.inputs.portfolio.product_columns import PRODUCT_KEYS
from cantonal.inputs.tabular.findings import Sieve
from cantonal.inputs.tabular.vocabulary import fold
from cantonal.messages import Message, Warn, about
from cantonal.mortality import published_table
from cantonal.mortality.notes import Notes
from cantonal.mortality.table import tables_named

PARAMETER_FILE = "params/projection.yaml"
_TABLE_KEYS = ("life_table", "pricing_table")


def _given(row: Mapping[Any, Any]) -> dict[str, Any]:
    return {key: cell for key, cell in row.items() if key not in ("name", "kind") and not pd.isna(cell) and cell != ""}


def with_plain_cells(products: pd.DataFrame) -> pd.DataFrame:
    """Flags as 1, 0 or NaN, and "" for no text."""
    held = [column for column in PRODUCT_KEYS if column.name in products]
    flags = {column.name: float for column in held if column.kind == "flag"}
    return products.astype(flags).fillna({column.name: "" for column in held if column.kind == "text"})


def sift_products(sieve: Sieve, parameters: Products) -> None:
    """Each product is listed once, with keys that its kind has."""
    table = sieve.table = with_plain_cells(sieve.table)
    names = table["name"]
    kinds = table["kind"]
    cause = Message("an earlier row has this name", "une ligne précédente a ce nom")
    sieve.refuse(names.map(fold).duplicated(), "name", cause)
    cause = Message(
        "is the name of another kind: choose another",
        "c'est le nom d'un autre type de produit : choisissez-en un autre",
    )
    sieve.refuse(names.isin(KINDS) & (names != kinds), "name", cause)
    for row, cells in table.to_dict("index").items():
        here = pd.Series(table.index == row, table.index)
        kind = cells["kind"]
        if lacking := [key for key in _given(cells) if key not in KINDS[kind].model_fields]:
            cause = Message(
                "a product of kind {kind} has no such key: leave the cell empty",
                "un produit de type {kind} n'a pas cette clé : laissez la cellule vide",
                kind=kind,
            )
            sieve.faults += [Fault(cause, sieve.file, int(str(row)), key) for key in lacking]
            sieve.table = sieve.table.drop(index=row, errors="ignore")
        elif (other := parameters.named.get(cells["name"], {}).get("kind", kind)) != kind:
            cause = Message(
                "is {kind}, but projection.products.{name}.kind is {other}",
                "le type est {kind}, mais projection.products.{name}.kind vaut {other}",
                kind=kind,
                name=cells["name"],
                other=other,
            )
            sieve.refuse(here, "kind", cause)
        else:
            try:
                parameters.of(cells["name"], kind, _given(cells))
            except InputError as error:
                blamed = next((key for key in _given(cells) if f".{key}:" in str(error)), "name")
                sieve.refuse(here, blamed, error.message)


def product_kinds(products: pd.DataFrame, parameters: Products) -> dict[str, str]:
    """Of the products that the table or the parameters define, and of the bare kinds."""
    in_parameters = {name: keys["kind"] for name, keys in parameters.named.items() if "kind" in keys}
    return {kind: kind for kind in KINDS} | in_parameters | dict(zip(products["name"], products["kind"], strict=True))


def assumptions_by_name(products: pd.DataFrame, parameters: Products) -> tuple[dict[str, Any], list[Fault]]:
    """Of every product, whether it has model points or not; and the faults of those that only the parameters give."""
    rows = {row["name"]: _given(row) for row in products.to_dict("records")}
    assumptions = {}
    faults = []
    for name, kind in product_kinds(products, parameters).items():
        try:
            assumptions[name] = parameters.of(name, kind, rows.get(name, {}))
        except InputError as error:
            faults += [Fault(fault.cause, PARAMETER_FILE) for fault in error.faults]
    return assumptions, faults


def overruled_keys(portfolio: Portfolio, parameters: Products) -> Iterator[Message]:
    """For each key that the parameters change for a kind, and that the tables give for some of its products."""
    defaults = Products().model_dump()
    with_lapses = set(portfolio.lapses["product"])
    given = parameters.model_dump()
    overruled: dict[str, list[str]] = {}
    for name, kind in product_kinds(portfolio.products, parameters).items():
        own = parameters.named.get(name, {})
        changed = {key: kind for key, value in given[kind].items() if value != defaults[kind][key]}
        in_tables = [key for key in portfolio.product_row(name) if key not in own]
        in_tables += ["lapses", "partial_lapses"] if name in with_lapses else []
        for key in in_tables:
            if source := name if key in own else changed.get(key):
                overruled.setdefault(f"projection.products.{source}.{key}", []).append(name)
    for key, names in overruled.items():
        yield Message(
            "{key} does not reach {names}: the table products or lapses gives that value",
            "{key} ne s'applique pas à {names} : la table products ou lapses donne cette valeur",
            key=key,
            names=", ".join(names),
        )


def _fault_of_key(key: str, cause: Message) -> Fault:
    return Fault(about(key, cause), PARAMETER_FILE)


def _mentions(products: pd.DataFrame, parameters: Products) -> Iterator[tuple[str, Callable[[Message], Fault]]]:
    """Each life table named, with what makes a fault at the place that names it."""
    in_parameters = parameters.model_dump()
    for key in _TABLE_KEYS:
        for row, cells in products.to_dict("index").items():
            if cells.get(key) and key not in parameters.named.get(cells["name"], {}):
                yield cells[key], partial(Fault, file=products.attrs.get("file"), row=int(str(row)), column=key)
        for name, keys in in_parameters.items():
            if keys.get(key):
                yield keys[key], partial(_fault_of_key, f"projection.products.{name}.{key}")


def life_table_faults(products: pd.DataFrame, parameters: Products, folder: Path, year: int, warn: Warn) -> list[Fault]:
    """Of names that the mortality inputs lack. `warn` is told of the rules that complete the others."""
    if not (mentions := list(_mentions(products, parameters))):
        return []
    try:
        tables = read_mortality(folder, lambda _: None).tables
    except InputError:
        return []  # the stage `mortality` says what is wrong with its inputs
    notes = Notes()
    causes = {}
    for name in dict.fromkeys(name for name, _ in mentions):
        try:
            published_table(tables, tables_named(name, list(tables["table"].unique())), year, notes)
        except InputError as error:
            causes[name] = error.message
    for text in notes.messages:
        warn(text)
    return [fault(causes[name]) for name, fault in mentions if name in causes]
