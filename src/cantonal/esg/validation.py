"""The tests of a scenario set. It is never rescaled, so they see what the projection sees."""

import pandas as pd

from cantonal.errors import InputError, ModelCheckError
from cantonal.esg.closed_forms import covariance_tests, jump_variance, option_tests
from cantonal.esg.generator import Generator
from cantonal.esg.martingales import martingale_tests
from cantonal.esg.scenarios import Scenarios
from cantonal.esg.yearly import SCHEME_DRIFT, YearlyRates
from cantonal.messages import Message

COLUMNS = ("family", "test", "year", "value", "target", "stderr", "band", "limit", "passed", "inconclusive")
_MOST_LISTED = 12


def validate(
    scenarios: Scenarios,
    generator: Generator | None = None,
    *,
    drift_tolerance: float = 0.0,
    indexed_bonds: bool = True,
) -> pd.DataFrame:
    """One row a test and year, which passes if `value` lies within `limit` of `target`; `band` is the 95% one.

    A row that passes within a limit too wide to mean anything is also marked `inconclusive`.

    Without a `generator`, only the martingale and drift tests can be run. A single scenario or pair has no standard
    error, and gives no rows.
    """
    if scenarios.steps_per_year != 1:
        raise InputError(
            Message("the tests take scenarios at year ends", "les tests portent sur des scénarios en fin d'année")
        )
    if scenarios.independent_groups().max() == 0:
        return pd.DataFrame(columns=COLUMNS)
    if generator and isinstance(generator.rates, YearlyRates):
        drift_tolerance += SCHEME_DRIFT
    of_jumps = jump_variance(generator, scenarios.horizon) if generator else 0.0
    tests = list(martingale_tests(scenarios, drift_tolerance, indexed_bonds, of_jumps))
    if generator:
        tests += [*option_tests(scenarios, generator), *covariance_tests(scenarios, generator)]
    return pd.concat(tests, ignore_index=True)


def worst_rows(tests: pd.DataFrame) -> pd.DataFrame:
    """For each test, the year that comes nearest its limit or goes furthest past it; `failures` counts the years."""
    rows = tests.assign(used=(tests["value"] - tests["target"]).abs() / tests["limit"], failed=~tests["passed"])
    by_test = rows.groupby(["family", "test"], sort=False)
    return rows.loc[by_test["used"].idxmax()].assign(failures=by_test["failed"].sum().to_numpy())


def _describe(row: pd.Series) -> str:
    gap = row["value"] - row["target"]
    if row["family"] == "drift":
        return f"drift test, {row['test']}: {1e4 * gap:+.1f} bp a year, where {1e4 * row['limit']:.1f} are allowed"
    years = f" (the worst of {row['failures']} years that fail)" * (row["failures"] > 1)
    when = "" if row["family"] in ("variance", "correlation") else f", year {row['year']}{years}"
    return (
        f"{row['family']} test, {row['test']}{when}: {row['value']:.5f} for a target of {row['target']:.5f}, "
        f"a gap of {gap:+.2g} where {row['limit']:.2g} is allowed"
    )


def require_passed(tests: pd.DataFrame) -> None:
    """Raise if a test has failed, saying which and by how much."""
    if tests["passed"].all():
        return
    failed = worst_rows(tests).query("failures > 0").sort_values("used", ascending=False)
    lines = [_describe(row) for _, row in failed.head(_MOST_LISTED).iterrows()]
    more = [f"and {len(failed) - _MOST_LISTED} more"] * (len(failed) > _MOST_LISTED)
    raise ModelCheckError("\n".join([f"the scenarios fail {len(failed)} of their tests:", *lines, *more]))
