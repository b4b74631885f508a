"""The data-quality rules, which tie the portfolio's columns and tables together."""

from collections.abc import Collection, Iterator
from functools import partial

import pandas as pd

from cantonal.alm import Portfolio
from cantonal.alm.asset_classes import (
    BOND_FUNDS,
)
from cantonal.alm.portfolio import PENSIONS, in_fund
from cantonal.inputs.portfolio.columns import LIABILITY_ITEMS
from cantonal.inputs.portfolio.quality import Rule
from cantonal.inputs.tabular.vocabulary import fold
from cantonal.messages import Message
from cantonal.regulation import french_law

LONGEST_BOND = 120
_POSITIVE = 1e-9
_UNIQUE = ("ids are unique", "les identifiants sont uniques")


def _product_rules(points: pd.DataFrame) -> Iterator[Rule]:
    rule = partial(Rule, "model_points")
    product = points["product"]
    annuity = product == "annuity"
    pension = product.isin(PENSIONS)
    floors = points["death_floor"] | points["accumulation_floor"]
    text = ("an annuity in payment has a yearly amount", "une rente en service a un arrérage")
    yield rule("annuity", text, points["annuity"][annuity & (points["reserve"] > 0)], low=_POSITIVE)
    text = ("an annuity in payment has a reserve", "une rente en service a une provision")
    yield rule("reserve", text, points["reserve"][annuity & (points["annuity"] > 0)], low=_POSITIVE)
    text = ("only an annuity in payment has a yearly amount", "seule une rente en service a un arrérage")
    yield rule("annuity", text, points["annuity"][~annuity], high=0)
    text = ("an annuity in payment has no units", "une rente en service n'a pas d'unités de compte")
    yield rule("unit_linked", text, points["unit_linked"][annuity], high=0)
    text = ("an annuity in payment has no premium", "une rente en service n'a pas de prime")
    yield rule("premium", text, points["premium"][annuity], high=0)
    text = ("an annuity in payment has no floor", "une rente en service n'a pas de garantie plancher")
    yield rule("death_floor", text, 1.0 * (floors | points["guaranteed_table"])[annuity], high=0)
    text = ("a PER's technical rate is at most 0%", "le taux technique d'un PER est au plus de 0 %")
    yield rule(
        "technical_rate",
        text,
        points["technical_rate"][product == "per"],
        high=french_law("highest_technical_rate_per"),
    )
    text = ("only a pension contract has a glide path", "seul un contrat de retraite est en gestion pilotée")
    yield rule("glide_path", text, 1.0 * pension[points["glide_path"] != ""], low=1)
    text = ("a floor has a benefit base", "une garantie plancher a un capital garanti")
    yield rule("benefit_base", text, points["benefit_base"][floors], low=_POSITIVE)
    text = ("a benefit base goes with a floor, or it is ignored", "un capital garanti sans plancher est ignoré")
    yield rule("benefit_base", text, 1.0 * floors[points["benefit_base"] > 0], low=1, blocking=False)
    text = ("a step has its years, or it is ignored", "un palier sans durée est ignoré")
    yield rule("step_years", text, points["step_years"][points["step_factor"] != 1], low=1, blocking=False)


def _model_point_rules(points: pd.DataFrame) -> Iterator[Rule]:
    rule = partial(Rule, "model_points")
    yield rule("id", _UNIQUE, _numbered(points["id"]))
    text = ("seniority does not exceed age", "l'ancienneté ne dépasse pas l'âge")
    yield rule("seniority", text, points["age"] - points["seniority"], low=0)
    yield from _product_rules(points)
    text = (
        "savers have not passed their retirement age (those who have retire at once)",
        "l'âge de la retraite n'est pas dépassé (sinon, la liquidation est immédiate)",
    )
    to_go = (points["retirement_age"] - points["age"])[points["product"].isin(PENSIONS)]
    yield rule("retirement_age", text, to_go, low=0, blocking=False)
    cap = french_law("highest_technical_rate")
    text = Message(
        "guarantees are within {cap:.1%}, the legal cap for new contracts",
        "les taux garantis ne dépassent pas {cap:.1%}, plafond légal des nouveaux contrats",
        cap=cap,
    ).pair
    yield rule("guaranteed_rate", text, points["guaranteed_rate"], high=cap, blocking=False)


def glide_rule(points: pd.DataFrame, paths: Collection[str]) -> Rule:
    names = points["glide_path"][points["glide_path"] != ""]
    known = ", ".join(paths)
    text = (f"a glide path is one of {known}", f"une gestion pilotée est l'une de {known}")
    return Rule("model_points", "glide_path", text, 1.0 * names.isin(paths), low=1)


def _numbered(names: pd.Series) -> pd.Series:
    """Equal numbers for equal names, which are far quicker to compare."""
    return pd.Series(pd.factorize(names)[0], names.index)


def _bond_rules(bonds: pd.DataFrame) -> Iterator[Rule]:
    rule = partial(Rule, "bonds")
    yield rule("id", _UNIQUE, _numbered(bonds["id"]))
    for column, english, french in (("market_value", "market", "de marché"), ("book_value", "book", "comptables")):
        text = (
            f"{english} values lie between 10% and 250% of nominal",
            f"les valeurs {french} sont entre 10 % et 250 % du nominal",
        )
        yield rule(column, text, bonds[column] / bonds["nominal"], low=0.1, high=2.5, blocking=False)
    text = ("only a floater has a margin, or it is ignored", "la marge d'un titre à taux non variable est ignorée")
    yield rule("margin", text, 1.0 * (bonds["coupon_type"] == "floating")[bonds["margin"] != 0], low=1, blocking=False)


def _asset_rules(assets: pd.DataFrame) -> Iterator[Rule]:
    rule = partial(Rule, "assets")
    cash = assets["class"] == "cash"
    yield rule("id", _UNIQUE, _numbered(assets["id"]))
    for column, english, french in (("market_value", "market", "de marché"), ("book_value", "book", "comptable")):
        text = (f"only cash has a negative {english} value", f"seule la trésorerie a une valeur {french} négative")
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
    yield Rule("bonds", "maturity", text, years, low=_POSITIVE)
    text = (f"no bond runs for more than {LONGEST_BOND} years", f"aucune obligation ne dépasse {LONGEST_BOND} ans")
    yield Rule("bonds", "maturity", text, years, high=LONGEST_BOND)
    text = ("no vintage lies in the future", "aucun millésime de PPE n'est futur")
    vintages = sheet["year"][sheet["item"] == "profit_sharing_reserve"]
    yield Rule("balance_sheet", "year", text, vintages, high=portfolio.valuation_date.year)


def _cash_flow_rules(flows: pd.DataFrame, points: pd.DataFrame) -> Iterator[Rule]:
    plain = (points["product"] != "annuity") & (points["unit_linked"] == 0) & (points["premium"] == 0)
    text = (
        "cash flows belong to a model point in accumulation, without units or premium",
        "les flux sont ceux d'un model point en constitution, sans UC ni prime",
    )
    yield Rule("cash_flows", "id", text, 1.0 * flows["id"].isin(points["id"][plain]), low=1)
    text = ("a model point has one row a year", "un model point a une ligne par année")
    yield Rule("cash_flows", "year", text, 1000 * _numbered(flows["id"]) + flows["year"])


def _spelling_rules(name: str, table: pd.DataFrame, funds: Collection[str]) -> Iterator[Rule]:
    currencies = table.get("currency", pd.Series(dtype=str))
    text = ("a currency is a code of three letters", "une devise est un code de trois lettres")
    yield Rule(name, "currency", text, 1.0 * currencies[currencies != "EUR"].str.fullmatch("[A-Z]{3}"), low=1)
    spellings = {fund: sum(fold(fund) == fold(other) for other in funds) for fund in funds}
    text = ("a fund's name has one spelling", "le nom d'un fonds n'a qu'une graphie")
    yield Rule(name, "fund", text, table["fund"][table["fund"] != ""].map(spellings).astype(int), high=1)


def line_rules(portfolio: Portfolio, incomplete: Collection[str] = ()) -> Iterator[Rule]:
    """The rules on lines. Nothing is expected of the lines that the `incomplete` tables have lost."""
    yield from _model_point_rules(portfolio.model_points)
    yield from _bond_rules(portfolio.bonds)
    yield from _asset_rules(portfolio.assets)
    sheet = portfolio.balance_sheet
    funds = portfolio.funds
    text = ("only own funds are negative", "seuls les fonds propres peuvent être négatifs")
    yield Rule("balance_sheet", "amount", text, sheet["amount"][sheet["item"] != "own_funds"], low=0)
    for name in ("model_points", "bonds", "assets", "balance_sheet"):
        yield from _spelling_rules(name, getattr(portfolio, name), funds)
    if "model_points" not in incomplete:
        text = ("there is a model point", "il y a au moins un model point")
        count = len(portfolio.model_points)
        yield Rule("model_points", "id", text, pd.Series([count]), low=1, detail=f"the table has {count:,} rows")
        yield from _cash_flow_rules(portfolio.cash_flows, portfolio.model_points)


def _balance(portfolio: Portfolio, fund: str | None, tolerance: float) -> Rule:
    tables = (portfolio.model_points, portfolio.bonds, portfolio.assets, portfolio.balance_sheet)
    points, bonds, assets, items = (table if fund is None else in_fund(table, fund) for table in tables)
    held = bonds["book_value"].sum() + assets["book_value"].sum() + portfolio.item("other_assets", fund)
    owed = points["reserve"].sum() + sum(portfolio.item(name, fund) for name in LIABILITY_ITEMS)
    blamed = [*items.index[items["item"] == "own_funds"], *items.index, len(portfolio.balance_sheet)][0]
    allowed = float(max(1.0, tolerance * abs(held)))
    text = ("the balance sheet balances", "le bilan comptable est équilibré")
    if fund is not None:
        text = (f"the balance sheet of fund {fund} balances", f"le bilan du fonds {fund} est équilibré")
    detail = f"book assets are {held:,.2f} and book liabilities {owed:,.2f}, a gap of {held - owed:,.2f}"
    return Rule("balance_sheet", "amount", text, pd.Series({blamed: held - owed}), -allowed, allowed, detail=detail)


def balance_rules(portfolio: Portfolio, tolerance: float) -> Iterator[Rule]:
    """Book assets equal book liabilities: fund by fund if every line has its fund, otherwise as a whole."""
    tables = (portfolio.model_points, portfolio.bonds, portfolio.assets, portfolio.balance_sheet)
    placed = all((table["fund"] != "").all() for table in tables)
    for fund in portfolio.funds if placed and len(portfolio.funds) > 1 else [None]:
        yield _balance(portfolio, fund, tolerance)
    items = ("own_funds", "capitalisation_reserve", "profit_sharing_reserve")
    absent = [item for item in items if item not in set(portfolio.balance_sheet["item"])]
    text = ("own funds and both reserves are given", "les fonds propres, la RC et la PPE sont renseignés")
    detail = Message("0 is assumed for {items}", "0 est retenu pour {items}", items=", ".join(absent)) if absent else ""
    yield Rule("balance_sheet", "item", text, pd.Series([len(absent)]), high=0, blocking=False, detail=detail)
