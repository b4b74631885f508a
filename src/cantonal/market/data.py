"""What the market says at one date."""

from dataclasses import dataclass
from datetime import date

import pandas as pd

from cantonal.market.curve import Curve


@dataclass(frozen=True, eq=False)
class Market:
    """The curves and quotes of a valuation date. The quote tables have the columns of the input files."""

    valuation_date: date
    basic_curve: Curve
    """Without the volatility adjustment."""
    curve: Curve
    """The curve that discounts the liabilities: with the volatility adjustment if the insurer uses it."""
    swaptions: pd.DataFrame
    equity_options: pd.DataFrame
    inflation_swaps: pd.DataFrame
    inflation_caps: pd.DataFrame
