"""The results of a stage's suites."""

from functools import cache

from cantonal.tables.core import Table, typed

_COLUMNS = (
    typed(str, "table name")
    | typed(bool, "passed blocking")
    | typed(str, "check check_in_french found found_in_french waiver")
)


@cache
def expectations_of(stage: str) -> Table:
    """A row for each expectation that was run. `waiver` is the reason given, for one that was not met."""
    return Table(stage, "expectations", _COLUMNS)
