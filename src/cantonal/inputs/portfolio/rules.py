"""The data-quality rules, which tie the portfolio's columns and tables together."""

from collections.abc import Collection, Iterator
from functools import partial

import pandas as pd

from cantonal.alm import Portfolio
from cantonal.alm.asset_classes import BOND_FUNDS
from cantonal.alm.portfolio import FUND_TABLES, fund_total, in_fund
from cantonal.inputs.portfolio.brought_forward import brought_forward_rules
from cantonal.inputs.portfolio.contract_rules import contract_rules
from cantonal.inputs.portfolio.quality import POSITIVE, UNIQUE, Rule, numbered
from cantonal.inputs.tabular.vocabulary import fold
from cantonal.messages import Message

LONGEST_BOND = 120


def _bond_rules(bonds: pd.DataFrame) -> Iterator[Rule]:
    rule = partial(Rule, "bonds")
    yield rule("id", UNIQUE, numbered(bonds["id"]))
    text = ("only a floater has a margin, or it is ignored", "la marge d'un titre à taux non variable est ignorée")
    yield rule("margin", text, 1.0 * (bonds["coupon_type"] == "floating")[bonds["margin"] != 0], low=1, blocking=False)


def _asset_rules(assets: pd.DataFrame) -> Iterator[Rule]:
    rule = partial(Rule, "assets")
    cash = assets["class"] == "cash"
    yield rule("id", UNIQUE, numbered(assets["id"]))
    for column, english, french in (("market_value", "market", "de marché"), ("book_value", "book", "comptable")):
        text = (
            f"only cash may have a negative {english} value",
            f"seule la trésorerie peut avoir une valeur {french} négative",
        )
        yield rule(column, text, assets[column][~cash], low=0)
    text = ("cash has the same book and market value", "la trésorerie a une seule valeur, comptable et de marché")
    yield rule("market_value", text, (assets["book_value"] - assets["market_value"])[cash], low=-0.01, high=0.01)
    text = ("cash has no impairment", "la trésorerie n'est pas dépréciée")
    yield rule("impairment", text, assets["impairment"][cash], high=0)
    text = ("a bond fund has a duration", "un fonds obligataire a une duration")
    yield rule("duration", text, assets["duration"].fillna(-1)[assets["class"].isin(BOND_FUNDS)], low=0)


def dated_rules(portfolio: Portfolio) -> Iterator[Rule]:
    """The rules that rest on the valuation date."""
    years = portfolio.bonds["maturity"]
    sheet = portfolio.balance_sheet
    text = ("a bond has not matured: its years to run are above 0", "aucune obligation n'est échue")
    yield Rule("bonds", "maturity", text, years, low=POSITIVE)
    text = (f"no bond runs for more than {LONGEST_BOND} years", f"aucune obligation ne dépasse {LONGEST_BOND} ans")
    yield Rule("bonds", "maturity", text, years, high=LONGEST_BOND)
    text = (
        f"an option has not expired, and ends within {LONGEST_BOND} years",
        f"une option court encore, {LONGEST_BOND} ans au plus",
    )
    yield Rule("derivatives", "maturity", text, portfolio.derivatives["maturity"], POSITIVE, LONGEST_BOND)
    text = ("a contract has not reached its maturity", "aucun contrat n'a atteint son terme")
    yield Rule("model_points", "maturity", text, portfolio.model_points["maturity"].dropna(), low=POSITIVE)
    if len(past := portfolio.brought_forward["year"]):
        text = ("no rate brought forward lies in the future", "aucun taux reporté n'est futur")
        yield Rule("brought_forward", "year", text, past, high=portfolio.valuation_date.year)
    text = ("no vintage lies in the future", "aucun millésime de la provision n'est futur")
    vintages = sheet["year"][sheet["item"] == "profit_sharing_reserve"]
    yield Rule("balance_sheet", "year", text, vintages, high=portfolio.valuation_date.year)


def _spelling_rules(name: str, table: pd.DataFrame, funds: Collection[str]) -> Iterator[Rule]:
    currencies = table.get("currency", pd.Series(dtype=str))
    text = ("a currency is a code of three letters", "une devise est un code de trois lettres")
    yield Rule(name, "currency", text, 1.0 * currencies[currencies != "EUR"].str.fullmatch("[A-Z]{3}"), low=1)
    spellings = {fund: sum(fold(fund) == fold(other) for other in funds) for fund in funds}
    text = ("a fund's name has one spelling", "le nom d'un fonds n'a qu'une graphie")
    yield Rule(name, "fund", text, table["fund"][table["fund"] != ""].map(spellings).astype(int), high=1)


def line_rules(
    portfolio: Portfolio, incomplete: Collection[str] = (), uninsured: Collection[str] = ()
) -> Iterator[Rule]:
    """The rules on lines. Nothing is expected of the lines that the `incomplete` tables have lost.

    `uninsured` are the products that have no insured.
    """
    yield from contract_rules(portfolio, incomplete, uninsured)
    yield from _bond_rules(portfolio.bonds)
    yield from _asset_rules(portfolio.assets)
    yield from brought_forward_rules(portfolio)
    yield Rule("derivatives", "id", UNIQUE, numbered(portfolio.derivatives["id"]))
    sheet = portfolio.balance_sheet
    funds = portfolio.funds
    text = ("only own funds may be negative", "seuls les fonds propres peuvent être négatifs")
    yield Rule("balance_sheet", "amount", text, sheet["amount"][sheet["item"] != "own_funds"], low=0)
    for name in FUND_TABLES:
        yield from _spelling_rules(name, getattr(portfolio, name), funds)


def _balance(portfolio: Portfolio, fund: str | None, tolerance: float) -> Rule:
    items = portfolio.balance_sheet if fund is None else in_fund(portfolio.balance_sheet, fund)
    held = portfolio.book_value(fund)
    owed = held - portfolio.imbalance(fund)
    blamed = [*items.index[items["item"] == "own_funds"], *items.index, len(portfolio.balance_sheet)][0]
    allowed = float(max(1.0, tolerance * abs(held)))
    text = ("the balance sheet balances", "le bilan comptable est équilibré")
    if fund is not None:
        text = (f"the balance sheet of fund {fund} balances", f"le bilan du fonds {fund} est équilibré")
    detail = Message(
        "book assets are {held:,.2f} and book liabilities {owed:,.2f}, a gap of {gap:,.2f}",
        "l'actif comptable est de {held:,.2f} et le passif de {owed:,.2f}, soit un écart de {gap:,.2f}",
        held=held,
        owed=owed,
        gap=held - owed,
    )
    return Rule("balance_sheet", "amount", text, pd.Series({blamed: held - owed}), -allowed, allowed, detail=detail)


def balance_rules(portfolio: Portfolio, tolerance: float) -> Iterator[Rule]:
    """Book assets equal book liabilities: fund by fund if every line has its fund, otherwise as a whole."""
    placed = all((getattr(portfolio, name)["fund"] != "").all() for name in FUND_TABLES)
    for fund in portfolio.funds if placed and len(portfolio.funds) > 1 else [None]:
        yield _balance(portfolio, fund, tolerance)
    items = ("own_funds", "capitalisation_reserve", "profit_sharing_reserve")
    absent = [item for item in items if item not in set(portfolio.balance_sheet["item"])]
    text = ("own funds and both reserves are given", "les capitaux propres et les deux réserves sont renseignés")
    detail = Message("0 is assumed for {items}", "0 est retenu pour {items}", items=", ".join(absent)) if absent else ""
    yield Rule("balance_sheet", "item", text, pd.Series([len(absent)]), high=0, blocking=False, detail=detail)


def unit_rules(portfolio: Portfolio, tolerance: float) -> Iterator[Rule]:
    """The units of the model points match their control total, if there is one."""
    sheet = portfolio.balance_sheet
    if len(rows := sheet.index[sheet["item"] == "unit_linked_assets"]):
        held = portfolio.item("unit_linked_assets")
        owed = fund_total(portfolio.model_points, "unit_linked", None)
        allowed = max(1.0, tolerance * held)
        text = ("unit-linked assets match the units", "les actifs en UC égalent les provisions en UC")
        detail = Message(
            "they are {held:,.2f} and the model points' units {owed:,.2f}, a gap of {gap:,.2f}",
            "ils valent {held:,.2f} et les UC des model points {owed:,.2f}, soit un écart de {gap:,.2f}",
            held=held,
            owed=owed,
            gap=held - owed,
        )
        yield Rule("balance_sheet", "amount", text, pd.Series({rows[0]: held - owed}), -allowed, allowed, detail=detail)
