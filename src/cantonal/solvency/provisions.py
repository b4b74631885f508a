"""The best estimate by fund and line of business, its yearly flows, and the surplus funds taken out of it."""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from cantonal.alm.portfolio import in_fund
from cantonal.solvency.groups import surrender_values
from cantonal.solvency.regime import Regime
from cantonal.solvency.valuation import Valuation

KEYS = ["fund", "business"]
_VALUES = ["reserve", "best_estimate", "fdb", "benefits", "expenses", "transfers", "premiums"]
_FLOWS = [*_VALUES[:2], *_VALUES[3:], "discretionary", "deaths", "instalments"]


def _business(valuation: Valuation, table: pd.DataFrame) -> pd.DataFrame:
    return table.assign(business=valuation.business_of(table))


def yearly_flows(valuation: Valuation, flows: pd.DataFrame) -> pd.DataFrame:
    """The projection's `flows` by fund, line of business and year, with the `reserve` and `best_estimate` at its end.

    `annuities` are instalments, and the reserve paid for them at the horizon; `accounts` is the reserve that can lapse.
    """
    flows = _business(valuation, flows)
    annuity = flows["line"] == "annuity"
    flows = flows.assign(
        annuities=flows["instalments"] + flows["final_benefits"] * annuity, accounts=flows["reserve"] * ~annuity
    )
    return flows.groupby([*KEYS, "year"], as_index=False)[[*_FLOWS, "annuities", "accounts"]].sum()


def _by_product(valuation: Valuation) -> pd.DataFrame:
    """By fund and product: the shares that have floors and a right of surrender, and the surrender values.

    A Madelin or article 83 contract, or the compulsory compartment of a PER, can be transferred but not surrendered.
    """
    points = valuation.portfolio.model_points
    account = points["reserve"] + points["unit_linked"]
    floored = points["death_floor"] | points["accumulation_floor"] | points["guaranteed_table"]
    free = (points["kind"] == "savings") | ((points["kind"] == "per") & (points["compartment"] != 3))
    kept = free * (surrender_values(valuation) / account.where(account > 0)).fillna(0.0)
    amounts = {
        "account": account,
        "units": points["unit_linked"],
        "is_account": points["kind"] != "annuity",
        "floored": points["unit_linked"] * floored,
        "free": account * free,
        "euro": points["reserve"] * kept,
        "unit_linked": points["unit_linked"] * kept,
    }
    sums = pd.DataFrame(amounts).groupby([valuation.point_funds, points["product"]]).sum()
    return sums.assign(
        is_account=sums["is_account"] > 0, floored=sums["floored"] / sums["units"], free=sums["free"] / sums["account"]
    )


def lines_of_business(valuation: Valuation) -> pd.DataFrame:
    """The projection's lines, each with its `business`, its `surrender_value`, and two shares of its best estimate.

    `with_options` is for contracts with options or guarantees, and `surrenderable` for those with a right of surrender.
    """
    lines = _business(valuation, valuation.base.lines)
    owners = pd.MultiIndex.from_frame(lines[["fund", "product"]])
    own = _by_product(valuation).astype(float).reindex(owners).fillna(0.0).set_axis(lines.index)
    in_units = lines["line"] == "unit_linked"
    return lines.assign(
        benefits=lines["benefits"] + lines["sampling_correction"],
        with_options=own["floored"].where(in_units, own["is_account"]),
        surrenderable=own["free"],
        surrender_value=own["unit_linked"].where(in_units, own["euro"] * (lines["line"] == "euro")),
    )


def best_estimates(lines: pd.DataFrame) -> pd.DataFrame:
    """Present values by fund and line of business: best_estimate = benefits + expenses + transfers - premiums.

    The benefits take the correction for sampling error.
    """
    shares = {name: lines[name] * lines["best_estimate"] for name in ("with_options", "surrenderable")}
    return lines.assign(**shares).groupby(KEYS, as_index=False)[[*_VALUES, *shares, "surrender_value"]].sum()


def capital_at_risk(valuation: Valuation) -> float:
    """Art. 251: what is due on death beyond the best estimate, model point by model point. Annuities have none."""
    points = valuation.as_given.portfolio.model_points
    due = np.maximum(points["reserve"] + points["unit_linked"], points["benefit_base"] * points["death_floor"])
    projected = float(np.maximum(0.0, due - valuation.as_given.by_model_point)[points["kind"] != "annuity"].sum())
    return projected + valuation.portfolio.given("capital_at_risk")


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
