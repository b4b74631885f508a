"""The data-quality rules on the table `brought_forward`."""

from collections.abc import Iterator
from functools import partial

from cantonal.alm import Portfolio
from cantonal.alm.brought_forward import OF_A_FUND, RATES, SHARES
from cantonal.alm.portfolio import CANTON_FUND, GENERAL_FUND, fund_of
from cantonal.inputs.portfolio.quality import Rule


def brought_forward_rules(portfolio: Portfolio) -> Iterator[Rule]:
    rows = portfolio.brought_forward
    if rows.empty:
        return
    rule = partial(Rule, "brought_forward")
    item = rows["item"]
    value = rows["value"]
    is_rate = item.isin(RATES)
    funds = fund_of(rows)
    text = ("an item is given once for a year and a fund", "un poste ne figure qu'une fois par année et par fonds")
    yield rule("item", text, rows.groupby(["item", "year", funds]).ngroup())
    text = ("a rate has a year, and no other item does", "un taux a une année, et aucun autre poste n'en a")
    yield rule("year", text, 1.0 * (is_rate == (rows["year"] > 0)), low=1)
    text = ("only a fund's item names a fund", "seul un poste propre à un fonds nomme un fonds")
    yield rule("fund", text, 1.0 * item.isin(OF_A_FUND)[rows["fund"] != ""], low=1)
    text = ("the fund is one of the books'", "le fonds est l'un de ceux du portefeuille")
    yield rule("fund", text, 1.0 * funds.isin([*portfolio.funds, GENERAL_FUND, CANTON_FUND]), low=1)
    text = ("a rate is a decimal, such as 0.025", "un taux est un nombre décimal, tel que 0,025")
    yield rule("value", text, value[is_rate], low=-0.3, high=0.5)
    text = ("a fund's shares add up to 1", "les parts d'un fonds totalisent 1")
    shares = value[item.isin(list(SHARES))]
    yield rule("value", text, shares.groupby(funds).transform("sum"), low=1 - 1e-3, high=1 + 1e-3)
    text = ("the price index lies between 0.5 and 10", "l'indice des prix est compris entre 0,5 et 10")
    yield rule("value", text, value[item == "price_index"], low=0.5, high=10)
    text = ("only rates and cash_to_invest may be negative", "seuls les taux et cash_to_invest peuvent être négatifs")
    yield rule("value", text, value[~is_rate & (item != "cash_to_invest")], low=0)
