"""Holds the solvency parameters to the books as they are read."""

from cantonal.alm import Portfolio
from cantonal.alm.portfolio import FUND_TABLES
from cantonal.solvency.parameters import SolvencyParameters, check_against_books


def check_before_split(parameters: SolvencyParameters, portfolio: Portfolio) -> None:
    """Until every line has its fund, the funds are not known, and the parameters that concern them are not judged."""
    placed = all((getattr(portfolio, name)["fund"] != "").all() for name in FUND_TABLES)
    check_against_books(parameters if placed else SolvencyParameters(life=parameters.life), portfolio)
