"""Checks values against their model, and turns pydantic's errors into faults that a user can act on."""

import difflib
from collections.abc import Callable, Mapping, Sequence
from typing import Any, TypeVar

from pydantic import BaseModel, ValidationError

from cantonal.errors import Fault, InputError
from cantonal.messages import Message, about
from cantonal.parameters.french import in_french
from cantonal.parameters.lenient_text import read_value
from cantonal.parameters.types import keys_of, type_of

Model = TypeVar("Model", bound=BaseModel)
Location = tuple[Any, ...]
"""The parts of a key."""


def _leads_to(location: Location, path: Location) -> bool:
    """pydantic's location of an error is the value's path, among the names of the types that it tried."""
    steps = iter(location)
    return all(step in steps for step in path)


def _as_meant(values: Any, errors: Sequence[Any], path: Location = ()) -> Any:
    """A copy of `values` in which those that were refused are read as a person would, if that makes sense."""
    if isinstance(values, Mapping):
        return {key: _as_meant(value, errors, (*path, key)) for key, value in values.items()}
    if isinstance(values, list | tuple):
        return [_as_meant(value, errors, (*path, place)) for place, value in enumerate(values)]
    refusals = [each["type"] for each in errors if each["input"] == values and _leads_to(each["loc"], path)]
    return read_value(values, refusals)


def leniently(model: type[Model], values: Any) -> Model:
    """`values` as a `model`, with `2,5 %` and `oui` understood. Raises pydantic's `ValidationError`."""
    try:
        return model.model_validate(values)
    except ValidationError as error:
        refusals = error.errors()
    return model.model_validate(_as_meant(values, refusals))


def _refusal(error: Any) -> Message:
    """The words of one of our validators, or else pydantic's own."""
    raised = error.get("ctx", {}).get("error")
    if isinstance(raised, InputError):
        return raised.message
    if isinstance(raised, ValueError) and raised.args and isinstance(raised.args[0], Message):
        return raised.args[0]
    return Message(str(error["msg"]).removeprefix("Value error, "), in_french(error))


def _cause(error: Any, model: type[BaseModel]) -> Message:
    if error["type"] == "extra_forbidden":
        *parents, unknown = error["loc"]
        nearest = difflib.get_close_matches(str(unknown).lower(), keys_of(type_of(model, parents)), 1)
        guess = Message(" (is it {key}?)", " (est-ce {key} ?)", key=nearest[0]) if nearest else ""
        return Message("there is no such key{guess}", "cette clé n'existe pas{guess}", guess=guess)
    cause = _refusal(error)
    given = error["input"]
    if isinstance(given, Mapping) and error["type"].endswith("_type"):
        return Message(
            "this is one value, and has no keys of its own", "c'est une valeur simple, qui n'a pas de sous-clés"
        )
    if isinstance(given, Mapping):
        return cause
    if error["type"] in ("less_than", "less_than_equal") and isinstance(given, float | int):
        bound = next(iter(error["ctx"].values()))
        if given / 100 <= bound <= 1:
            # Both are shown as they are to be typed, with a point.
            cause = Message(
                "{cause}; if it is in per cent, write {given}%, or {share} in decimals",
                "{cause} ; s'il s'agit d'un pourcentage, écrivez {given}%, ou {share} en décimal",
                cause=cause,
                given=format(given, "g"),
                share=format(given / 100, "g"),
            )
    shown = ("empty", "vide") if given is None else repr(given)
    return Message("{cause} (it is {shown})", "{cause} (la valeur est {shown})", cause=cause, shown=shown)


def keyed(location: Location, cause: str) -> Message:
    """`cause`, after the dotted key that it concerns."""
    return about(".".join(map(str, location)), cause) if location else Message.of(cause)


def _by_key(location: Location, cause: str) -> Fault:
    return Fault(keyed(location, cause))


def checked(model: type[Model], values: Any, fault: Callable[[Location, str], Fault] = _by_key) -> Model:
    """As `leniently`, but raises an `InputError`. `fault` says where the user wrote a key that is at fault."""
    try:
        return leniently(model, values)
    except ValidationError as error:
        errors = error.errors()
    parents = {each["loc"][:depth] for each in errors for depth in range(len(each["loc"]))}
    # A list is also said to be too short once its faulty items are taken out.
    errors = [each for each in errors if not (each["type"] == "too_short" and each["loc"] in parents)]
    raise InputError(dict.fromkeys(fault(each["loc"], _cause(each, model)) for each in errors))
