"""What is assumed of expenses, of policyholders and of the insurer's own management."""

from collections.abc import Mapping
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from cantonal.alm import ProjectionParameters
from cantonal.alm.packing.lapses import lapse_grid
from cantonal.glossary import TERMS, product_name
from cantonal.messages import Message, Text, joined
from cantonal.reporting.document import Block, Bullets, Chart, Columns, DataTable, Paragraph, Say, Section
from cantonal.reporting.read_once import portfolio_read
from cantonal.reporting.record import Record
from cantonal.reporting.sections.investments import weighted_mean
from cantonal.reporting.sections.management import dynamic_lapses, management_actions
from cantonal.tables.core import Store
from cantonal.tables.projection import ACCOUNTS

_TERMS: Columns = {
    "guaranteed_rate": (TERMS["guaranteed_rate"], "percent"),
    "profit_share": (("Share of income", "Taux de participation"), "ratio"),
    "loading": (("Loading on reserves", "Chargement sur encours"), "percent"),
}
_MEANS = Paragraph(
    (
        "The guaranteed rate, the share of income and the loading on reserves are means over the contracts, weighted by"
        " their reserves in euros. The rest are the product's, and a contract may have its own commission or rebate.",
        "Taux garanti, taux de participation et chargement sur encours sont les moyennes des contrats, pondérées par"
        " leurs provisions en euros. Le reste est fixé par produit ; un contrat peut avoir sa commission ou sa"
        " rétrocession.",
    ),
    "aside",
)
_BY_PRODUCT: Columns = {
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


def _by_product(products: Mapping[str, Any], points: pd.DataFrame) -> DataTable:
    """A row a product. A column that is nil for all is left out."""
    given = {name: {key: getattr(each, key, None) for key in _BY_PRODUCT} for name, each in products.items()}
    rows = pd.DataFrame.from_dict(given, orient="index", dtype=float)
    for term in _TERMS:
        rows[term] = weighted_mean(points, term, "reserve", by="product")
    columns = {key: column for key, column in (_TERMS | _BY_PRODUCT).items() if key in rows and rows[key].any()}
    title = ("Terms, expenses and loadings by product", "Clauses, frais et chargements par produit")
    return DataTable(title, rows.assign(label=list(map(product_name, products))), {"label": ("", "text"), **columns})


def _draw_exits(products: Mapping[str, Any], tables: pd.DataFrame, axes: Any, say: Say) -> None:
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
            laws.setdefault(lapses, []).append(say(product_name(name)) + at_age)
    years = np.arange(max([15, *map(len, laws)]) + 1)
    for lapses, names in laws.items():
        axes.step(years, 100 * np.take(lapses, years, mode="clip"), where="post", label=", ".join(names))
    axes.set(xlabel=say(("Years of seniority", "Années d'ancienneté")), ylabel="%", ylim=(0, None))


def own_mortality(store: Store, record: Record) -> list[Text]:
    """A sentence for each group of products that departs from the general life tables."""
    projection = record.parameters.get("projection")
    if not isinstance(projection, ProjectionParameters):
        return []
    users: dict[Text, list[Text]] = {}
    for name, product in portfolio_read(store).assumptions(projection.products).items():
        if product.life_table or product.mortality_factor != 1:
            own = Message("the table {name}", "la table {name}", name=product.life_table)
            table = own if product.life_table else ("the general tables", "les tables générales")
            factor = Message(" × {factor:g}", " × {factor:g}", factor=product.mortality_factor)
            basis = joined([table, "" if product.mortality_factor == 1 else factor], "")
            users.setdefault(basis, []).append(product_name(name))
    english = "{products}: deaths follow {basis}."
    return [
        Message(english, "{products} : mortalité selon {basis}.", products=joined(names), basis=basis)
        for basis, names in users.items()
    ]


def sections(store: Store, record: Record) -> list[Section]:
    projection = record.parameters.get("projection")
    if not isinstance(projection, ProjectionParameters):
        return []
    books = portfolio_read(store).with_products(projection.products)
    products = books.assumptions(projection.products)
    funds = list(store.read(ACCOUNTS)["fund"].unique())
    actions = management_actions(projection.crediting, projection.investment, funds)
    exits = ("Structural exits a year", "Sorties structurelles annuelles")
    blocks: list[Block] = [
        Bullets(("Management actions", "Décisions de gestion"), actions),
        Bullets(("Dynamic lapses", "Rachats conjoncturels"), dynamic_lapses(projection.crediting, products)),
        Chart(exits, partial(_draw_exits, products, books.lapses), 2.4),
        _by_product(products, books.model_points),
        _MEANS,
    ]
    if mortality := own_mortality(store, record):
        blocks.append(Bullets(("Products with their own mortality", "Produits à mortalité propre"), mortality))
    return [Section(("Assumptions and management actions", "Hypothèses et décisions de gestion"), blocks, "methods")]
