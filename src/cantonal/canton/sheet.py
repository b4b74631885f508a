"""Balance sheets: those of the funds, and the canton's target."""

from collections.abc import Collection, Mapping
from typing import Any

import pandas as pd

from cantonal.alm import Portfolio
from cantonal.alm.asset_classes import LISTED_CLASSES
from cantonal.canton.parameters import Recipe
from cantonal.errors import InputError, first_of
from cantonal.messages import Message

VALUES = ["book_value", "market_value"]
_STATUTORY = ("statutory_provisions", "statutory_reinsurance")
OTHER_ASSETS = ("other_assets", "statutory_reinsurance")


def investments(portfolio: Portfolio) -> pd.DataFrame:
    """The bonds, then the other assets, each with its `class`."""
    return pd.concat([portfolio.bonds.assign(**{"class": "bonds"}), portfolio.assets], ignore_index=True)


def holdings(portfolio: Portfolio, funds: Collection[str]) -> pd.DataFrame:
    """The book and market values of each asset class in `funds`."""
    lines = investments(portfolio)
    totals = lines[lines["fund"].isin(funds)].groupby("class")[VALUES].sum().astype(float)
    return totals.reindex(["bonds", *LISTED_CLASSES], fill_value=0.0)


def items(portfolio: Portfolio, funds: Collection[str]) -> pd.Series:
    """The mathematical reserves of `funds`, then their balance-sheet items."""
    points = portfolio.model_points
    sheet = portfolio.balance_sheet
    reserves = pd.Series({"reserves": points["reserve"][points["fund"].isin(funds)].sum()}, dtype=float)
    sheet = pd.concat([sheet, portfolio.other_business[portfolio.other_business["item"].isin(_STATUTORY)]])
    return pd.concat([reserves, sheet[sheet["fund"].isin(funds)].groupby("item")["amount"].sum()])


def to_cover(portfolio: Portfolio, fund: str) -> float:
    """The book value of the investments that a fund needs: its liabilities, less its other assets."""
    amounts = items(portfolio, [fund]).drop("unit_linked_assets", errors="ignore")
    hedges = portfolio.derivatives["book_value"][portfolio.derivatives["fund"] == fund].sum()
    return float(amounts.sum() - 2 * amounts[amounts.index.isin(OTHER_ASSETS)].sum() - hedges)


def target_balance_sheet(
    company: pd.DataFrame, liabilities: float, key: float, recipe: Recipe, allocation: Mapping[Any, float] | None = None
) -> pd.DataFrame:
    """The canton's `book_value` and `market_value` by asset class, from the `company`'s.

    With B the canton's `liabilities` at book value, k the key, and G the company's unrealised gains:

        market value of class j = allocation_j (B + k G)
        its gain = k G_j                     by `gains_by_key`
                 = its share of the class's market value times G_j    by `gains_by_value`

    Cash makes the book values add up to B. The default allocation is the company's, in market value.
    """
    values = company["market_value"]
    gains = company["market_value"] - company["book_value"]
    mix = values.clip(lower=0) / (values.clip(lower=0).sum() or 1.0)
    if allocation is not None:
        mix = pd.Series(allocation, dtype=float).reindex(values.index, fill_value=0.0)
        if (name := first_of(values.index[(mix > 0) & (values <= 0)])) is not None:
            raise InputError(
                Message(
                    "the canton's allocation gives {share:.1%} to {name}, of which the company has none",
                    "l'allocation du canton donne {share:.1%} à {name}, dont la société ne détient rien",
                    share=mix[name],
                    name=name,
                )
            )
    market = mix * max(liabilities + key * gains.sum(), 0.0)
    shares = key * (market > 0) if recipe == "gains_by_key" else (market / values.where(values > 0)).fillna(0.0)
    target = pd.DataFrame({"book_value": market - shares * gains, "market_value": market})
    target.loc["cash"] = liabilities - target["book_value"].drop("cash").sum()
    return target
