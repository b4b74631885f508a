"""A list of sensitivities, as the user writes it."""

import json
from collections import Counter
from collections.abc import Iterator, Mapping
from typing import Any, Literal

from pydantic import Field, model_validator

from cantonal.alm import Portfolio, ProjectionParameters
from cantonal.errors import InputError, first_of
from cantonal.messages import Message, joined
from cantonal.parameters.keys import differences, matching_keys, naming_keys_from, value_of, with_values
from cantonal.settings import Settings
from cantonal.studies.product_keys import POINT_KEYS, ProductKey

PARAMETER_FILES = ("market", "mortality", "esg", "behaviour", "projection", "solvency")
BOOKS = ("model_points", "bonds", "assets", "balance_sheet", "cash_flows", "products", "lapses", "other_business")
QUOTES = ("swaptions", "caps", "equity_options", "inflation_swaps", "inflation_caps")
Operation = Literal["set", "add", "multiply"]
MOVES: dict[str, Operation] = {
    "curve.rate": "add",
    "prices.equity": "multiply",
    "prices.property": "multiply",
    "bonds.spread": "add",
    "assets.spread": "add",
    "life_table.q": "multiply",
    "derivatives.held": "multiply",
    "derivatives.bought": "set",
}
"""Changes to what no single column holds, each with its one operation."""
BASE_NAME = "Base"
_LARGEST_RATE_MOVE = 0.2
_SIGNS = {"set": "=", "add": "+", "multiply": "×"}


_FIXED = ("close", "portfolio", "canton", "report", "curve", "prices", "life_table", "derivatives", "look_through")
"""The files whose stages a study does not rerun, and what can be changed by `MOVES` alone."""


def _not_a_key(key: str) -> Message:
    return Message(
        "{key} cannot be changed: a key is a parameter of {files} or a stage of your own; a column of {tables};"
        " or one of {moves}",
        "{key} ne peut pas être modifié : une clé est un paramètre de {files} ou d'une de vos étapes ; une colonne de"
        " {tables} ; ou l'une de {moves}",
        key=key,
        files=joined(PARAMETER_FILES),
        tables=joined(BOOKS + QUOTES),
        moves=joined(MOVES),
    )


def is_number(value: object) -> bool:
    return isinstance(value, int | float) and not isinstance(value, bool)


class Change(Settings):
    """One of `set`, `add` and `multiply`, on a parameter, a column of an input table, or one of `MOVES`."""

    key: str
    set: Any = None
    add: float | dict[float, float] | None = None
    """For `curve.rate` it may be given by maturity: linear in between, and flat beyond."""
    multiply: float | None = Field(None, ge=0)
    where: dict[str, Any] = Field(default={})
    """The rows to change: for each column named, a value or a list of values."""

    @property
    def source(self) -> str:
        """The parameter file or the table."""
        return self.key.partition(".")[0]

    @property
    def name(self) -> str:
        """The key within that file, or the column."""
        return self.key.partition(".")[2]

    @property
    def operation(self) -> Operation:
        return "add" if self.add is not None else "multiply" if self.multiply is not None else "set"

    def applied(self, value: Any) -> Any:
        """What becomes of a number, an array or a column."""
        if self.operation == "set":
            return self.set
        return value + self.add if self.operation == "add" else value * self.multiply

    def moved(self, key: str, value: Any) -> Any:
        """What becomes of the parameter `key`. A list changes item by item."""
        if self.operation == "set":
            return self.set
        if isinstance(value, list):
            return [self.moved(key, each) for each in value]
        if not is_number(value):
            raise InputError(
                Message(
                    "{key}: {operation} needs a number, and it is {value!r}: use set",
                    "{key} : {operation} demande un nombre, et la valeur est {value!r} : utilisez set",
                    key=key,
                    operation=self.operation,
                    value=value,
                )
            )
        return self.applied(value)

    def __str__(self) -> str:
        amount = json.dumps(getattr(self, self.operation), ensure_ascii=False, default=str)
        rows = " and ".join(f"{column} = {values}" for column, values in self.where.items())
        return f"{self.key} {_SIGNS[self.operation]} {amount}" + (rows and f" [{rows}]")

    def _faults(self) -> Iterator[tuple[str, str]]:
        """Each is a template, in both languages, that `_valid` fills in."""
        sets = self.set is not None or ("set" in self.model_fields_set and self.operation == "set")
        if sets + (self.add is not None) + (self.multiply is not None) != 1:
            yield "{key} needs exactly one of set, add and multiply", "{key} demande un seul de set, add et multiply"
        if MOVES.get(self.key, self.operation) != self.operation:
            yield "{key} takes {taken}, not {operation}", "{key} s'emploie avec {taken}, et non avec {operation}"
        if self.where and self.source not in BOOKS + QUOTES and self.key != "derivatives.held":
            yield "{key} has no rows for `where` to choose", "{key} n'a pas de lignes que `where` puisse choisir"
        if isinstance(self.add, dict) and not (self.add and self.key == "curve.rate"):
            yield (
                "{key}: only curve.rate takes a move by maturity, and it needs at least one",
                "{key} : seul curve.rate admet une variation par maturité, et il en faut au moins une",
            )
        if self.key == "derivatives.held" and self.applied(1.0) > 1:
            yield (
                "{key} is the share that is kept, at most 1: to add an option, use derivatives.bought",
                "{key} est la part conservée, au plus 1 : pour ajouter une option, utilisez derivatives.bought",
            )
        if self.key == "derivatives.bought" and not isinstance(self.set, Mapping):
            yield (
                "{key} is set to the columns of one row of the table derivatives",
                "{key} reçoit les colonnes d'une ligne de la table derivatives",
            )
        moves = self.add.values() if isinstance(self.add, dict) else [self.add or 0.0]
        if self.key in MOVES and max(map(abs, moves)) > _LARGEST_RATE_MOVE:
            yield (
                "{key} moves by {add}: rates are decimals, so that 100 bp is 0.01",
                "{key} varie de {add} : les taux sont en décimal, et 100 pb s'écrit 0.01",
            )

    @model_validator(mode="after")
    def _valid(self) -> "Change":
        if not self.name or (self.source in _FIXED and self.key not in MOVES):
            raise ValueError(_not_a_key(self.key))
        if fault := first_of(self._faults()):
            values = {"key": self.key, "operation": self.operation, "taken": MOVES.get(self.key), "add": str(self.add)}
            raise ValueError(Message(*fault).filled(**values))
        return self


class Sensitivity(Settings):
    name: str = Field(min_length=1)
    name_fr: str | None = None
    """Its name in a French report."""
    changes: tuple[Change, ...] = Field(min_length=1)
    """Made together, in this order."""

    @property
    def title(self) -> Message:
        return Message(self.name, self.name_fr or self.name)

    @property
    def identity(self) -> str:
        """Equal for sensitivities that make the same changes, whatever their names."""
        return "; ".join(map(str, self.changes))

    @property
    def changes_quotes(self) -> bool:
        return any(change.source in QUOTES for change in self.changes)

    def parameter_changes(self, parameters: Mapping[str, Settings], books: Portfolio | None = None) -> dict[str, Any]:
        """The new values, by full key, of those of the `parameters` of each file that change.

        Give the `books` if they have a table `products`, whose values a change must start from.
        """
        changed = dict(parameters)
        for change in self.changes:
            if change.key in MOVES or change.source in BOOKS + QUOTES:
                continue
            if change.source not in parameters:
                raise InputError(_not_a_key(change.key))
            with naming_keys_from(change.source):
                changed[change.source] = _with_change(changed[change.source], change, books)
        return {
            f"{file}.{key}": value
            for file in parameters
            for key, value in differences(parameters[file], changed[file]).items()
        }


def _product_settings(key: ProductKey, change: Change) -> dict[Any, Any]:
    """A product that has no value to move is left alone, as long as another has one or model points give it."""
    if change.operation == "set":
        return key.settings(change.moved)
    settings = key.settings(lambda name, value: None if value is None else change.moved(name, value))
    if key.key not in POINT_KEYS and all(value is None for value in settings.values()):
        raise InputError(
            Message(
                "{key}: {operation} needs a number, and none is given: use set",
                "{key} : {operation} demande un nombre, et aucun n'est donné : utilisez set",
                key=key,
                operation=change.operation,
            )
        )
    return {path: value for path, value in settings.items() if value is not None}


def _with_change(parameters: Settings, change: Change, books: Portfolio | None) -> Settings:
    if books is not None and isinstance(parameters, ProjectionParameters):
        of_products = ProductKey.of(change.name, parameters, books)
        if of_products is not None:
            return with_values(parameters, _product_settings(of_products, change))
    values = {
        key: change.set if change.operation == "set" else change.moved(key, value_of(parameters, key))
        for key in matching_keys(parameters, change.name)
    }
    return with_values(parameters, values)


class SensitivitySettings(Settings):
    """A list of sensitivities."""

    sensitivities: tuple[Sensitivity, ...] = Field(min_length=1)
    only: tuple[str, ...] = ()
    """The names of those to run; by default all."""
    credited_years: int | None = Field(10, ge=1, le=120)
    """The years over which credited rates are averaged; null for the whole projection."""

    @property
    def chosen(self) -> list[Sensitivity]:
        return [each for each in self.sensitivities if not self.only or each.name in self.only]

    @model_validator(mode="after")
    def _named_once(self) -> "SensitivitySettings":
        names = [each.name for each in self.sensitivities]
        for name, count in Counter([BASE_NAME, *names]).items():
            if count > 1:
                raise ValueError(Message("two runs are named {name!r}", "deux calculs se nomment {name!r}", name=name))
        for name in self.only:
            if name not in names:
                raise ValueError(
                    Message(
                        "only: there is no sensitivity {name!r}; there are {names}",
                        "only : la sensibilité {name!r} n'existe pas ; il y a {names}",
                        name=name,
                        names=joined(names),
                    )
                )
        return self
