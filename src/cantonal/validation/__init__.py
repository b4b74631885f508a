"""Holds inputs and results to the workspace's suites, `suites/<stage>/<table>.json`, with Great Expectations.

Each function lays out a stage's tables, with the ratios by which they can be judged, and runs its suites on them.
"""

from cantonal.validation.market import validate_market
from cantonal.validation.mortality import validate_mortality
from cantonal.validation.portfolio import validate_portfolio
from cantonal.validation.results import validate_results, validate_scenarios
from cantonal.validation.run import validate

__all__ = [
    "validate",
    "validate_market",
    "validate_mortality",
    "validate_portfolio",
    "validate_results",
    "validate_scenarios",
]
