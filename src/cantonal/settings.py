"""The base of every parameter model."""

from collections.abc import Mapping
from typing import Annotated, Any, Self

from pydantic import BaseModel, ConfigDict, Field, ValidationError

from cantonal.errors import InputError
from cantonal.parameters.keys import assign
from cantonal.parameters.validation import leniently

Share = Annotated[float, Field(ge=0, le=1)]


class Settings(BaseModel):
    """Immutable, checked parameters. An unknown key is an error; a field's docstring documents its key.

    >>> class Lapses(Settings):
    ...     rate: float = 0.06
    >>> Lapses().changed({"rate": "4,5 %"})
    Lapses(rate=0.045)
    """

    model_config = ConfigDict(extra="forbid", frozen=True, allow_inf_nan=False, use_attribute_docstrings=True)

    def changed(self, changes: dict[str, Any]) -> Self:
        """A checked copy with `changes`, by the keys of `--set` less the file's name."""
        values = self.model_dump()
        try:
            assign(type(self), values, changes)
        except InputError as error:
            refusal: Any = {"type": "value_error", "input": changes, "ctx": {"error": error}}
            raise ValidationError.from_exception_data(type(self).__name__, [refusal]) from None
        return leniently(type(self), values)

    @classmethod
    def implied(cls, values: Mapping[str, Any], path: tuple[Any, ...], given: Any) -> Any:
        """What the entry at `path` stands for while it is absent, or is `given` as one word; None for nothing.

        A change to a key within that entry starts from this. `values` are the model's other keys, not yet checked.
        """
        return None
