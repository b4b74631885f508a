"""What is assumed of expenses, of policyholders and of the insurer's own management."""

from collections.abc import Callable, Mapping
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from cantonal.alm import ProjectionParameters
from cantonal.alm.packing.lapses import lapse_grid
from cantonal.glossary import PRODUCTS
from cantonal.messages import Text
from cantonal.reporting.document import Block, Bullets, Chart, DataTable, Section, Style
from cantonal.reporting.record import Record
from cantonal.reporting.sections.management import dynamic_lapses, management_actions
from cantonal.tables.core import Store
from cantonal.tables.portfolio import load_portfolio

_BY_PRODUCT: dict[str, tuple[Text, Style]] = {
    "administration": (("Administration, on reserves", "Frais d'administration, sur encours"), "percent"),
    "claims": (("Claims expense, on benefits", "Frais sur prestations"), "percent"),
    "acquisition": (("Acquisition, on premiums", "Frais d'acquisition, sur primes"), "percent"),
    "per_policy": (("Cost a policy, EUR", "Coût par contrat, en euros"), "decimal"),
    "commission": (("Commission, on euros", "Commission, sur euros"), "percent"),
    "unit_linked_commission": (("Commission, on units", "Commission, sur UC"), "percent"),
    "rebate": (("Rebate, on units", "Rétrocession, sur UC"), "percent"),
    "premium_loading": (("Loading on premiums", "Chargement sur primes"), "percent"),
    "instalment_loading": (("Loading on instalments", "Chargement sur arrérages"), "percent"),
    "annuity_share": (("Taken as an annuity", "Sortie en rente"), "ratio"),
    "social_levy": (("Social levies", "Prélèvements sociaux"), "percent"),
}
_AGE_DRAWN = 50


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


def sections(store: Store, record: Record) -> list[Section]:
    projection = record.parameters.get("projection")
    if not isinstance(projection, ProjectionParameters):
        return []
    books = load_portfolio(store, "canton").with_products(projection.products)
    held = set(books.model_points["product"].unique())
    products = {name: each for name, each in books.assumptions(projection.products).items() if name in held}
    actions = management_actions(projection.crediting, projection.investment, books.funds)
    exits = ("Structural exits a year", "Sorties structurelles annuelles")
    blocks: list[Block] = [
        Bullets(("Management actions", "Décisions de gestion"), actions),
        Bullets(("Dynamic lapses", "Rachats conjoncturels"), dynamic_lapses(projection.crediting, products)),
        Chart(exits, partial(_draw_exits, products, books.lapses), 2.4),
        _by_product(products),
    ]
    return [Section(("Assumptions and management actions", "Hypothèses et décisions de gestion"), blocks, "methods")]
