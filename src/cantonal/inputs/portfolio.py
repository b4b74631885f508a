"""The portfolio inputs: model points, bonds, other assets, the balance sheet, and optional cash flows."""

from datetime import date
from functools import partial
from pathlib import Path

import pandas as pd
from pydantic import Field

from cantonal.alm import Portfolio
from cantonal.inputs.portfolio_columns import COLUMNS
from cantonal.inputs.quality import check_quality
from cantonal.inputs.table import Warn, gather, read_named_table
from cantonal.settings import Settings


class PortfolioParameters(Settings):
    """The insurer's books."""

    rounding_tolerance: float = Field(1e-6, ge=0, le=0.01)
    """How far book assets may differ from book liabilities, as a share of them; one euro is always allowed."""


def years_to(maturities: pd.Series, start: date) -> pd.Series:
    """Years from `start`: whole years to the last anniversary, then days. A number is already in years."""

    def years(value: object) -> float:
        if not isinstance(value, date):
            return float(str(value))
        end, origin = pd.Timestamp(value), pd.Timestamp(start)
        whole = end.year - origin.year - ((end.month, end.day) < (origin.month, origin.day))
        last, following = origin + pd.DateOffset(years=whole), origin + pd.DateOffset(years=whole + 1)
        return whole + (end - last) / (following - last)

    return maturities.map({value: years(value) for value in maturities.unique()}).astype(float)


def read_portfolio(
    folder: Path, valuation_date: date, parameters: PortfolioParameters, warn: Warn
) -> tuple[Portfolio, pd.DataFrame]:
    """Read `data/raw/portfolio`, and run the data-quality suite, whose results come second."""
    readers = (
        partial(read_named_table, folder, name, columns, warn, name != "cash_flows")
        for name, columns in COLUMNS.items()
    )
    tables = dict(zip(COLUMNS, gather(*readers), strict=True))
    tables["bonds"]["maturity"] = years_to(tables["bonds"]["maturity"], valuation_date)
    portfolio = Portfolio(valuation_date, **tables)
    return portfolio, check_quality(portfolio, tables, parameters.rounding_tolerance, warn)
