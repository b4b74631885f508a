"""Tables that describe the two funds."""

import numpy as np
import pandas as pd

from cantonal.alm import Portfolio
from cantonal.alm.bond_terms import schedule
from cantonal.alm.portfolio import GENERAL_FUND, belongs
from cantonal.arrays import Floats
from cantonal.canton.parameters import CANTON
from cantonal.canton.sheet import OTHER_ASSETS, holdings, items


def balance_sheets(portfolio: Portfolio, target: pd.DataFrame | None = None) -> pd.DataFrame:
    """By `fund`, `side` and `item`: book and market values, and the targets for investments where there are some.

    Unit-linked business is left out, as it follows its contracts.
    """
    company = holdings(portfolio, [CANTON, GENERAL_FUND])
    sheets = []
    names = items(portfolio, [CANTON, GENERAL_FUND]).index
    for fund in (CANTON, GENERAL_FUND):
        aim = company * np.nan if target is None else target if fund == CANTON else company - target
        assets = holdings(portfolio, [fund]).join(aim.add_prefix("target_"))[company.any(axis=1)]
        if len(options := portfolio.derivatives):
            values = options[["book_value", "market_value"]]
            assets.loc["derivatives"] = values[belongs(options, fund)].sum()
        others = items(portfolio, [fund]).reindex(names, fill_value=0.0).to_frame("book_value")
        others = others.assign(side=np.where(names.isin(OTHER_ASSETS), "assets", "liabilities"))
        others["market_value"] = others["book_value"].where(others["side"] == "assets")
        sheet = pd.concat([assets.assign(side="assets"), others]).sort_values("side", kind="stable")
        sheets.append(sheet.reset_index(names="item").assign(fund=fund))
    columns = ["fund", "side", "item", "target_book_value", "book_value", "target_market_value", "market_value"]
    return pd.concat(sheets, ignore_index=True)[columns]


def bond_schedules(bonds: pd.DataFrame, canton: Floats) -> pd.DataFrame:
    """By `fund` and `year`: contractual `coupons` and `redemptions`. `canton` is the canton's part of each line.

    Floaters keep today's coupon, and indexed bonds are in today's euros.
    """
    plan = schedule(bonds)
    years = np.arange(1, plan.years.max(initial=0) + 1)
    schedules = []
    for fund, part in ((CANTON, canton), (GENERAL_FUND, 1 - canton)):
        nominal = bonds["nominal"].to_numpy(float) * part
        flows = {
            "coupons": ((nominal * bonds["coupon"].to_numpy(float))[plan.bond] * plan.periods),
            "redemptions": nominal[plan.bond] * plan.is_last,
        }
        schedules.append(
            pd.DataFrame(
                {"fund": fund, "year": years}
                | {name: plan.by_year(each).sum(axis=0)[: len(years)] for name, each in flows.items()}
            )
        )
    return pd.concat(schedules, ignore_index=True)
