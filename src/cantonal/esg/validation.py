"""The tests of a scenario set. It is never rescaled, so they see what the projection sees."""

import pandas as pd

from cantonal.errors import InputError, ModelCheckError
from cantonal.esg.closed_forms import covariance_tests, jump_variance, option_tests
from cantonal.esg.generator import Generator
from cantonal.esg.martingales import martingale_tests
from cantonal.esg.scenarios import Scenarios
from cantonal.esg.yearly import SCHEME_DRIFT, YearlyRates
from cantonal.messages import Message, joined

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


def _describe(row: pd.Series) -> Message:
    gap = row["value"] - row["target"]
    if row["family"] == "drift":
        return Message(
            "drift test, {test}: {gap:+.1f} bp a year, where {limit:.1f} are allowed",
            "test de dérive, {test} : {gap:+.1f} pb par an, pour {limit:.1f} admis",
            test=row["test"],
            gap=1e4 * gap,
            limit=1e4 * row["limit"],
        )
    when = [] if row["family"] in ("variance", "correlation") else [(f", year {row['year']}", f", année {row['year']}")]
    if when and (count := row["failures"]) > 1:
        when.append((f" (the worst of {count} years that fail)", f" (la pire des {count} années en échec)"))
    return Message(
        "{family} test, {test}{when}: {value:.5f} for a target of {target:.5f}, a gap of {gap:+.2g} where {limit:.2g}"
        " is allowed",
        "test {family}, {test}{when} : {value:.5f} pour une cible de {target:.5f}, soit un écart de {gap:+.2g} pour"
        " {limit:.2g} admis",
        when=joined(when, ""),
        gap=gap,
        **row[["family", "test", "value", "target", "limit"]],
    )


def require_passed(tests: pd.DataFrame) -> None:
    """Raise if a test has failed, saying which and by how much."""
    if tests["passed"].all():
        return
    failed = worst_rows(tests).query("failures > 0").sort_values("used", ascending=False)
    count = len(failed)
    lines = [
        Message(f"the scenarios fail {count} of their tests:", f"les scénarios échouent à {count} de leurs tests :")
    ]
    lines += [_describe(row) for _, row in failed.head(_MOST_LISTED).iterrows()]
    if (others := count - _MOST_LISTED) > 0:
        lines.append(Message(f"and {others} more", f"et {others} autres"))
    raise ModelCheckError(joined(lines, "\n"))
