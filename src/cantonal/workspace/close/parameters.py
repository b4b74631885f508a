"""The parameters of the close as a whole."""

from datetime import date

from cantonal.settings import Settings


class CloseParameters(Settings):
    """The close as a whole."""

    valuation_date: date | None = None
    """In quotes, as "2025-09-30". By default the date of EIOPA's curve file, with which it must agree."""
