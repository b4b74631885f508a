"""The best estimate by fund and line of business, its yearly flows, and the surplus funds taken out of it."""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from cantonal.alm.portfolio import in_fund
from cantonal.solvency.life import surrender_values
from cantonal.solvency.regime import Regime
from cantonal.solvency.valuation import Valuation

KEYS = ["fund", "business"]
_VALUES = ["reserve", "best_estimate", "fdb", "benefits", "expenses", "transfers", "premiums"]
_FLOWS = [*_VALUES[:2], *_VALUES[3:], "discretionary", "deaths", "instalments"]


def _own_business(valuation: Valuation) -> str:
    return "with_profits" if valuation.parameters.crediting.enabled else "other_life"


def _business(valuation: Valuation, table: pd.DataFrame) -> pd.DataFrame:
    return table.assign(business=np.where(table["line"] == "unit_linked", "unit_linked", _own_business(valuation)))


def yearly_flows(valuation: Valuation) -> pd.DataFrame:
    """Mean flows by fund, line of business and year, with the `reserve` and the `best_estimate` left at its end.

    `annuities` are instalments, and the reserve paid for them at the horizon; `accounts` is the reserve that can lapse.
    """
    flows = _business(valuation, valuation.base.cash_flows)
    annuity = flows["line"] == "annuity"
    flows = flows.assign(
        annuities=flows["instalments"] + flows["final_benefits"] * annuity, accounts=flows["reserve"] * ~annuity
    )
    return flows.groupby([*KEYS, "year"], as_index=False)[[*_FLOWS, "annuities", "accounts"]].sum()


def best_estimates(valuation: Valuation) -> pd.DataFrame:
    """Present values by fund and line of business: best_estimate = benefits + expenses + transfers - premiums.

    The benefits take the correction for sampling error. `with_options` is the part of the best estimate that is for
    contracts with options or guarantees, and `surrenderable` the part that has a right of surrender or transfer.
    """
    lines = _business(valuation, valuation.base.lines)
    points = valuation.portfolio.model_points
    floored = points["death_floor"] | points["accumulation_floor"] | points["guaranteed_table"]
    owners = [valuation.point_funds, points["product"]]
    shares = (points["unit_linked"] * floored).groupby(owners).sum() / points["unit_linked"].groupby(owners).sum()
    with_floors = shares.reindex(pd.MultiIndex.from_frame(lines[["fund", "product"]])).fillna(0.0).to_numpy()
    is_account = lines["product"] != "annuity"
    lines = lines.assign(
        benefits=lines["benefits"] + lines["sampling_correction"],
        with_options=lines["best_estimate"] * np.where(lines["line"] == "unit_linked", with_floors, is_account),
        surrenderable=lines["best_estimate"] * is_account,
    )
    table = lines.groupby(KEYS)[[*_VALUES, "with_options", "surrenderable"]].sum()
    paid = surrender_values(valuation.portfolio, valuation.parameters)
    account = points["reserve"] + points["unit_linked"]
    in_units = paid * (points["unit_linked"] / account.where(account > 0)).fillna(0.0)
    by_business = pd.DataFrame({"unit_linked": in_units, _own_business(valuation): paid - in_units})
    surrender = by_business.groupby(valuation.point_funds).sum().stack().reindex(table.index).fillna(0.0)
    return table.assign(surrender_value=surrender.to_numpy(float)).reset_index()


def capital_at_risk(valuation: Valuation) -> float:
    """Art. 251: what is due on death beyond the best estimate, model point by model point. Annuities have none."""
    points = valuation.portfolio.model_points
    due = np.maximum(points["reserve"] + points["unit_linked"], points["benefit_base"] * points["death_floor"])
    return float(np.maximum(0.0, due - valuation.base.by_model_point)[points["product"] != "annuity"].sum())


def surplus_funds(valuation: Valuation, regime: Regime, method: str, fund: str, flows: pd.DataFrame) -> float:
    """The part of a fund's profit-sharing reserve that counts as own funds, at most its FDB.

    Vintages due within a year are left out. The economic value credits the rest at the legal limit, pays it in step
    with the later benefits, and discounts it.
    """
    crediting = valuation.parameters.crediting
    portfolio = valuation.portfolio
    if method == "none" or not crediting.enabled:
        return 0.0
    limit = crediting.reserve_years_by_fund.get(fund, crediting.reserve_years)
    sheet = portfolio.balance_sheet
    vintages = in_fund(sheet[sheet["item"] == "profit_sharing_reserve"], fund)
    kept = np.where(vintages["year"] > 0, vintages["year"] + limit > portfolio.valuation_date.year + 1, 1 - 1 / limit)
    share = regime["surplus_funds_flat_share"]
    if method == "economic":
        later = flows[(flows["fund"] == fund) & (flows["business"] == "with_profits") & (flows["year"] > limit)]
        curve = valuation.scenarios.curve
        benefits = later["benefits"].to_numpy()
        share = float(curve.discount(limit))
        if benefits.sum() > 0:
            share = float((benefits * curve.discount(later["year"])).sum() / benefits.sum())
    return max(0.0, min(share * float((vintages["amount"] * kept).sum()), valuation.base.fund(fund).fdb))


def less_surplus_funds(table: pd.DataFrame, by_fund: Mapping[str, float]) -> pd.DataFrame:
    """The table of `best_estimates`, with each fund's surplus funds taken out of its with-profits business."""
    surplus = table["fund"].map(by_fund) * (table["business"] == "with_profits")
    kept = 1 - (surplus / table["best_estimate"].where(surplus > 0)).fillna(0.0)
    return table.assign(
        surplus_funds=surplus,
        **{name: table[name] - surplus for name in ("best_estimate", "fdb", "benefits")},
        **{name: table[name] * kept for name in ("with_options", "surrenderable")},
    )
