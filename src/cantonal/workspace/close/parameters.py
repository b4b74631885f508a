"""The parameters of the close as a whole."""

from datetime import date

from pydantic import ConfigDict, Field

from cantonal.settings import Settings


class Waiver(Settings):
    """A real case that an expectation of the suites takes for a mistake."""

    model_config = ConfigDict(coerce_numbers_to_str=True, str_strip_whitespace=True)

    expectation: str
    """Its name, which its message gives."""
    reason: str = Field(min_length=1)
    """Why the figures are right. The report prints it."""
    lines: list[str] = Field(default=[])
    """The ids of the lines that it covers; by default, all."""


class CloseParameters(Settings):
    """The close as a whole."""

    valuation_date: date | None = None
    """In quotes, as "2025-09-30". By default the date of EIOPA's curve file, with which it must agree."""
    waivers: list[Waiver] = Field(default=[])
    """Real cases that the suites must let through, as in [{expectation: bond-value-impossible, lines: [XS01], reason:
    "In default since May"}]."""
