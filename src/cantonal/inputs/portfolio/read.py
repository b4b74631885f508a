"""The portfolio inputs: contracts and their assumptions, investments, and the balance sheet."""

from collections.abc import Callable, Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from datetime import date
from pathlib import Path
from typing import Any

import pandas as pd

from cantonal.alm import Portfolio
from cantonal.alm.products import Products
from cantonal.errors import Fault, InputError
from cantonal.inputs.portfolio.columns import COLUMNS, OPTIONAL_TABLES, with_product_names
from cantonal.inputs.portfolio.contract_rules import glide_rule
from cantonal.inputs.portfolio.defaults import defaults_used
from cantonal.inputs.portfolio.investments import sift_bonds, sift_derivatives
from cantonal.inputs.portfolio.lapses import read_lapses
from cantonal.inputs.portfolio.look_through import join_contents, sift_look_through
from cantonal.inputs.portfolio.parameters import PortfolioParameters
from cantonal.inputs.portfolio.policies import sift_policies, uninsured_products
from cantonal.inputs.portfolio.products import (
    PARAMETER_FILE,
    assumptions_by_name,
    life_table_faults,
    overruled_keys,
    product_kinds,
    sift_products,
    with_plain_cells,
)
from cantonal.inputs.portfolio.quality import check_quality
from cantonal.inputs.portfolio.rules import balance_rules, dated_rules, line_rules, unit_rules
from cantonal.inputs.portfolio.tpt import read_tpt
from cantonal.inputs.portfolio.years import years_to
from cantonal.inputs.tabular.column import Column
from cantonal.inputs.tabular.findings import Sieve
from cantonal.inputs.tabular.table import TableError, empty_table, read_named_table, visible_files
from cantonal.inputs.tabular.workbooks import is_named
from cantonal.messages import Message, Warn

__all__ = ["PortfolioParameters", "read_portfolio", "years_to"]


@dataclass(eq=False)
class _Folder:
    """What has been read so far: the valid rows of each table, and the faults of the others."""

    path: Path
    parameters: PortfolioParameters
    warn: Warn
    sieves: dict[str, Sieve] = field(default_factory=dict)
    other_files: list[Path] = field(default_factory=list)
    """Those that have been read, though they are not named after a table."""

    def read(self, name: str, columns: Sequence[Column] | None = None) -> Sieve:
        columns = columns or self.parameters.columns(name)
        try:
            self.sieves[name] = Sieve(
                read_named_table(self.path, name, columns, self.warn, name not in OPTIONAL_TABLES)
            )
        except InputError as error:
            valid = error.valid_rows if isinstance(error, TableError) else empty_table(columns)
            self.sieves[name] = Sieve(valid, list(error.faults))
        return self.sieves[name]

    @property
    def incomplete(self) -> list[str]:
        return [name for name, sieve in self.sieves.items() if sieve.faults]

    def unread_files(self) -> Iterator[Path]:
        read = [*(str(sieve.file) for sieve in self.sieves.values()), *map(str, self.other_files)]
        faulty = [*self.incomplete, self.path.name] if self.incomplete else []
        for path in visible_files(self.path):
            sought = any(is_named(path.stem, name) for name in faulty)
            if not sought and not any(file == str(path) or file.startswith(f"{path} [") for file in read):
                yield path

    def mention_ignored_files(self) -> None:
        known = ", ".join(COLUMNS)
        for path in self.unread_files():
            self.warn(
                Message(
                    f"{path.name}: the file is ignored, as it is none of the tables {known}, nor a TPT",
                    f"{path.name} : le fichier est ignoré, car il n'est ni l'une des tables {known}, ni un TPT",
                )
            )


def _read_products(folder: _Folder, products: Products) -> dict[str, Any]:
    """The assumptions of every product that is soundly defined."""
    sieve = folder.read("products")
    sift_products(sieve, products)
    assumptions, faults = assumptions_by_name(sieve.table, products)
    for name, keys in products.named.items():
        if name not in assumptions and "kind" not in keys and not sieve.faults:
            cause = Message(
                "projection.products.{name} is not in the table products: add it there, or give its kind",
                "projection.products.{name} n'est pas dans la table products : "
                "ajoutez-le à celle-ci, ou donnez son type (kind)",
                name=name,
            )
            faults.append(Fault(cause, PARAMETER_FILE))
    sieve.faults += faults
    return assumptions


def _read_contracts(folder: _Folder, products: Products, assumptions: dict[str, Any], day: date | None) -> None:
    """While products are at fault, the lines of those that are not known are set aside without a word."""
    listed = folder.sieves["products"]
    names = [name for name in product_kinds(listed.table, products) if name in assumptions]
    columns = {name: with_product_names(folder.parameters.columns(name), names) for name in ("model_points", "lapses")}
    if listed.faults:
        any_product = [
            replace(each, choices=()) if each.name == "product" else each for each in columns["model_points"]
        ]
        points = folder.read("model_points", any_product)
        points.table = points.table[points.table["product"].isin(names)]
    else:
        points = folder.read("model_points", columns["model_points"])
    sift_policies(points, assumptions, day, folder.warn)
    lapses = folder.sieves["lapses"] = Sieve(empty_table(columns["lapses"]))
    try:
        lapsing = [name for name in names if hasattr(assumptions[name], "lapses")]
        lapses.table, grids = read_lapses(folder.path, columns["lapses"], lapsing, folder.warn)
        folder.other_files += grids
    except InputError as error:
        lapses.faults += [fault for fault in error.faults if not (listed.faults and fault.column == "product")]
        folder.other_files += [Path(str(fault.file).partition(" [")[0]) for fault in error.faults]


def _read_investments(folder: _Folder, day: date | None) -> None:
    """To be called last, as any file that is left may be a TPT."""
    sift_bonds(folder.read("bonds"), day, folder.warn)
    sift_derivatives(folder.read("derivatives"), day)
    assets = folder.read("assets")
    funds = set(assets.table["id"][assets.table["class"] == "collective"])
    sources = [folder.read("look_through")]
    sift_look_through(sources[0], None if assets.faults else funds, folder.warn)
    for path in list(folder.unread_files()):
        if described := list(read_tpt(path, funds, day or date.today(), folder.warn)):
            sources += described
            folder.other_files.append(path)
    folder.sieves["look_through"] = join_contents(sources)


def _portfolio(tables: dict[str, pd.DataFrame], day: date, products: Products, sound: Collection[str]) -> Portfolio:
    """With what the parameters say of the `sound` products."""
    faulty = {name for name in products.named if name not in sound}
    usable = Products(**products.model_dump(exclude=faulty)) if faulty else products
    portfolio = Portfolio(day, **tables).with_products(usable)
    if len(portfolio.products) == len(tables["products"]):
        return portfolio
    return replace(portfolio, products=with_plain_cells(portfolio.products))


def read_portfolio(
    folder: Path,
    valuation_date: date | None,
    parameters: PortfolioParameters,
    warn: Warn,
    note_default: Callable[[tuple[str, str]], None] | None = None,
    glide_paths: Collection[str] | None = None,
    products: Products | None = None,
    *,
    mortality: Path | None = None,
    validate: Callable[[Portfolio, Mapping[str, pd.DataFrame]], None] | None = None,
) -> tuple[Portfolio, pd.DataFrame]:
    """Read `data/raw/portfolio`, and apply its fixed rules, whose results come second.

    They apply to the valid rows even when others are refused, so that all faults come at once. `note_default` is
    told, in English and French, of each assumption made for an empty cell. The column `glide_path` is checked
    against `glide_paths`, if they are given. Without a `valuation_date`, the rules that need one are left out.
    `products` are those of the projection's parameters. The life tables that products name are sought in the folder
    `mortality`, if it is given. `validate` gets the books and the tables as read, if every line of them is sound.
    """
    products = products or Products()
    day = valuation_date or date.today()
    found = _Folder(folder, parameters, warn)
    assumptions = _read_products(found, products)
    _read_contracts(found, products, assumptions, valuation_date)
    for name in ("balance_sheet", "cash_flows", "other_business", "brought_forward"):
        found.read(name)
    _read_investments(found, valuation_date)
    found.mention_ignored_files()
    tables = {name: found.sieves[name].table for name in COLUMNS}
    faults = [fault for name in COLUMNS for fault in found.sieves[name].faults]
    if mortality is not None:
        faults += life_table_faults(tables["products"], products, mortality, day.year, warn)
    portfolio = _portfolio(tables, day, products, assumptions)
    rules = list(line_rules(portfolio, found.incomplete, uninsured_products(assumptions)))
    if not found.incomplete:
        rules += balance_rules(portfolio, parameters.rounding_tolerance)
        rules += unit_rules(portfolio, parameters.rounding_tolerance)
    if valuation_date is not None:
        rules += dated_rules(portfolio)
    if glide_paths is not None:
        rules.append(glide_rule(portfolio.model_points, glide_paths))
    quality, broken = check_quality(rules, tables, warn)
    lines_are_sound = quality["passed"][quality["blocking"] & (quality["table"] != "balance_sheet")].all()
    if validate is not None and lines_are_sound and not faults:
        try:
            validate(portfolio, tables)
        except InputError as error:
            broken += error.faults
    if faults or broken:
        raise InputError(dict.fromkeys([*faults, *broken]))
    for text in overruled_keys(portfolio, products):
        warn(text)
    if note_default is not None:
        for text in defaults_used(portfolio, tables):
            note_default(text.pair)
    return portfolio, quality
