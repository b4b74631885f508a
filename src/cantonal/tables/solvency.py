"""The outputs of the `solvency` stage."""

from cantonal.tables.core import Table, typed

CHARGES = Table("solvency", "charges", {"risk": str} | typed(float, "gross net"))
