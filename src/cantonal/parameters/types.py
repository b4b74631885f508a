"""What a parameter model says of the type under each key."""

from collections.abc import Iterable, Iterator
from types import UnionType
from typing import Annotated, Any, Literal, Union, get_args, get_origin

from pydantic import BaseModel


def _alternatives(kind: Any) -> Iterator[Any]:
    if get_origin(kind) is Annotated:
        yield from _alternatives(get_args(kind)[0])
    elif get_origin(kind) in (Union, UnionType):
        for each in get_args(kind):
            yield from _alternatives(each)
    else:
        yield kind


def model_of(kind: Any) -> Any:
    """The model among the types that `kind` allows, or None."""
    return next((each for each in _alternatives(kind) if isinstance(each, type) and issubclass(each, BaseModel)), None)


def keys_of(kind: Any) -> list[str]:
    model = model_of(kind)
    return list(model.model_fields) if model else []


def _contents(kind: Any, container: type) -> tuple[Any, ...]:
    return next((get_args(each) for each in _alternatives(kind) if get_origin(each) is container), ())


def type_of(kind: Any, path: Iterable[Any]) -> Any:
    """The type at `path` within `kind`; None if it has no such key."""
    for key in path:
        if key in keys_of(kind):
            kind = model_of(kind).model_fields[key].annotation
        elif entries := _contents(kind, dict):
            kind = entries[1]
        else:
            items = _contents(kind, tuple)
            kind = items[0] if items and isinstance(key, int) else None
    return kind


def has_whole_number_keys(kind: Any) -> bool:
    return _contents(kind, dict)[:1] == (int,)


def switches_of(kind: Any) -> tuple[str, ...]:
    """The names that a list of choices may hold, in their usual order."""
    items = _contents(kind, tuple)
    return get_args(items[0]) if items[1:] == (...,) and get_origin(items[0]) is Literal else ()


def is_pair(kind: Any) -> bool:
    items = _contents(kind, tuple)
    return len(items) == 2 and items[1] is not ...
