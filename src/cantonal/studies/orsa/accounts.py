"""A year's statutory accounts, as the plain figures of a path."""

from cantonal.case import Case
from cantonal.rolling import RolledYear
from cantonal.studies.credited import credited_in


def balances(case: Case) -> dict[str, str | float]:
    books = case.portfolio
    return {
        "valuation_date": books.valuation_date.isoformat(),
        "ten_year_rate": float(case.market.curve.spot(10.0)),
        "reserves": float(books.model_points["reserve"].sum()),
        "unit_linked": float(books.model_points["unit_linked"].sum()),
        "profit_sharing_reserve": books.item("profit_sharing_reserve"),
        "capitalisation_reserve": books.item("capitalisation_reserve"),
        "statutory_equity": books.item("own_funds"),
    }


def income(year: RolledYear, other_expenses: float) -> dict[str, float | None]:
    """The items from `financial_income` to `other_items` add up to the `result`, which is before tax.

    `to_policyholders` is the interest and the profit sharing, credited or put in reserve, before loadings.
    """
    accounts = year.accounts.sum(numeric_only=True)
    euros = year.flows[year.flows["line"] != "unit_linked"]
    credited = euros[["guaranteed_interest", "profit_share", "loadings"]].to_numpy().sum()
    set_aside = accounts["reserve_endowment"] - accounts["reserve_release"]
    items = {
        "financial_income": accounts["financial_income"],
        "to_policyholders": 0.0 - credited - set_aside - accounts["cash_bonus"],
        "technical_result": accounts["technical_result"],
        "unit_linked_margin": accounts["unit_linked_start_margin"] + accounts["unit_linked_end_margin"],
        "sales_margin": (year.sales["loadings"] - year.sales["acquisition"]).sum(),
        "other_expenses": 0.0 - other_expenses,
    }
    amounts = {
        "premiums": year.flows["premiums"].sum() + year.sales["premiums"].sum(),
        "benefits": year.flows["benefits"].sum(),
        **items,
        "other_items": year.result - sum(items.values()),
        "result": year.result,
        "tax": year.tax,
        "dividend": year.dividend,
    }
    return {**{name: float(amount) for name, amount in amounts.items()}, "credited_rate": credited_in(year)}
