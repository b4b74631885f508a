"""How a mean over scenarios is set against its target, so that a sound set passes whatever its size."""

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from scipy.special import stdtrit

from cantonal.arrays import Floats
from cantonal.esg.scenarios import Scenarios

FALSE_ALARM = 1e-5
"""The chance that one row fails a sound set. There are some hundreds of rows, far from independent."""
ROUNDING = 1e-10
WIDEST_LIMIT = {"martingale": 0.1, "drift": 0.002, "option": 0.5, "variance": 0.5, "correlation": 0.25}
"""By family, an error so gross that a test which would let it through says nothing."""


def inconclusive(tests: pd.DataFrame) -> pd.Series:
    """The rows that do not fail, but whose limit is too wide for that to mean anything."""
    return tests["passed"].astype(bool) & (tests["limit"] > tests["family"].map(WIDEST_LIMIT))


def evidence(
    scenarios: Scenarios,
    family: str,
    test: str,
    year: ArrayLike,
    values: Floats,
    target: ArrayLike,
    spread: ArrayLike,
    allowance: ArrayLike = 0.0,
) -> pd.DataFrame:
    """A row for each column of `values[scenario, row]`: the mean, its target, its standard error and its limit.

    The limit is Student's quantile times the standard error. A skewed sample that has missed its tail understates
    both its mean and that error, so the limit is never less than what `spread` gives: the standard deviation that
    theory expects of one scenario. `allowance` is added, for a target that is itself approximate.
    """
    groups = scenarios.independent_groups().max() + 1
    count = len(scenarios)
    stderr = scenarios.standard_error(values)
    measured = stdtrit(groups - 1, 1 - FALSE_ALARM / 2) * stderr
    expected = stdtrit(max(count // 2 - 1, 1), 1 - FALSE_ALARM / 2) * np.asarray(spread) / np.sqrt(count)
    rows = pd.DataFrame(
        {
            "family": family,
            "test": test,
            "year": year,
            "value": values.mean(axis=0),
            "target": target,
            "stderr": stderr,
            "band": stdtrit(groups - 1, 0.975) * stderr,
            "limit": np.maximum(measured, expected) + allowance + ROUNDING,
        }
    )
    rows["passed"] = (rows["value"] - rows["target"]).abs() <= rows["limit"]
    return rows.assign(inconclusive=inconclusive(rows))
