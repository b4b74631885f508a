"""Buys and sells hedges at the valuation date, against the cash of their fund."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from cantonal.alm import Portfolio
from cantonal.alm.cash import cash_held, with_cash
from cantonal.alm.hedges import simulated_values
from cantonal.alm.portfolio import GENERAL_FUND, fund_of, require_fund
from cantonal.case import Case
from cantonal.errors import InputError
from cantonal.inputs.portfolio.edited_books import read_option
from cantonal.messages import Message
from cantonal.studies.sensitivities.definitions import Change
from cantonal.studies.sensitivities.edits import rows_of

_AMOUNTS = ["notional", "book_value", "market_value", "collateral"]


def _with_cash(books: Portfolio, fund: str, amount: float) -> Portfolio:
    if amount < -(held := cash_held(books, fund).sum()):
        raise InputError(
            Message(
                "the fund {fund} has {held:,.0f} of cash, and the option costs {price:,.0f}",
                "le fonds {fund} a {held:,.0f} de trésorerie, et l'option coûte {price:,.0f}",
                fund=fund,
                held=held,
                price=-amount,
            )
        )
    return with_cash(books, fund, amount)


def after_sale(books: Portfolio, change: Change) -> Portfolio:
    """The chosen options keep the share `change.multiply`, and the rest is sold at its market value.

    The gain or loss is financial income of the first year. It waits in a line with no payoff and no market value,
    whose book value is written off in that year.
    """
    options = books.derivatives
    rows = rows_of(options, change)
    if not rows.any():
        raise InputError(
            Message(
                "{key}: the books hold no such option", "{key} : aucune option détenue ne correspond", key=change.key
            )
        )
    share = change.applied(1.0)
    sold = options[rows]
    proceeds = (1 - share) * sold["market_value"]
    losses = (1 - share) * sold["book_value"] - proceeds
    waiting = sold.assign(**dict.fromkeys(_AMOUNTS, 0.0)).assign(book_value=losses, start=0.0, maturity=1.0)
    waiting["id"] = [f"{name}/sale {len(options)}" for name in sold["id"]]
    kept = options.assign(**{name: options[name] * np.where(rows, share, 1.0) for name in _AMOUNTS})
    books = replace(books, derivatives=pd.concat([kept[~rows | (share > 0)], waiting]))
    for fund, amount in proceeds.groupby(fund_of(sold)).sum().items():
        books = _with_cash(books, str(fund), amount)
    return books


def after_purchase(case: Case, terms: Mapping[str, Any]) -> Portfolio:
    """With one more option, bought at the market value in its `terms`, or else at its value on the scenarios."""
    books = case.portfolio
    line = replace(books, derivatives=read_option(terms, books.valuation_date)).derivatives
    fund = str(line["fund"][0]) or GENERAL_FUND
    require_fund(fund, books.funds)
    price = float(line["market_value"][0])
    if np.isnan(price):
        price = float(simulated_values(line, case.scenarios, case.horizon)[0])
    if price <= 0:
        raise InputError(
            Message(
                "the option {name} is worth nothing: check its strike, or give its market_value",
                "l'option {name} ne vaut rien : vérifiez son prix d'exercice, ou donnez sa market_value",
                name=line["id"][0],
            )
        )
    line = line.assign(fund=fund, book_value=price, market_value=price)
    options = pd.concat([books.derivatives, line]) if len(books.derivatives) else line
    return _with_cash(replace(books, derivatives=options), fund, -price)
