"""The prudential balance sheet beside the statutory one, fund by fund, with its deferred taxes."""

import numpy as np
import pandas as pd

from cantonal.alm import Portfolio
from cantonal.alm.asset_classes import SHEET_ITEMS
from cantonal.solvency.parameters import Tax

_INVESTMENTS = sorted(set(SHEET_ITEMS) - {"cash"}, key=lambda name: (SHEET_ITEMS[name].template_row, name))
INVESTED = (*_INVESTMENTS, "unit_linked_assets", "cash", "other_assets")
RECOVERABLES = ("health_recoverables", "life_recoverables", "unit_linked_recoverables")
ASSETS = (*INVESTED, *RECOVERABLES, "deferred_tax_assets")
LIABILITIES = (
    "health_best_estimate",
    "health_risk_margin",
    "life_best_estimate",
    "life_risk_margin",
    "unit_linked_best_estimate",
    "unit_linked_risk_margin",
    "deferred_tax_liabilities",
    "subordinated_debt",
    "other_liabilities",
)
_STATUTORY_PROVISIONS = (
    "profit_sharing_reserve",
    "liquidity_provision",
    "management_provision",
    "outstanding_claims",
)
_CARRIED_OVER = ("other_assets", "subordinated_debt", "other_liabilities")


def balance_sheet(portfolio: Portfolio, holdings: pd.DataFrame, provisions: pd.DataFrame, tax: Tax) -> pd.DataFrame:
    """A row a fund and item, with its `solvency` and `statutory` values.

    The statutory provisions stand in the rows of the best estimate. The capitalisation reserve is equity in both.
    Deferred taxes (Art. 15) are the rate times the excess of prudential over statutory net assets. They are netted
    over the insurer, so one fund's share may be negative; a net asset is kept only as far as it is recoverable.
    """
    funds = portfolio.funds
    values = {(fund, item): np.zeros(2) for fund in funds for item in (*ASSETS, *LIABILITIES)}
    held = holdings.groupby(["fund", "item"])[["market_value", "book_value"]].sum()
    values |= dict(zip(held.index, held.to_numpy(copy=True), strict=True))
    for line in provisions.to_dict("records"):
        name = line["business"] if line["business"] in ("unit_linked", "health") else "life"
        values[line["fund"], f"{name}_recoverables"] += (line["recoverables"], line["statutory_recoverables"])
        values[line["fund"], f"{name}_best_estimate"] += (line["best_estimate"], line["reserve"])
        values[line["fund"], f"{name}_risk_margin"] += (line["risk_margin"], 0.0)
    owed = {}
    for fund in funds:
        values[fund, "life_best_estimate"][1] += sum(portfolio.item(name, fund) for name in _STATUTORY_PROVISIONS)
        for name in _CARRIED_OVER:
            values[fund, name] += portfolio.item(name, fund)
        net = np.sum([values[fund, item] * (1 if item in ASSETS else -1) for item in (*ASSETS, *LIABILITIES)], axis=0)
        owed[fund] = tax.rate * (net[0] - net[1])
    total = sum(owed.values())
    for fund in funds:
        if total >= 0:
            values[fund, "deferred_tax_liabilities"][0] = owed[fund]
        else:
            share = min(owed[fund], 0.0) / sum(min(each, 0.0) for each in owed.values())
            values[fund, "deferred_tax_assets"][0] = min(-total, tax.recoverable) * share
    rows = [(fund, item, *amounts) for (fund, item), amounts in values.items()]
    return pd.DataFrame(rows, columns=["fund", "item", "solvency", "statutory"])


def net_assets(sheet: pd.DataFrame, basis: str = "solvency") -> pd.Series:
    """Each fund's excess of assets over liabilities."""
    signed = sheet[basis].to_numpy() * [1 if item in ASSETS else -1 for item in sheet["item"].to_numpy()]
    fund, names = pd.factorize(sheet["fund"], sort=True)
    return pd.Series(np.bincount(fund, signed, len(names)), names.rename("fund"))


def by_fund(sheet: pd.DataFrame, item: str) -> pd.Series:
    own = sheet["item"].to_numpy() == item
    return pd.Series(sheet["solvency"].to_numpy()[own], pd.Index(sheet["fund"].to_numpy()[own], name="fund"))
