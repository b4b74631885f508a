"""What another system values: its provisions and its charges, as they were given."""

import pandas as pd

from cantonal.alm import Portfolio
from cantonal.alm.portfolio import fund_of
from cantonal.solvency.formulas import LAPSES, LIFE_RISKS

CHARGES = (*LIFE_RISKS, *LAPSES, "interest_up", "interest_down", "health", "default_type1")
_PROVISIONS = {
    "statutory_provisions": "reserve",
    "best_estimate": "best_estimate",
    "risk_margin": "risk_margin",
    "reinsurance_recoverables": "recoverables",
    "statutory_reinsurance": "statutory_recoverables",
}


def given_provisions(portfolio: Portfolio) -> pd.DataFrame:
    """A row a fund and line of business, with the columns of the computed provisions that it can fill."""
    rows = portfolio.other_business
    rows = rows.assign(fund=fund_of(rows), business=rows["line"], item=rows["item"].map(_PROVISIONS)).dropna(
        subset="item"
    )
    table = rows.groupby(["fund", "business", "item"])["amount"].sum().unstack(fill_value=0.0)
    table = table.reindex(columns=list(_PROVISIONS.values()), fill_value=0.0).rename_axis(columns=None)
    return table.assign(benefits=table["best_estimate"]).reset_index()


def given_premiums(portfolio: Portfolio) -> pd.Series:
    """By fund: those that bear operational risk, which unit-linked ones do not (Art. 204(3))."""
    rows = portfolio.other_business
    rows = rows[(rows["item"] == "earned_premiums") & (rows["line"] != "unit_linked")]
    return rows["amount"].groupby(fund_of(rows)).sum()


def given_charges(portfolio: Portfolio) -> dict[tuple[str, str], float]:
    """By risk and fund."""
    rows = portfolio.other_business[portfolio.other_business["item"].isin(CHARGES)]
    return rows["amount"].groupby([rows["item"], fund_of(rows)]).sum().to_dict()
