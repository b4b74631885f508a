"""The balance sheet's items a year later, and what the projection must remember."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from cantonal.alm import Portfolio
from cantonal.alm.brought_forward import RATES, SHARES, YEARS_REMEMBERED, carried, past_rates, with_items
from cantonal.alm.cash import with_cash
from cantonal.alm.kernel import layout
from cantonal.alm.packing.assets import reserve_years
from cantonal.alm.packing.paths import competitor_rates, zero_rate
from cantonal.alm.portfolio import belongs, fund_total, in_fund
from cantonal.errors import InputError
from cantonal.messages import Message
from cantonal.rolling.first_year import FundYear
from cantonal.rolling.investments import BOND_AMOUNTS, LINE_AMOUNTS

_BALANCES = ("capitalisation_reserve", "liquidity_provision")
_SETTLED = ("outstanding_claims", "accrued_profit_sharing", "unit_linked_assets")
"""The first two have been paid or credited. The last is a control total for the user's own files."""
_DUST = 1e-12


def _vintages(year: FundYear) -> Iterator[dict[str, object]]:
    """By year of endowment. In a straight line, each is what its equal parts add up to, as near as they can."""
    parameters = year.membership.basis.parameters
    limit = reserve_years(parameters, year.name)
    due = year.closing.assets.due[2 : limit + 2].copy()
    due[0] += year.closing.assets.due[:2].sum()  # overdue, in a fund that shares no profits
    amounts = due
    if parameters.crediting.reserve_release == "straight_line" and due.any():
        amounts = np.arange(1.0, limit + 1) * np.maximum(-np.diff(due, append=0.0), 0)
        amounts *= due.sum() / amounts.sum()
    for left in np.flatnonzero(amounts > _DUST * due.sum()) + 1:
        endowed = year.books.valuation_date.year + 1 + left - limit
        yield {"item": "profit_sharing_reserve", "amount": amounts[left - 1], "year": endowed}
    if not due.any():
        yield {"item": "profit_sharing_reserve", "amount": 0.0}


def rolled_items(year: FundYear) -> pd.DataFrame:
    """Before the year's result is kept or paid out. Debts, other assets and the PGG stay as they are."""
    sheet = in_fund(year.books.balance_sheet, year.name)
    moved = [*_vintages(year), *({"item": name, "amount": year.balances[name]} for name in _BALANCES)]
    unchanged = sheet[~sheet["item"].isin(["profit_sharing_reserve", *_BALANCES, *_SETTLED])]
    return pd.concat([unchanged, pd.DataFrame(moved)]).assign(fund=year.name)


def with_cash_to_invest(books: Portfolio, fund: str, amount: float) -> Portfolio:
    waiting = ("cash_to_invest", carried(books, "cash_to_invest", fund) + amount, 0, fund)
    return replace(with_cash(books, fund, amount), brought_forward=with_items(books.brought_forward, waiting))


def with_capital(books: Portfolio, fund: str, amount: float) -> Portfolio:
    """More own funds, in cash."""
    sheet = books.balance_sheet
    rows = sheet.index[(sheet["item"] == "own_funds") & belongs(sheet, fund)]
    if rows.empty:
        sheet = pd.concat([sheet, pd.DataFrame([{"item": "own_funds", "amount": amount, "fund": fund}])])
    else:
        sheet = sheet.assign(amount=sheet["amount"] + amount * (sheet.index == rows[0]))
    return with_cash_to_invest(replace(books, balance_sheet=sheet), fund, amount)


def with_closing_cash(books: Portfolio, year: FundYear) -> Portfolio:
    """The kernel counts other assets and liabilities as cash."""
    others = books.net_other_assets(year.name)
    held = fund_total(books.assets[books.assets["class"] == "cash"], "book_value", year.name)
    return with_cash(books, year.name, year.balances["cash"] - others - held)


def with_other_business(books: Portfolio, fund: str) -> Portfolio:
    """The business that is valued elsewhere keeps its provisions, and is backed by a share of every investment."""
    backed = books.backed_elsewhere(fund)
    if not backed:
        return books
    held = fund_total(books.bonds, "book_value", fund) + fund_total(books.assets, "book_value", fund)
    if not held > 0:
        raise InputError(
            Message(
                "the fund {fund} cannot be rolled: all its investments back the business that is valued elsewhere",
                "le fonds {fund} ne peut être projeté : tous ses placements couvrent l'activité évaluée par ailleurs",
                fund=fund,
            )
        )

    def grown(table: pd.DataFrame, columns: Sequence[str]) -> pd.DataFrame:
        return table.assign(**{name: table[name] * (1 + belongs(table, fund) * backed / held) for name in columns})

    return replace(books, bonds=grown(books.bonds, BOND_AMOUNTS), assets=grown(books.assets, LINE_AMOUNTS))


def with_mix_remembered(books: Portfolio, strategies: dict[str, layout.Strategy]) -> Portfolio:
    items = [
        (item, share, 0, fund)
        for fund, strategy in strategies.items()
        for item, share in zip(SHARES, strategy.weights[0], strict=True)
    ]
    return replace(books, brought_forward=with_items(books.brought_forward, *items))


def remembered(
    books: Portfolio, years: Sequence[FundYear], paths: layout.MarketPaths, tax_losses: float
) -> pd.DataFrame:
    """The table `brought_forward` at the year's end, from the opening `books`."""
    opened = books.valuation_date.year
    competitor = competitor_rates(paths.prices, paths.growth[..., 0], past_rates(books))[0]
    items = [
        ("ten_year_rate", zero_rate(paths.prices, 10)[0, 0], opened, ""),
        ("competitor_rate", competitor[0], opened, ""),
        ("competitor_rate", competitor[1], opened + 1, ""),
        ("tax_losses", tax_losses, 0, ""),
        ("price_index", carried(books, "price_index", absent=1.0) * paths.inflation[0, 1], 0, ""),
        ("years_elapsed", carried(books, "years_elapsed") + 1, 0, ""),
    ]
    for year in years:
        items.append(("policyholder_debit", year.balances["debit"], 0, year.name))
        items.append(("cash_to_invest", year.balances["cash"] - year.balances["idle_cash"], 0, year.name))
    table = with_items(books.brought_forward, *items)
    return table[~table["item"].isin(RATES) | (table["year"] > opened - YEARS_REMEMBERED)]
