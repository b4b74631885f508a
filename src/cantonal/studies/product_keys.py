"""The keys `products.CHOSEN.KEY` of the projection, as the studies read them.

CHOSEN is a product's name, a kind with all its products, or `*` for every product. A product's value comes from its
kind, then from the table `products`, then from its own parameters; a study starts from the one that holds.
"""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import pandas as pd

from cantonal.alm import Portfolio, ProjectionParameters
from cantonal.alm.portfolio import TERMS
from cantonal.alm.products import KINDS
from cantonal.errors import InputError
from cantonal.inputs.portfolio.products import product_kinds
from cantonal.messages import Message, joined
from cantonal.parameters.keys import matching_keys, naming_keys_from, no_such_key, value_of, with_values
from cantonal.parameters.validation import Location
from cantonal.parameters.yaml_files import plain

LAPSE_COLUMNS = {"lapses": "total", "partial_lapses": "partial"}
"""The keys for which the table `lapses` stands in, and its columns."""
POINT_KEYS = (*TERMS, "commission", "unit_linked_commission", "rebate", "unit_linked_loading", "frequency")
"""The keys that a model point may give for itself."""
_UNIT_MIX = {"unit_equity": "equity", "unit_property": "property"}


def own_values(points: pd.DataFrame, key: str) -> pd.Series:
    """Which model points have their own value of one of `POINT_KEYS`, and so ignore their product's."""
    if key in TERMS:
        return points[key].notna() & (points[key] != points[f"{key}_of_product"])
    return points[key] > 0 if key == "frequency" else points[key].notna()


def in_force(parameters: ProjectionParameters, product: Any, key: str) -> Any:
    """The value of `key` among a product's assumptions. The mix of units falls back on the common one."""
    value = value_of(product, key)
    return getattr(parameters.unit_linked, _UNIT_MIX[key]) if value is None and key in _UNIT_MIX else value


@dataclass(frozen=True, eq=False)
class ProductKey:
    parameters: ProjectionParameters
    books: Portfolio
    chosen: str
    key: str

    @classmethod
    def of(cls, key: str, parameters: ProjectionParameters, books: Portfolio) -> "ProductKey | None":
        """None for any other key of the projection, such as the `kind` that defines a new product."""
        section, _, rest = key.partition(".")
        if section != "products" or "." not in rest or rest.endswith(".kind"):
            return None
        known = product_kinds(books.products, parameters.products)
        names = [name for name in ("*", *known) if rest.startswith(f"{name}.")]
        if not names:
            raise InputError(
                Message(
                    "{key}: there is no such product; there are {known}",
                    "{key} : ce produit n'existe pas ; les produits sont {known}",
                    key=key,
                    known=joined(known),
                )
            )
        chosen = max(names, key=len)
        return cls(parameters, books, chosen, rest.removeprefix(f"{chosen}."))

    def __str__(self) -> str:
        return f"products.{self.chosen}.{self.key}"

    @property
    def field(self) -> str:
        """The product's own key, of which `key` may be a part."""
        return self.key.partition(".")[0]

    @property
    def products(self) -> dict[str, Any]:
        """The assumptions of the chosen products that have the key. Under a kind's name stand the kind's."""
        given = self.parameters.products
        found = {
            name: given.of(name, kind, {} if name in KINDS else self.books.product_row(name))
            for name, kind in product_kinds(self.books.products, given).items()
            if self.chosen in ("*", name, kind) and self.field in KINDS[kind].model_fields
        }
        if not found:
            raise InputError(no_such_key(self))
        return found

    @property
    def value(self) -> Any:
        """That of the product named, or of the first one chosen."""
        products = self.products
        with naming_keys_from(f"products.{self.chosen}"):
            return in_force(self.parameters, products.get(self.chosen) or next(iter(products.values())), self.key)

    def _inherits(self, name: str) -> bool:
        """Whether a named product takes the key from a kind that changes too."""
        given = self.books.product_row(name) | self.parameters.products.named.get(name, {})
        return name != self.chosen and name not in KINDS and self.field not in given

    def settings(self, new: Callable[[str, Any], Any]) -> dict[Location, Any]:
        """The parameters to set, so that each chosen product goes once from its value to `new(key, value)`."""
        settings = {}
        for name, product in self.products.items():
            if self._inherits(name):
                continue
            with naming_keys_from(f"products.{name}"):
                keys = matching_keys(product, self.key)
                values = {key: new(key, in_force(self.parameters, product, key)) for key in keys}
                settings["products", name, self.field] = plain(getattr(with_values(product, values), self.field))
        return settings

    def rows_beyond_parameters(self) -> dict[str, pd.Series]:
        """By table of the books, the rows that give the key for the chosen products, and that no parameter reaches."""
        books = self.books
        names = list(self.products)
        rows = {}
        if self.key in LAPSE_COLUMNS:
            rows["lapses"] = books.lapses["product"].isin(names)
        if self.key in POINT_KEYS:
            points = books.model_points
            rows["model_points"] = points["product"].isin(names) & own_values(points, self.key)
        named_as_kinds = [name for name in names if name in KINDS and self.field in books.product_row(name)]
        rows["products"] = books.products["name"].isin(named_as_kinds)
        return {table: chosen for table, chosen in rows.items() if chosen.any()}
