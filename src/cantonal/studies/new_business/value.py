"""The marginal value of sales: the books with them, less the books without, on the same scenarios."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from cantonal.alm import Portfolio
from cantonal.alm.brought_forward import carried
from cantonal.alm.portfolio import belongs, fund_total
from cantonal.case import Case
from cantonal.rolling import Sales, with_sales
from cantonal.rolling.balances import with_capital, with_cash_to_invest
from cantonal.solvency import Assessment
from cantonal.solvency.groups import Groups
from cantonal.solvency.life import SELECTED, ShockSelection, life_shocks
from cantonal.solvency.losses import measure
from cantonal.studies.position import position_of


def invested(books: Portfolio, fund: str, amount: float) -> Portfolio:
    """With `amount` of the fund's cash spread over all that it holds, at market prices.

    Left in cash, premiums would bear no market shock, and would widen the gap between durations.
    """
    lines = belongs(books.assets, fund) & (books.assets["class"] != "cash").to_numpy()
    bonds = belongs(books.bonds, fund)
    held = books.assets["market_value"][lines].sum() + fund_total(books.bonds, "market_value", fund)
    cash = books.assets["market_value"][belongs(books.assets, fund) & ~lines].sum() - amount
    if held <= 0 or amount <= 0:
        return books
    share = amount / (held + max(cash, 0.0))

    def bought(table: pd.DataFrame, rows: Any) -> pd.DataFrame:
        cost = table["market_value"].where(rows, 0.0) * share
        return table.assign(market_value=table["market_value"] + cost, book_value=table["book_value"] + cost)

    nominal = books.bonds["nominal"] * np.where(bonds, 1 + share, 1.0)
    books = replace(books, bonds=bought(books.bonds, bonds).assign(nominal=nominal), assets=bought(books.assets, lines))
    return with_cash_to_invest(books, fund, -share * held)


def after_sales(case: Case, sales: Mapping[str, Sales]) -> tuple[Case, pd.DataFrame]:
    """The case once the premiums are invested and the margin on them is taxed; and `Written.flows`."""
    written = with_sales(case, sales)
    books = written.case.portfolio
    for fund, margin in written.margins.items():
        books = with_capital(books, str(fund), -case.solvency.tax.rate * margin)
        received = carried(books, "cash_to_invest", str(fund)) - carried(case.portfolio, "cash_to_invest", str(fund))
        books = invested(books, str(fund), received)
    return replace(written.case, portfolio=books), written.flows


def _by_point(selection: ShockSelection) -> pd.DataFrame:
    return selection.effects.iloc[selection.groups.label].reset_index(drop=True)


def on_the_same_groups(before: Assessment, after: Assessment) -> Assessment | None:
    """`after`, with each contract in force taking the life shocks that it took `before`.

    None for a very large book, whose policies are merged anew at each valuation.
    """
    if before.valuation.cells or after.valuation.cells:
        return None
    old = _by_point(before.selection)
    new = _by_point(after.selection)
    effects = pd.concat([old, new[len(old) :]])
    if ((effects[list(SELECTED)] > 0) == (new[list(SELECTED)] > 0)).all(axis=None):
        return after
    selection = ShockSelection(Groups(np.arange(len(effects)), effects[[]]), effects, after.selection.scenarios)
    redone = measure(after.valuation, life_shocks(after.valuation, after.regime, after.parameters.life, selection))
    return replace(after, losses=after.losses.updated(redone))


def value_of_sales(case: Case, before: Assessment, sales: Mapping[str, Sales]) -> dict[str, Any]:
    """As `position_of`, with these figures. `before` is the assessment of `case`, whose target mix is fixed.

    value = change in the excess of assets over liabilities = before_tax + risk_margin + tax

    `value_from_groups` and `scr_change_from_groups` come from contracts in force that take other life shocks.
    """
    sold, flows = after_sales(case, sales)
    after = sold.assess() if sales else before
    tax_rate = case.solvency.tax.rate

    def change(name: str) -> float:
        return after.details[name] - before.details[name]

    premiums = float(flows["premiums"].sum())
    value = change("excess_of_assets")
    tax = change("deferred_tax") + tax_rate * float((flows["loadings"] - flows["acquisition"]).sum())
    error = case.scenarios.standard_error(after.base.best_estimates - before.base.best_estimates)
    if after.details["deferred_tax"] > 0:
        error = error * (1 - tax_rate)
    held = on_the_same_groups(before, after)
    figures = {
        "premiums": premiums,
        "in_euros": float(flows["in_euros"].sum()),
        "before_tax": value + tax + change("risk_margin"),
        "risk_margin": 0.0 - change("risk_margin"),
        "tax": 0.0 - tax,
        "value": value,
        "value_stderr": float(error),
        "margin": value / premiums if premiums else None,
        "scr_change": change("scr"),
        "own_funds_change": change("own_funds"),
        "solvency_ratio_change": change("solvency_ratio"),
        "value_from_groups": held and after.details["excess_of_assets"] - held.details["excess_of_assets"],
        "scr_change_from_groups": held and after.details["scr"] - held.details["scr"],
    }
    return position_of(after) | {"figures": figures}
