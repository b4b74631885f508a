"""The parameters of the close, which of them are defaults, and what stood in for missing data."""

import json
from collections.abc import Callable, Iterator, Mapping
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from cantonal.alm import ProjectionParameters
from cantonal.messages import Text
from cantonal.reporting.document import Block, Bullets, Chart, DataTable, Paragraph, Section, Style
from cantonal.reporting.formats import both
from cantonal.reporting.record import Record
from cantonal.reporting.sections.quality import PRODUCTS

_BY_PRODUCT: dict[str, tuple[Text, Style]] = {
    "administration": (("Administration, on reserves", "Frais d'administration, sur encours"), "percent"),
    "claims": (("Claims expense, on benefits", "Frais sur prestations"), "percent"),
    "acquisition": (("Acquisition, on premiums", "Frais d'acquisition, sur primes"), "percent"),
    "per_policy": (("Cost a policy, EUR", "Coût par contrat, en euros"), "number"),
    "premium_loading": (("Loading on premiums", "Chargement sur primes"), "percent"),
    "instalment_loading": (("Loading on instalments", "Chargement sur arrérages"), "percent"),
    "annuity_share": (("Taken as an annuity", "Sortie en rente"), "ratio"),
    "social_levy": (("Social levies", "Prélèvements sociaux"), "percent"),
}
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


def _by_product(parameters: ProjectionParameters) -> DataTable:
    rows = [
        {"label": label}
        | {product: both(getattr(getattr(parameters.products, product), key, None), style) for product in PRODUCTS}
        for key, (label, style) in _BY_PRODUCT.items()
    ]
    columns: dict[str, tuple[Text, Style]] = {product: (name, "number") for product, name in PRODUCTS.items()}
    title = ("Expenses and loadings by product", "Frais et chargements par produit")
    return DataTable(title, pd.DataFrame(rows), {"label": ("", "text"), **columns})


def _draw_exits(parameters: ProjectionParameters, axes: Any, say: Callable[[Text], str]) -> None:
    """Products with the same rates share a line."""
    laws: dict[tuple[float, ...], list[str]] = {}
    for product, name in PRODUCTS.items():
        if lapses := getattr(getattr(parameters.products, product), "lapses", None):
            laws.setdefault(lapses, []).append(say(name))
    years = np.arange(max(15, *map(len, laws)) + 1)
    for lapses, names in laws.items():
        axes.step(years, 100 * np.take(lapses, years, mode="clip"), where="post", label=", ".join(names))
    axes.set(xlabel=say(("Years of seniority", "Années d'ancienneté")), ylabel="%", ylim=(0, None))
    axes.legend()


def section(record: Record) -> Section:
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
        exits = Chart(
            ("Structural exits a year", "Sorties structurelles annuelles"), partial(_draw_exits, projection), 2.4
        )
        blocks += [_by_product(projection), exits]
    columns = _COLUMNS | {"is_default": (("Default", "Par défaut"), "flag")}
    for file, rows in listing.groupby("file", sort=False):
        title = (f"All of params/{file}.yaml", f"Tout params/{file}.yaml")
        blocks.append(DataTable(title, rows, columns, folded=True))
    return Section(("Assumptions and defaults", "Hypothèses et valeurs par défaut"), blocks)
