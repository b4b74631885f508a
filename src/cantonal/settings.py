"""The base of every parameter model."""

from typing import Annotated, Any, Self

from pydantic import BaseModel, ConfigDict, Field

Share = Annotated[float, Field(ge=0, le=1)]


class Settings(BaseModel):
    """Immutable, checked parameters. An unknown key is an error; a field's docstring documents its key."""

    model_config = ConfigDict(extra="forbid", frozen=True, allow_inf_nan=False, use_attribute_docstrings=True)

    def changed(self, changes: dict[str, Any]) -> Self:
        """A checked copy with `changes`, whose keys may be dotted: `{"crediting.minimum_margin": 0.005}`."""
        values = self.model_dump()
        for key, value in changes.items():
            *parents, last = key.split(".")
            node = values
            for parent in parents:
                if not isinstance(node.get(parent), dict):
                    node[parent] = {}
                node = node[parent]
            node[last] = value
        return self.model_validate(values)
