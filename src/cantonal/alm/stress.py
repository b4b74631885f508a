"""Departures from the best-estimate assumptions, for one run."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from cantonal.arrays import Floats, Ints


@dataclass(frozen=True, eq=False)
class Stress:
    """Shocks to the liabilities. A field that takes an array takes one value a model point, in the table's order."""

    mortality_factor: float | Floats = 1.0
    first_year_deaths: float | Floats = 0.0
    """Added to the death probability of the first year."""
    lapse_factor: float | Floats = 1.0
    """Multiplies the whole lapse rate, dynamic lapses included."""
    largest_lapse_cut: float = 1.0
    """The most that `lapse_factor` may take off a rate."""
    mass_lapse: float | Floats = 0.0
    """The share of policies that surrender on the valuation date."""
    annuity_factor: float | Floats = 1.0
    """Multiplies annuities in payment."""
    expense_factor: float = 1.0
    expense_inflation: float = 0.0
    """Added each year to the growth of expenses. Commissions take `expense_factor` alone."""
    premium_stop: float | Floats = 0.0
    """The share of policies that stop paying premiums on the valuation date."""


@dataclass(frozen=True, eq=False)
class OptimalBehaviour:
    """What policyholders with guarantees would best do, and how many of them do it.

    The thresholds are on moneyness, the account over the benefit base, with one column a model point in the table's
    order. 0 means always, infinity never, and NaN that the point keeps its observed behaviour.
    """

    rationality: float
    surrender_above: Floats
    """`[year, point]`; the last row serves later years."""
    annuitise_above: Floats
    surrender_below: Floats | None = None
    """The upper edge of the band of surrender, laid out as `surrender_above`. By default there is none."""


def of_points(by_point: Any, rows: Ints) -> Any:
    """A stress or a behaviour, whose arrays have a column a model point, for the points `rows`."""
    if by_point is None:
        return None
    arrays = {name: value[..., rows] for name, value in vars(by_point).items() if isinstance(value, np.ndarray)}
    return replace(by_point, **arrays)
