"""What a table's reader asks of a column."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Literal

EXAMPLE = "(example)"
"""The first cell of a row that the template gives as an example."""


@dataclass(frozen=True)
class Column:
    """A column of an input table. A `maturity` is a date or a number of years. An optional column may have gaps."""

    name: str
    kind: Literal["text", "number", "rate", "integer", "flag", "maturity", "date"] = "number"
    required: bool = True
    low: float | None = None
    high: float | None = None
    choices: tuple[str, ...] = ()
    meaning: str = ""
    """For the template and the manual."""
    heading: str | None = None
    """The user's own name for the column."""
    codes: Mapping[str, str] = field(default_factory=dict, hash=False)
    """The user's own words for its values, each with what it stands for; in a column of numbers, "" is a gap."""
    day_first: bool | None = None
    """Whether 01/02/2030 is in February. By default the column's other dates must settle it."""
    mapped_in: str = ""
    """The parameter file whose `headings` and `codes` give the user's own words, for a fault to name."""
    example: str = ""
    """What the template's example row holds."""

    @property
    def numeric(self) -> bool:
        return self.kind in ("number", "rate", "integer")

    @property
    def allowed(self) -> list[str] | list[float]:
        """The `choices`, as the column holds them."""
        return [float(choice) for choice in self.choices] if self.numeric else list(self.choices)

    @property
    def ceiling(self) -> float | None:
        """A rate with no bound of its own stays within 100%, so that one given in per cent is noticed."""
        return 1.0 if self.kind == "rate" and self.high is None else self.high

    @property
    def is_share(self) -> bool:
        """Whether a value may be written in per cent."""
        return self.kind == "rate" or (self.kind == "number" and self.high is not None and self.high <= 10)
