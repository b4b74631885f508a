"""The parameters of the close, which of them are defaults, and what stood in for missing data."""

import json
from collections.abc import Callable, Iterator, Mapping
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from cantonal.alm import ProjectionParameters
from cantonal.alm.packing.lapses import lapse_grid
from cantonal.messages import Text
from cantonal.reporting.document import Block, Bullets, Chart, DataTable, Paragraph, Section, Style
from cantonal.reporting.record import Record
from cantonal.reporting.sections.quality import PRODUCTS
from cantonal.tables.core import Store
from cantonal.tables.portfolio import load_portfolio

_BY_PRODUCT: dict[str, tuple[Text, Style]] = {
    "administration": (("Administration, on reserves", "Frais d'administration, sur encours"), "percent"),
    "claims": (("Claims expense, on benefits", "Frais sur prestations"), "percent"),
    "acquisition": (("Acquisition, on premiums", "Frais d'acquisition, sur primes"), "percent"),
    "per_policy": (("Cost a policy, EUR", "Coût par contrat, en euros"), "number"),
    "commission": (("Commission, on euros", "Commission, sur euros"), "percent"),
    "unit_linked_commission": (("Commission, on units", "Commission, sur UC"), "percent"),
    "rebate": (("Rebate, on units", "Rétrocession, sur UC"), "percent"),
    "premium_loading": (("Loading on premiums", "Chargement sur primes"), "percent"),
    "instalment_loading": (("Loading on instalments", "Chargement sur arrérages"), "percent"),
    "annuity_share": (("Taken as an annuity", "Sortie en rente"), "ratio"),
    "social_levy": (("Social levies", "Prélèvements sociaux"), "percent"),
}
_AGE_DRAWN = 50
_COLUMNS: dict[str, tuple[Text, Style]] = {
    "key": (("Parameter", "Paramètre"), "text"),
    "value": (("Value", "Valeur"), "text"),
}


def _leaves(values: Any, key: str) -> Iterator[tuple[str, str]]:
    """Each dotted key, and its value as it is written in `params/`."""
    if isinstance(values, Mapping) and values:
        for name, value in values.items():
            yield from _leaves(value, f"{key}.{name}")
    else:
        yield key, values if isinstance(values, str) else json.dumps(values, ensure_ascii=False)


def _listing(record: Record) -> pd.DataFrame:
    rows = []
    for name, settings in record.parameters.items():
        defaults = dict(_leaves(type(settings)().model_dump(mode="json"), name))
        values = _leaves(settings.model_dump(mode="json"), name)
        rows += [(name, key, value, defaults.get(key, ""), defaults.get(key) == value) for key, value in values]
    return pd.DataFrame(rows, columns=["file", "key", "value", "default", "is_default"])


def _by_product(products: Mapping[str, Any]) -> DataTable:
    """A row a product. A column that is nil for all is left out."""
    rows = pd.DataFrame(
        [{key: getattr(each, key, None) for key in _BY_PRODUCT} for each in products.values()], dtype=float
    )
    columns = {key: column for key, column in _BY_PRODUCT.items() if key in rows and rows[key].any()}
    title = ("Expenses and loadings by product", "Frais et chargements par produit")
    labels = [PRODUCTS.get(name, name) for name in products]
    return DataTable(title, rows.assign(label=labels), {"label": ("", "text"), **columns})


def _draw_exits(products: Mapping[str, Any], tables: pd.DataFrame, axes: Any, say: Callable[[Text], str]) -> None:
    """Products with the same rates share a line. A table of lapses is drawn at one age."""
    laws: dict[tuple[float, ...], list[str]] = {}
    for name, product in products.items():
        lapses = getattr(product, "lapses", ())
        rows = tables[tables["product"] == name]
        if len(rows):
            grid = lapse_grid(rows)
            lapses = tuple(grid[:, min(_AGE_DRAWN, grid.shape[1] - 1), 0])
        if lapses:
            at_age = say((f" (age {_AGE_DRAWN})", f" ({_AGE_DRAWN} ans)")) if rows["age"].any() else ""
            laws.setdefault(lapses, []).append(say(PRODUCTS.get(name, name)) + at_age)
    years = np.arange(max([15, *map(len, laws)]) + 1)
    for lapses, names in laws.items():
        axes.step(years, 100 * np.take(lapses, years, mode="clip"), where="post", label=", ".join(names))
    axes.set(xlabel=say(("Years of seniority", "Années d'ancienneté")), ylabel="%", ylim=(0, None))
    if laws:
        axes.legend()


def section(store: Store, record: Record) -> Section:
    listing = _listing(record)
    changed = listing[~listing["is_default"].astype(bool)]
    kept = len(listing) - len(changed)
    count = len(listing)
    text = (
        f"{kept} of {count} parameters keep their default. Defaults are not drawn from the company's experience.",
        f"{kept} paramètres sur {count} gardent leur valeur par défaut, non calibrée sur la société.",
    )
    blocks: list[Block] = [Paragraph(text)]
    if len(changed):
        title = ("Parameters set for this close", "Paramètres fixés pour cet arrêté")
        blocks.append(DataTable(title, changed, _COLUMNS | {"default": (("Default", "Par défaut"), "text")}))
    if filled := record.notes_of("default"):
        blocks.append(Bullets(("Defaults used for missing data", "Hypothèses retenues faute de données"), filled))
    if isinstance(projection := record.parameters.get("projection"), ProjectionParameters):
        books = load_portfolio(store, "canton").with_products(projection.products)
        products = books.assumptions(projection.products)
        title = ("Structural exits a year", "Sorties structurelles annuelles")
        blocks += [_by_product(products), Chart(title, partial(_draw_exits, products, books.lapses), 2.4)]
    columns = _COLUMNS | {"is_default": (("Default", "Par défaut"), "flag")}
    for file, rows in listing.groupby("file", sort=False):
        title = (f"All of params/{file}.yaml", f"Tout params/{file}.yaml")
        blocks.append(DataTable(title, rows, columns, folded=True))
    return Section(("Assumptions and defaults", "Hypothèses et valeurs par défaut"), blocks)
