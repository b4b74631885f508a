"""Lapse tables, in long form or as grids: seniority down and age across, one for each product."""

import re
from collections.abc import Collection, Iterator, Sequence
from pathlib import Path

import numpy as np
import pandas as pd

from cantonal.errors import Fault, InputError
from cantonal.inputs.tabular import workbooks
from cantonal.inputs.tabular.column import Column
from cantonal.inputs.tabular.findings import Sieve, listed
from cantonal.inputs.tabular.header import HEAD, identify
from cantonal.inputs.tabular.sheets import Sheet, open_sheets
from cantonal.inputs.tabular.table import SUFFIXES, WORKBOOKS, find_table, read_named_table, table_of, visible_files
from cantonal.inputs.tabular.vocabulary import fold
from cantonal.inputs.tabular.workbooks import is_named
from cantonal.messages import Message, Warn, about

KEYS = ["product", "seniority", "age"]
_GRID = re.compile(r"(?i)(?:lapses|rachats)[\s_-]+(.+)")
_PARTIAL = re.compile(r"(?i)(.+?)[\s_-]+(?:partial|partiels?)")
_AGE = re.compile(r"(?i)(\d{1,3})(?:[.,]0+)?(?: ?(?:[-–à]|to) ?\d+)? ?(?:ans)? ?(?:\+|et plus)?")
_SENIORITY = Column("seniority", "integer", low=0, high=120)
_TOTAL = Column("total", "rate")


def _header(sheet: Sheet) -> int | None:
    """The position of a grid's row of ages."""
    for position, row in enumerate(sheet.rows[:HEAD]):
        if len(row) > 1 and _AGE.fullmatch(row[1]) and sheet.number(row[0]) is None:
            return position
        if any(identify(cell, [_TOTAL]) for cell in row[1:]):
            break  # the long form
    return None


def _is_meant_as_grid(label: str, sheet: Sheet, products: Collection[str]) -> bool:
    """One that bears a product's name is, however it is laid out: a faulty grid must not pass for something else."""
    names = {fold(label), fold(_PARTIAL.sub(r"\1", label))}
    return _header(sheet) is not None or not names.isdisjoint(map(fold, products))


def _grids(folder: Path, products: Collection[str], warn: Warn) -> Iterator[tuple[str, Sheet]]:
    """The sheets of a workbook `lapses`, and the files and sheets named as in `lapses SERENITE`, with their names."""
    for path in visible_files(folder):
        suffix = path.suffix.lower()
        if suffix in SUFFIXES and (named := _GRID.fullmatch(path.stem)):
            yield from (
                (named[1], sheet) for sheet in open_sheets(path) if _is_meant_as_grid(named[1], sheet, products)
            )
        elif suffix in WORKBOOKS and is_named(path.stem, folder.name):
            if any(map(_GRID.fullmatch, workbooks.sheet_names(path))):
                sheets = [(_GRID.fullmatch(sheet.name or ""), sheet) for sheet in open_sheets(path)]
                yield from ((found[1], sheet) for found, sheet in sheets if found)
        elif suffix in WORKBOOKS and is_named(path.stem, "lapses"):
            sheets_here = open_sheets(path)
            grids = [sheet for sheet in sheets_here if sheet.name and _is_meant_as_grid(sheet.name, sheet, products)]
            if grids and (others := ", ".join(str(sheet.name) for sheet in sheets_here if sheet not in grids)):
                english = f"{path.name}: only its grids are read, not {others}"
                warn(Message(english, f"{path.name} : seules ses grilles sont lues, pas {others}"))
            yield from ((_GRID.sub(r"\1", str(sheet.name)), sheet) for sheet in grids)


def _read_grid(sheet: Sheet, warn: Warn) -> pd.Series:
    """Rates by seniority and age."""
    if (header := _header(sheet)) is None:
        cause = Message(
            "is no grid: ages go across, and seniorities down the first column",
            "ce n'est pas une grille : les âges vont en colonnes, et les anciennetés dans la première colonne",
        )
        raise InputError(Fault(cause, sheet.label))
    ages: dict[int, int] = {}
    for place, cell in enumerate(sheet.rows[header][1:], 1):
        found = _AGE.fullmatch(cell)
        if cell and (not found or int(found[1]) in ages.values()):
            cause = Message(
                "is not a new age from which a column holds",
                "l'en-tête n'est pas un nouvel âge à partir duquel une colonne s'applique",
            )
            raise InputError(Fault(cause, sheet.label, header + 1, cell[:40]))
        if found:
            ages[place] = int(found[1])
    headings = {place: f"age {age}" for place, age in ages.items()}
    columns = [_SENIORITY, *(Column(name, "rate", low=0, high=1) for name in headings.values())]
    cells = sheet.cells(header, {0: "seniority"} | headings)
    grid = table_of(cells, columns, lambda text: warn(about(Path(sheet.label).name, text)))
    if len(again := grid.index[grid["seniority"].duplicated()]):
        cause = Message("an earlier row has this seniority", "une ligne précédente a cette ancienneté")
        raise InputError(listed(again, lambda _: cause, sheet.label, "seniority"))
    index = pd.MultiIndex.from_product([grid["seniority"], list(ages.values())], names=KEYS[1:])
    return pd.Series(grid[list(headings.values())].to_numpy().ravel(), index)


def _long_form(grids: Sequence[tuple[str, Sheet]], products: Collection[str], warn: Warn) -> Iterator[pd.DataFrame]:
    spellings = {fold(name): name for name in products}
    found: dict[str, dict[str, Sheet]] = {}
    for label, sheet in grids:
        partial = None if fold(label) in spellings else _PARTIAL.fullmatch(label)
        name = partial[1] if partial else label
        if fold(name) not in spellings:
            cause = Message(
                "{name!r} is not one of the products that lapse: {products}",
                "{name!r} n'est pas l'un des produits rachetables : {products}",
                name=name,
                products=", ".join(products),
            )
            raise InputError(Fault(cause, sheet.label))
        product = name if name in products else spellings[fold(name)]
        if found.setdefault(product, {}).setdefault("partial" if partial else "total", sheet) is not sheet:
            cause = Message(
                "another grid holds these lapses of {product}: keep one",
                "une autre grille contient ces rachats de {product} : n'en gardez qu'une",
                product=product,
            )
            raise InputError(Fault(cause, sheet.label))
    for product, sheets in found.items():
        rates = {column: _read_grid(sheet, warn) for column, sheet in sheets.items()}
        table = pd.DataFrame(rates)
        if "total" not in table or table.isna().any(axis=None):
            cause = Message(
                "partial lapses need a grid of total lapses with the same seniorities and ages",
                "les rachats partiels demandent une grille de rachats "
                "totaux ayant les mêmes anciennetés et les mêmes âges",
            )
            raise InputError(Fault(cause, sheets["partial"].label))
        yield table.reset_index().assign(product=product)


def read_lapses(
    folder: Path, columns: Sequence[Column], products: Collection[str], warn: Warn
) -> tuple[pd.DataFrame, list[Path]]:
    """In long form, and the files whose grids were read. `products` are those that may have lapses."""
    grids = list(_grids(folder, products, warn))
    files = [sheet.path for _, sheet in grids]
    if find_table(folder, "lapses") in files:
        table = pd.DataFrame({"product": pd.Series(dtype=str), "total": pd.Series(dtype=float)})
    else:
        table = read_named_table(folder, "lapses", columns, warn, required=False)
    file = table.attrs.get("file")
    table = table.reindex(columns=[*KEYS, "total", "partial"]).fillna({"seniority": 0, "age": 0})
    parts = list(_long_form(grids, products, warn))
    gridded = [part["product"].iloc[0] for part in parts if len(part)]
    sieve = Sieve(table)
    cause = Message(
        "has a grid too: keep the rows or the grid", "le produit a aussi une grille : gardez les lignes ou la grille"
    )
    sieve.refuse(table["product"].isin(gridded), "product", cause)
    cause = Message(
        "is an annuity in payment, which does not lapse",
        "le produit est une rente en service, qui n'est pas rachetable",
    )
    sieve.refuse(~table["product"].isin(products), "product", cause)
    cause = Message(
        "an earlier row has this product, seniority and age",
        "une ligne précédente a ce produit, cette ancienneté et cet âge",
    )
    sieve.refuse(table.duplicated(KEYS), "seniority", cause)
    if sieve.faults:
        raise InputError(sieve.faults)
    table = pd.concat([table, *parts]).astype({"seniority": int, "age": int})
    table.attrs["file"] = file
    return table, files


def covered(points: pd.DataFrame, lapses: pd.DataFrame) -> pd.Series:
    """For the model points whose product has rows: whether one of them starts at or below its seniority and age."""
    points = points[["product", "seniority", "age"]]
    found = [pd.Series(dtype=bool)]
    for product, rows in lapses.groupby("product"):
        youngest = rows.groupby("seniority")["age"].min().cummin()
        own = points[points["product"] == product]
        from_age = np.append(np.inf, youngest)[np.searchsorted(youngest.index, own["seniority"], side="right")]
        found.append(own["age"] >= from_age)
    return pd.concat(found).sort_index()
