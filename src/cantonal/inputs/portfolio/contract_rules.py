"""The data-quality rules on contracts."""

from collections.abc import Collection, Iterator
from functools import partial

import pandas as pd

from cantonal.alm import Portfolio
from cantonal.alm.portfolio import PENSIONS
from cantonal.inputs.portfolio.columns import SIGNED_BUSINESS_ITEMS
from cantonal.inputs.portfolio.lapses import covered
from cantonal.inputs.portfolio.quality import POSITIVE, UNIQUE, Rule, numbered
from cantonal.messages import Message
from cantonal.regulation import french_law

_RECENT_YEARS = 10
"""Older contracts may have been sold under a higher cap."""


def _product_rules(points: pd.DataFrame) -> Iterator[Rule]:
    rule = partial(Rule, "model_points")
    kind = points["kind"]
    annuity = kind == "annuity"
    pension = kind.isin(PENSIONS)
    floors = points["death_floor"] | points["accumulation_floor"]
    text = ("an annuity in payment has a yearly amount", "une rente en service a un arrérage")
    yield rule("annuity", text, points["annuity"][annuity & (points["reserve"] > 0)], low=POSITIVE)
    text = ("an annuity in payment has a reserve", "une rente en service a une provision")
    yield rule("reserve", text, points["reserve"][annuity & (points["annuity"] > 0)], low=POSITIVE)
    text = ("only an annuity in payment has a yearly amount", "seule une rente en service a un arrérage")
    yield rule("annuity", text, points["annuity"][~annuity], high=0)
    text = ("an annuity in payment has no units", "une rente en service n'a pas d'unités de compte")
    yield rule("unit_linked", text, points["unit_linked"][annuity], high=0)
    text = ("an annuity in payment has no premium", "une rente en service n'a pas de prime")
    yield rule("premium", text, points["premium"][annuity], high=0)
    text = ("an annuity in payment has no floor", "une rente en service n'a pas de garantie plancher")
    yield rule("death_floor", text, 1.0 * (floors | points["guaranteed_table"])[annuity], high=0)
    text = ("an annuity in payment has no maturity", "une rente en service n'a pas de terme")
    yield rule("maturity", text, 1.0 * annuity[points["maturity"].notna()], high=0)
    text = ("an annuity in payment has no capital to pay", "une rente en service n'a pas de capital à verser")
    yield rule("capital_years_left", text, points["capital_years_left"][annuity], high=0)
    for column in ("insured_alive", "spouse_alive"):
        text = (f"only an annuity in payment has {column}", f"seule une rente en service a {column}")
        yield rule(column, text, points[column][~annuity], low=1)
    text = ("a PER's technical rate is at most 0%", "le taux technique d'un PER est au plus de 0 %")
    yield rule(
        "technical_rate",
        text,
        points["technical_rate"][kind == "per"],
        high=french_law("highest_technical_rate_per"),
    )
    text = ("only a pension contract has a glide path", "seul un contrat de retraite est en gestion pilotée")
    yield rule("glide_path", text, 1.0 * pension[points["glide_path"] != ""], low=1)
    text = ("a floor has a benefit base", "une garantie plancher a un capital garanti")
    yield rule("benefit_base", text, points["benefit_base"][floors], low=POSITIVE)
    text = ("a benefit base goes with a floor, or it is ignored", "un capital garanti sans plancher est ignoré")
    yield rule("benefit_base", text, 1.0 * floors[points["benefit_base"] > 0], low=1, blocking=False)
    text = (
        "a contract with a floor at retirement does not mature before retirement_age, or that floor pays nothing",
        "un contrat à plancher vie n'échoit pas avant retirement_age, sans quoi ce plancher ne verse rien",
    )
    to_spare = points["maturity"] - (points["retirement_age"] - points["age"])
    yield rule("maturity", text, to_spare[points["accumulation_floor"]].dropna(), low=0, blocking=False)
    text = ("a step has its years, or it is ignored", "un palier sans durée est ignoré")
    yield rule("step_years", text, points["step_years"][points["step_factor"] != 1], low=1, blocking=False)


def _model_point_rules(points: pd.DataFrame, uninsured: Collection[str]) -> Iterator[Rule]:
    rule = partial(Rule, "model_points")
    yield rule("id", UNIQUE, numbered(points["id"]))
    text = ("seniority does not exceed age", "l'ancienneté ne dépasse pas l'âge")
    yield rule("seniority", text, (points["age"] - points["seniority"])[~points["product"].isin(uninsured)], low=0)
    text = ("a line with savings or an annuity has policies", "une ligne provisionnée a des contrats")
    yield rule("policies", text, points["policies"], low=POSITIVE)
    yield from _product_rules(points)
    text = (
        "savers have not passed their retirement age (those who have retire at once)",
        "l'âge de la retraite n'est pas dépassé (sinon, la liquidation est immédiate)",
    )
    to_go = (points["retirement_age"] - points["age"])[points["kind"].isin(PENSIONS)]
    yield rule("retirement_age", text, to_go, low=0, blocking=False)
    cap = french_law("highest_technical_rate")
    text = Message(
        "the guarantees of the last {years} years are within {cap:.1%}, the legal cap for new contracts",
        "les taux garantis depuis {years} ans ne dépassent pas {cap:.1%}, plafond légal des nouveaux contrats",
        cap=cap,
        years=_RECENT_YEARS,
    ).pair
    yield rule(
        "guaranteed_rate",
        text,
        points["guaranteed_rate"][points["seniority"] < _RECENT_YEARS],
        high=cap,
        blocking=False,
    )


def glide_rule(points: pd.DataFrame, paths: Collection[str]) -> Rule:
    names = points["glide_path"][points["glide_path"] != ""]
    known = ", ".join(paths)
    text = (f"a glide path is one of {known}", f"une gestion pilotée est l'une de {known}")
    return Rule("model_points", "glide_path", text, 1.0 * names.isin(paths), low=1)


def _cash_flow_rules(flows: pd.DataFrame, points: pd.DataFrame) -> Iterator[Rule]:
    plain = (points["kind"] != "annuity") & (points["unit_linked"] == 0) & (points["premium"] == 0)
    plain &= points["id"].isin(flows["id"])  # a search among a million ids is slow to set up
    text = (
        "cash flows belong to a model point in accumulation, without units or premium",
        "les flux sont ceux d'un model point en constitution, sans UC ni prime",
    )
    yield Rule("cash_flows", "id", text, 1.0 * flows["id"].isin(points["id"][plain]), low=1)
    text = ("a model point has one row a year", "un model point a une ligne par année")
    yield Rule("cash_flows", "year", text, 1000 * numbered(flows["id"]) + flows["year"])


def _assumption_rules(portfolio: Portfolio) -> Iterator[Rule]:
    products = portfolio.products.reindex(columns=["unit_equity", "unit_property"])
    text = ("equity and property make up 100% of units at most", "actions et immobilier font au plus 100 % des UC")
    yield Rule("products", "unit_equity", text, products.dropna().sum(axis=1), high=1 + 1e-12)
    text = (
        "a row of the product's lapses starts at or below the line's seniority and age",
        "une ligne des rachats du produit couvre l'ancienneté et l'âge",
    )
    yield Rule("model_points", "product", text, 1.0 * covered(portfolio.model_points, portfolio.lapses), low=1)


def _other_business_rules(business: pd.DataFrame) -> Iterator[Rule]:
    rule = partial(Rule, "other_business")
    text = ("a business gives an item once for a line and a fund", "une activité ne donne un poste qu'une fois")
    yield rule("item", text, business.groupby(["business", "line", "fund", "item"]).ngroup())
    text = (
        "only best estimates, recoverables and interest charges may be negative",
        "seuls les meilleures estimations, les montants recouvrables et les chocs de taux sont négatifs",
    )
    yield rule("amount", text, business["amount"][~business["item"].isin(SIGNED_BUSINESS_ITEMS)], low=0)
    text = (
        "a business gives both its statutory provisions and its best estimate, or neither",
        "une activité donne ses provisions comptables et sa meilleure estimation, ou aucune des deux",
    )
    provisions = business[business["item"].isin(["statutory_provisions", "best_estimate"])]
    yield rule("item", text, provisions.groupby("business")["item"].transform("nunique"), low=2, blocking=False)


def contract_rules(portfolio: Portfolio, incomplete: Collection[str], uninsured: Collection[str]) -> Iterator[Rule]:
    points = portfolio.model_points
    yield from _model_point_rules(points, uninsured)
    yield from _assumption_rules(portfolio)
    yield from _other_business_rules(portfolio.other_business)
    if "model_points" not in incomplete and "products" not in incomplete:
        text = ("there is a model point", "il y a au moins un model point")
        detail = Message("the table has {count:,} rows", "la table a {count:,} lignes", count=len(points))
        yield Rule("model_points", "id", text, pd.Series([len(points)]), low=1, detail=detail)
        yield from _cash_flow_rules(portfolio.cash_flows, points)
