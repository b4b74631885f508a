"""What the projection remembers of earlier years, beyond the balance sheet. `cantonal roll` writes all of it."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from cantonal.alm.asset_classes import NAMES
from cantonal.alm.parameters import Allocation, ProjectionParameters
from cantonal.alm.portfolio import Portfolio, belongs, fund_of

RATES = ("ten_year_rate", "competitor_rate")
"""By year, at the anniversaries of the valuation date. The target rate's means read them."""
SHARES = {f"share_{name}": name for name in NAMES}
"""By fund: the mix to which it trades, unless the parameters give one."""
OF_A_FUND = ("policyholder_debit", "cash_to_invest", *SHARES)
"""The loss carried forward in the policyholders' account; and the change in cash since the last trades."""
OF_THE_INSURER = ("tax_losses", "price_index", "years_elapsed")
"""The last two count from the date for which the products' expenses in euros, and their transfers in, were set."""
ITEMS = (*RATES, *OF_A_FUND, *OF_THE_INSURER)
YEARS_REMEMBERED = 4


def carried(portfolio: Portfolio, item: str, fund: str | None = None, absent: float = 0.0) -> float:
    """The value of an item, in one fund if it is a fund's."""
    rows = portfolio.brought_forward
    if rows.empty:
        return absent
    values = rows["value"].to_numpy()[(rows["item"].to_numpy() == item) & belongs(rows, fund)]
    return float(values.sum()) if len(values) else absent


class PastRates(NamedTuple):
    """Each rate by the years before the valuation date, from 0. NaN is not known."""

    ten_year: tuple[float, ...] = ()
    competitor: tuple[float, ...] = ()


def past_rates(portfolio: Portfolio) -> PastRates:
    rows = portfolio.brought_forward

    def by_years_ago(item: str) -> tuple[float, ...]:
        own = rows[rows["item"] == item]
        given = dict(zip(portfolio.valuation_date.year - own["year"], own["value"], strict=True))
        return tuple(given.get(ago, np.nan) for ago in range(YEARS_REMEMBERED + 1)) if given else ()

    return PastRates(*map(by_years_ago, RATES)) if len(rows) else PastRates()


def allocation_in_force(portfolio: Portfolio, parameters: ProjectionParameters, fund: str) -> Allocation:
    """The fund's allocation, with the mix that is brought forward if the parameters give none."""
    allocation = parameters.investment.allocation_of(fund)
    shares = {name: carried(portfolio, item, fund) for item, name in SHARES.items()}
    total = sum(shares.values())
    if allocation.weights is not None or not total:
        return allocation
    return allocation.model_copy(update={"weights": {name: share / total for name, share in shares.items()}})


def with_items(rows: pd.DataFrame, *items: tuple[str, float, int, str]) -> pd.DataFrame:
    """The table with these `(item, value, year, fund)` in place of what it held for them."""
    table = pd.concat([rows, pd.DataFrame(items, columns=["item", "value", "year", "fund"])], ignore_index=True)
    table["fund"] = fund_of(table).where(table["item"].isin(OF_A_FUND), "")
    table = table.drop_duplicates(["item", "year", "fund"], keep="last").sort_values(["fund", "item", "year"])
    return table.astype({"item": str, "value": float, "year": int, "fund": str})
