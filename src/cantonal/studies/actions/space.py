"""The management actions that a search may move, and their encoding in bits."""

import itertools
import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any, Literal

import numpy as np
from pydantic import Field, model_validator

from cantonal.alm import Portfolio, ProjectionParameters
from cantonal.alm.products import KINDS
from cantonal.errors import Fault, InputError, first_of
from cantonal.messages import Message, joined
from cantonal.parameters.keys import value_of, with_values
from cantonal.settings import Settings
from cantonal.studies.product_keys import ProductKey

Choice = tuple[int, ...]
"""For each action, the number of its option."""
StandardAction = Literal["turnover", "reserve_release", "margin", "reinvestment", "duration_matching"]

_PREFIX = "projection."
_NOT_ACTIONS = ("horizon", "guaranteed_part", "control_variates", "traced_scenario")
_FOR_DRIFT = ("bounds", "corridor", "buying", "selling", "priority")


@dataclass(frozen=True, eq=False)
class Action:
    """Each option is a set of projection parameters, and bits choose among the first `levels`.

    An action with `off` also has a switch, which imposes that option.
    """

    name: str
    options: Sequence[dict[Any, Any]]
    levels: int
    off: int | None = None

    @property
    def width(self) -> int:
        return (self.levels - 1).bit_length()


def _grid(low: float, high: float, steps: int) -> list[float]:
    return [float(f"{value:.10g}") for value in np.linspace(low, high, steps)]


def _standard_actions() -> dict[str, Action]:
    turnover = [{"investment.turnover": "always", "investment.turnover_rate": rate} for rate in _grid(0, 0.1, 16)]
    release = [
        {"crediting.levers.profit_sharing_reserve": True, "crediting.reserve_release": "when_due"},
        {"crediting.levers.profit_sharing_reserve": False, "crediting.reserve_release": "straight_line"},
    ]
    margin = [{"crediting.levers.margin": True, "crediting.minimum_margin": kept} for kept in _grid(0, 0.01, 16)]
    matching = [{"investment.duration_matching.enabled": enabled} for enabled in (True, False)]
    actions = (
        Action("turnover", turnover, 16, off=0),
        Action("reserve_release", release, 1, off=1),
        Action("margin", [*margin, {"crediting.levers.margin": False}], 16, off=16),
        Action("reinvestment", [{"investment.reinvested_income": share} for share in _grid(0, 1, 16)], 16, off=0),
        Action("duration_matching", matching, 1, off=1),
    )
    return {action.name: action for action in actions}


STANDARD = _standard_actions()
"""17 bits, for 16 x 2 x 17 x 16 x 2 = 17,408 distinct settings."""


class OtherAction(Settings):
    """A projection parameter to search, over a range or a list of values."""

    key: str
    """As for `cantonal close --set`: `projection.investment.bond_term`."""
    range: tuple[float, float] | None = None
    """The least and the greatest value."""
    steps: int = Field(16, ge=2, le=256)
    """Evenly spaced values in the range, its ends included. They are rounded for a parameter that is an integer."""
    values: tuple[Any, ...] | None = Field(None, min_length=1, max_length=256)
    """The values to try, instead of a range. A single one holds for every candidate."""

    @model_validator(mode="after")
    def _valid(self) -> "OtherAction":
        if not self.key.startswith(_PREFIX) or self.key.removeprefix(_PREFIX) in _NOT_ACTIONS:
            raise ValueError(
                Message(
                    "{key} is not a management action: use a key such as projection.investment.bond_term",
                    "{key} n'est pas une décision de gestion : prenez une clé comme projection.investment.bond_term",
                    key=self.key,
                )
            )
        if (self.range is None) == (self.values is None):
            raise ValueError(
                Message(
                    "{key} needs either a range or a list of values",
                    "{key} demande soit range, soit values",
                    key=self.key,
                )
            )
        if self.range is not None and self.range[0] >= self.range[1]:
            raise ValueError(
                Message(
                    "the range of {key} must rise, and it runs from {low} to {high}",
                    "la plage de {key} doit être croissante, et va de {low} à {high}",
                    key=self.key,
                    low=self.range[0],
                    high=self.range[1],
                )
            )
        return self

    def action(self, base: ProjectionParameters, books: Portfolio | None = None) -> Action:
        """With the `books`, a product's key reaches the products of their table `products`."""
        key = self.key.removeprefix(_PREFIX)
        of_products = None if books is None else ProductKey.of(key, base, books)
        values = list(self.values or ())
        if self.range is not None:
            values = _grid(*self.range, self.steps)
            if type(value_of(base, key) if of_products is None else of_products.value) is int:
                values = list(dict.fromkeys(round(value) for value in values))
        if of_products is None:
            return Action(self.key, [{key: value} for value in values], len(values))
        if tables := of_products.rows_beyond_parameters():
            raise InputError(
                Message(
                    "{key}: the table {table} gives it, which no policy changes",
                    "{key} : la table {table} en donne la valeur, qu'aucune politique ne modifie",
                    key=key,
                    table=first_of(tables),
                )
            )
        return Action(self.key, [_product_option(of_products, value) for value in values], len(values))


def _product_option(key: ProductKey, value: Any) -> dict[Any, Any]:
    """A kind takes just the part of the key that is meant, so that another action may search another part."""
    option: dict[Any, Any] = {}
    for path, whole in key.settings(lambda *_: value).items():
        if path[1] in KINDS:
            option[f"products.{path[1]}.{key.key}"] = value
        else:
            option[path] = whole
    return option


@dataclass(frozen=True, eq=False)
class Space:
    """The bits are the actions' switches, then their levels, each with its lowest bit first."""

    actions: Sequence[Action]

    @property
    def bits(self) -> int:
        return sum(action.width + (action.off is not None) for action in self.actions)

    @property
    def size(self) -> int:
        """The number of distinct choices."""
        return math.prod(len(action.options) for action in self.actions)

    def choices(self) -> Iterator[Choice]:
        return itertools.product(*(range(len(action.options)) for action in self.actions))

    def decode(self, bits: Sequence[bool]) -> Choice:
        """The level is d = b1 + 2 b2 + 4 b3 + ..., scaled down if the bits can say more than there are levels."""
        rest = iter(bits)
        on = [action.off is None or next(rest) for action in self.actions]
        levels = [sum(int(next(rest)) << place for place in range(action.width)) for action in self.actions]
        return tuple(
            level * action.levels >> action.width if is_on else action.off or 0
            for action, is_on, level in zip(self.actions, on, levels, strict=True)
        )

    def changes(self, choice: Choice) -> dict[str, Any]:
        """The projection parameters that `choice` sets."""
        chosen = (action.options[option] for action, option in zip(self.actions, choice, strict=True))
        return {key: value for option in chosen for key, value in option.items()}


def build_space(
    base: ProjectionParameters,
    funds: Sequence[str],
    standard: Sequence[str],
    others: Sequence[OtherAction],
    books: Portfolio | None = None,
) -> Space:
    """Raises an `InputError` for an unknown key, a value that no candidate could take, or an action without effect."""
    actions = [action for name, action in STANDARD.items() if name in standard]
    faults: list[Message] = []
    for other in others:
        try:
            actions.append(other.action(base, books))
        except InputError as error:
            faults.append(_in_full(error))
    space = Space(actions)
    faults = faults or [*_clashes(space), *_unknown_funds(space, funds)]
    faults = faults or list(dict.fromkeys(_impossible_options(space, base))) or list(_idle_bounds(space, base))
    if not faults and space.size < 2:
        faults = [
            Message(
                "there is nothing to search: name a standard action, or another with several values",
                "il n'y a rien à chercher : nommez une décision standard, ou une autre avec plusieurs valeurs",
            )
        ]
    if faults:
        raise InputError(map(Fault, faults))
    return space


def _in_full(error: InputError) -> Message:
    """Of a refusal that begins with a key of the projection."""
    return joined([_PREFIX, error.message], "")


def _keys(action: Action) -> set[str]:
    return {".".join(key) if isinstance(key, tuple) else key for option in action.options for key in option}


def _clashes(space: Space) -> Iterator[Message]:
    for first, second in itertools.combinations(space.actions, 2):
        for pair in itertools.product(sorted(_keys(first)), sorted(_keys(second))):
            short, long = sorted(pair, key=len)
            if f"{long}.".startswith(f"{short}."):
                yield Message(
                    "{first} and {second} both set {key}: search one of them",
                    "{first} et {second} fixent tous deux {key} : n'en gardez qu'un",
                    first=first.name,
                    second=second.name,
                    key=_PREFIX + long,
                )


def _unknown_funds(space: Space, funds: Sequence[str]) -> Iterator[Message]:
    for action in space.actions:
        path = action.name.split(".")
        if path[1:3] == ["investment", "allocations"] and len(path) > 3 and path[3] not in funds:
            yield Message(
                "{key}: there is no fund {name!r}; the funds are {funds}",
                "{key} : le fonds {name!r} n'existe pas ; les fonds sont {funds}",
                key=action.name,
                name=path[3],
                funds=joined(funds),
            )


def _impossible_options(space: Space, base: ProjectionParameters) -> Iterator[Message]:
    """An option must be valid alone, or with the other actions all at their first options or all at their last."""
    ends = [{}, *(space.changes((end,) * len(space.actions)) for end in (0, -1))]
    for action in space.actions:
        for option in action.options:
            if all(_refusal(base, others | option) for others in ends):
                yield _refusal(base, option)
                break


def _refusal(base: ProjectionParameters, changes: dict[str, Any]) -> Message:
    try:
        with_values(base, changes)
    except InputError as error:
        return _in_full(error)
    return Message.of("")


def _idle_bounds(space: Space, base: ProjectionParameters) -> Iterator[Message]:
    options = [option for action in space.actions for option in action.options]
    for action in space.actions:
        path = action.name.split(".")[1:]
        depth = {"allocation": 2, "allocations": 3}.get(path[1] if len(path) > 2 else "", len(path))
        if depth < len(path) and path[depth] in _FOR_DRIFT:
            rule = ".".join([*path[:depth], "rule"])
            if value_of(base, rule) != "drift" and not any(option.get(rule) == "drift" for option in options):
                yield Message(
                    "{key} acts only under the rule drift: add the key {rule}, with values [drift]",
                    "{key} n'agit que sous la règle drift : ajoutez la clé {rule}, avec values [drift]",
                    key=action.name,
                    rule=_PREFIX + rule,
                )
