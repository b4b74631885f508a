"""The least that each fund must credit over the coming year, and the most that it can."""

from bisect import bisect_left
from collections.abc import Callable
from functools import cache
from typing import Any, NamedTuple

from cantonal.case import Case
from cantonal.rolling import PlanYear
from cantonal.rolling.first_year import FundYear, path_of, run_year
from cantonal.rolling.sales import with_target_mix

HIGHEST_RATE = 0.2
_POINTS = 10_000
"""Rates are searched by basis points."""
_ROUNDING = 1e-10


class _Cost(NamedTuple):
    """As shares of the fund's assets."""

    credited: float
    from_own_funds: float


def _cost(year: FundYear) -> _Cost:
    accounts = year.accounts
    credited = accounts["shared_with_policyholders"] - accounts["reserve_endowment"] + accounts["reserve_release"]
    size = abs(year.opening.net_assets) or 1.0
    return _Cost(credited / size, accounts["own_funds_given_up"] / size)


def _last_rate_before(is_beyond: Callable[[int], bool]) -> float | None:
    """None if even a rate of 0 is beyond."""
    first = bisect_left(range(round(HIGHEST_RATE * _POINTS) + 1), True, key=is_beyond)
    return (first - 1) / _POINTS if first else None


def rate_bounds(close: Case) -> dict[str, Any]:
    """The `target_rate` of the close's own rule; and by fund that shares profits, its two bounds.

    Up to `legal_minimum`, a lower rate saves nothing: guarantees and the vintages that fall due give as much anyway.
    Up to `affordable`, the close's levers pay, and own funds do not.
    """
    case = with_target_mix(close)
    path = path_of(case, PlanYear())

    @cache
    def costs(points: int) -> dict[str, _Cost]:
        years, _ = run_year(case, PlanYear(credited_rate=points / _POINTS), path)
        return {year.name: _cost(year) for year in years}

    def bounds(fund: str) -> dict[str, float | None]:
        least = costs(0)[fund].credited
        return {
            "legal_minimum": _last_rate_before(lambda points: costs(points)[fund].credited > least + _ROUNDING),
            "affordable": _last_rate_before(lambda points: costs(points)[fund].from_own_funds > _ROUNDING),
        }

    highest = costs(round(HIGHEST_RATE * _POINTS))
    sharing = [fund for fund, cost in highest.items() if cost.credited > costs(0)[fund].credited + _ROUNDING]
    _, paths = run_year(case, PlanYear(), path)
    return {"target_rate": round(float(paths.target_rate[0, 1]), 4), "funds": {fund: bounds(fund) for fund in sharing}}


def for_all_funds(funds: dict[str, dict[str, Any]]) -> dict[str, float | None]:
    """The bounds of one rate for them all: the highest of their minimums, and the least that any can afford."""
    most = [each["affordable"] for each in funds.values()]
    return {
        "legal_minimum": max((each["legal_minimum"] for each in funds.values()), default=None),
        "affordable": None if None in most else min(most, default=None),
    }
