"""An insurer's books at one date."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from datetime import date
from typing import Any

import numpy as np
import pandas as pd

from cantonal.alm.asset_classes import (
    ASSET_CLASSES,
)
from cantonal.arrays import Bools
from cantonal.display import Shown, millions
from cantonal.errors import InputError

PRODUCTS = ("savings", "per", "madelin", "article83", "annuity")
PENSIONS = ("per", "madelin", "article83")
GENERAL_FUND = "general"
CANTON_FUND = "per"
UNRATED = 7

OPTIONAL_COLUMNS: dict[str, dict[str, Any]] = {
    "model_points": {
        "unit_linked": 0.0,
        "premium": 0.0,
        "premium_euro_share": np.nan,
        "annuity": 0.0,
        "technical_rate": 0.0,
        "retirement_age": 65,
        "glide_path": "",
        "compartment": 1,
        "reversion": 0.0,
        "spouse_age": -1,
        "guaranteed_years": 0,
        "step_years": 0,
        "step_factor": 1.0,
        "death_floor": False,
        "accumulation_floor": False,
        "guaranteed_table": False,
        "benefit_base": 0.0,
        "roll_up": 0.0,
        "ratchet": False,
        "fund": "",
    },
    "bonds": {
        "issuer": "",
        "issuer_type": "corporate",
        "coupon_type": "fixed",
        "margin": 0.0,
        "duration": np.nan,
        "currency": "EUR",
        "fund": "",
    },
    "assets": {
        "equity_type": "1",
        "issuer": "",
        "rating": "NR",
        "duration": np.nan,
        "income_yield": np.nan,
        "impairment": 0.0,
        "currency": "EUR",
        "fund": "",
    },
    "balance_sheet": {"year": 0, "tier": 0, "fund": ""},
    "cash_flows": {"premiums": 0.0},
}
"""What an optional column holds where it is missing or empty. "", NaN, and 0 for a year or tier mean "not given"."""
TABLES = tuple(OPTIONAL_COLUMNS)


def _no_cash_flows() -> pd.DataFrame:
    return pd.DataFrame({"id": pd.Series(dtype=str), "year": pd.Series(dtype=int), "benefits": pd.Series(dtype=float)})


@dataclass(frozen=True, eq=False, repr=False)
class Portfolio(Shown):
    """The tables of the inputs, with bond maturities in years and every optional column filled in.

    A line whose `fund` is empty has not been placed yet, and is projected in the general fund.
    """

    valuation_date: date
    model_points: pd.DataFrame
    bonds: pd.DataFrame
    assets: pd.DataFrame
    balance_sheet: pd.DataFrame
    cash_flows: pd.DataFrame = field(default_factory=_no_cash_flows)

    def __post_init__(self) -> None:
        for name, defaults in OPTIONAL_COLUMNS.items():
            table = getattr(self, name).reset_index(drop=True)
            for column, default in defaults.items():
                if column not in table:
                    table[column] = default
                elif table[column].hasnans or table[column].dtype == object:
                    table[column] = table[column].astype(object).fillna(default).astype(type(default))
            object.__setattr__(self, name, table)
        points = self.model_points
        assets = self.assets
        account = points["reserve"] + points["unit_linked"]
        opening_share = (points["reserve"] / account.where(account > 0)).fillna(1.0)
        points["premium_euro_share"] = points["premium_euro_share"].fillna(opening_share)
        points["spouse_age"] = points["spouse_age"].where(points["spouse_age"] >= 0, points["age"])
        usual_yields = {each.name: each.income_yield for each in ASSET_CLASSES}
        assets["income_yield"] = assets["income_yield"].fillna(assets["class"].map(usual_yields).astype(float))

    @property
    def funds(self) -> list[str]:
        """The funds' names, the general fund first."""
        names = {name or GENERAL_FUND for table in TABLES[:4] for name in getattr(self, table)["fund"].unique()}
        return sorted(names, key=lambda name: (name != GENERAL_FUND, name))

    def item(self, name: str, fund: str | None = None) -> float:
        """The total of a balance-sheet item, in one fund or in all."""
        self._require_known(fund)
        sheet = self.balance_sheet
        return float(sheet["amount"].to_numpy()[(sheet["item"].to_numpy() == name) & belongs(sheet, fund)].sum())

    def market_value(self, fund: str | None = None) -> float:
        """Investments, unit-linked assets and other assets, in one fund or in all."""
        self._require_known(fund)
        columns = ((self.bonds, "market_value"), (self.assets, "market_value"), (self.model_points, "unit_linked"))
        return sum(fund_total(table, name, fund) for table, name in columns) + self.item("other_assets", fund)

    def _require_known(self, fund: str | None) -> None:
        """The general fund and the canton may be empty, as they are before the split."""
        if fund not in (None, GENERAL_FUND, CANTON_FUND):
            require_fund(str(fund), self.funds)

    def _facts(self) -> dict[str, str]:
        return {
            "Valuation date": self.valuation_date.isoformat(),
            "Funds": ", ".join(self.funds),
            "Model points": f"{len(self.model_points):,}",
            "Asset lines": f"{len(self.bonds):,} bonds, {len(self.assets):,} others",
            "Assets at market value": millions(self.market_value()),
        }


def require_fund(name: str, funds: Sequence[str]) -> None:
    if name not in funds:
        raise InputError(f"there is no fund {name!r}: the funds are {', '.join(funds)}")


def fund_of(table: pd.DataFrame) -> pd.Series:
    """The fund in which each line is projected."""
    return table["fund"].where(table["fund"] != "", GENERAL_FUND)


def belongs(table: pd.DataFrame, fund: str | None) -> Bools:
    """Which lines are projected in `fund`; with None, all."""
    if fund is None:
        return np.ones(len(table), dtype=bool)
    funds = table["fund"].to_numpy()
    return (funds == fund) | ((funds == "") & (fund == GENERAL_FUND))


def fund_total(table: pd.DataFrame, column: str, fund: str | None) -> float:
    return float(table[column].to_numpy()[belongs(table, fund)].sum())


def in_fund(table: pd.DataFrame, fund: str) -> pd.DataFrame:
    """The lines projected in `fund`."""
    return table[belongs(table, fund)]


def credit_step(ratings: pd.Series) -> pd.Series:
    """The credit quality step of each rating, notches ignored: 0 for AAA to 6 for CCC or lower, and `UNRATED`."""
    steps = {"AAA": 0, "AA": 1, "A": 2, "BBB": 3, "BB": 4, "B": 5, "CCC": 6, "CC": 6, "C": 6, "D": 6, "NR": UNRATED}
    return ratings.str.rstrip("+-").map(steps).astype(int)
