"""The sales that the user plans, by product or by kind, as the amounts of one year."""

from collections.abc import Iterator, Mapping

import numpy as np
import pandas as pd
from pydantic import Field, model_validator

from cantonal.alm.products import KINDS
from cantonal.case import Case
from cantonal.errors import InputError
from cantonal.glossary import product_name
from cantonal.messages import Message
from cantonal.rolling import Sales, with_sales
from cantonal.rolling.sales import RECENT_YEARS, open_contracts
from cantonal.settings import Settings
from cantonal.studies.position import failing_as

THE_PLAN = ("the plan", "le plan")
_PREMIUMS = ("new_contracts", "free_payments")


class PlannedSales(Settings):
    """The first year's premiums on a product, or on a kind. Shares are of its savings at the close, units included."""

    new_contracts: float = Field(0.0, ge=0)
    """In euros."""
    new_contracts_share: float = Field(0.0, ge=0, le=2)
    free_payments: float = Field(0.0, ge=0)
    """In euros, into the contracts in force."""
    free_payments_share: float = Field(0.0, ge=0, le=2)
    growth: float = Field(0.0, ge=-1, le=1)
    """From one year's premiums to the next."""
    guaranteed_rate: float | None = Field(None, ge=-0.05, le=0.1)
    """That of new contracts. By default the lasting guarantee of the product's latest ones."""

    @model_validator(mode="after")
    def _one_source(self) -> "PlannedSales":
        for name in _PREMIUMS:
            amount = getattr(self, name)
            if amount and getattr(self, f"{name}_share"):
                raise ValueError(
                    Message(
                        "give {name} in euros or {name}_share, and set the other to 0",
                        "donnez {name} en euros ou {name}_share, et mettez l'autre à 0",
                        name=name,
                    )
                )
            if 0 < amount <= 2:
                raise ValueError(
                    Message(
                        "{name} is in euros, and is {amount:g}: for a share of the savings, use {name}_share",
                        "{name} est en euros, et vaut {amount:g} : pour une part de l'épargne, utilisez {name}_share",
                        name=name,
                        amount=amount,
                    )
                )
        return self


USUAL_SALES = {
    "savings": PlannedSales(new_contracts_share=0.05, free_payments_share=0.02, growth=0.02),
    "per": PlannedSales(new_contracts_share=0.08, free_payments_share=0.02, growth=0.02),
}


def _latest_guarantee(contracts: pd.DataFrame) -> float:
    """A guarantee that ends before its contract does is not offered again."""
    latest = contracts[contracts["seniority"] == contracts["seniority"].min()]
    lasts = latest["guarantee_end"].isna() | (latest["guarantee_end"] >= latest["maturity"])
    return round(float(np.average(latest["guaranteed_rate"].where(lasts, 0.0), weights=latest["savings"])), 6)


def _products_of(key: str, contracts: pd.DataFrame, plan: Mapping[str, PlannedSales]) -> list[str]:
    """A kind stands for those of its products that sold its latest contracts, and have no entry of their own."""
    if key in KINDS:
        own = contracts[contracts["kind"] == key]
        recent = own[own["seniority"] <= own["seniority"].min() + RECENT_YEARS]
        return sorted(set(recent["product"]) - (set(plan) - set(KINDS)))
    if key not in set(contracts["product"]):
        raise InputError(
            Message(
                "sales.{key}: no such product has contracts that take premiums; the kinds and products are {names}",
                "sales.{key} : aucun produit de ce nom n'a de contrat qui accepte des primes ; les types et les"
                " produits sont {names}",
                key=key,
                names=", ".join(dict.fromkeys([*KINDS, *sorted(set(contracts["product"]))])),
            )
        )
    return [key]


def planned_sales(close: Case, plan: Mapping[str, PlannedSales], year: int = 1) -> dict[str, Sales]:
    """By product, for the plan's `year`, from 1. Euros given for a kind are shared as its products' savings are."""
    contracts = open_contracts(close.portfolio.with_products(close.projection.products))
    contracts = contracts.assign(savings=contracts["reserve"] + contracts["unit_linked"])
    savings = contracts.groupby("product")["savings"].sum()
    sales = {}
    for key, planned in plan.items():
        names = _products_of(key, contracts, plan)
        if not names and (planned.new_contracts or planned.free_payments):
            raise InputError(
                Message(
                    "sales.{key}: no product would receive these euros, as none of this kind is on sale without an"
                    " entry of its own",
                    "sales.{key} : aucun produit ne recevrait ces euros, car aucun de ce type n'est commercialisé sans"
                    " avoir sa propre ligne",
                    key=key,
                )
            )
        growth = (1 + planned.growth) ** (year - 1)
        for name in names:
            weight = savings[name] / savings[names].sum()
            new = growth * (planned.new_contracts * weight + planned.new_contracts_share * savings[name])
            free = growth * (planned.free_payments * weight + planned.free_payments_share * savings[name])
            guarantee = planned.guaranteed_rate
            if guarantee is None:
                guarantee = _latest_guarantee(contracts[contracts["product"] == name])
            if new or free:
                sales[name] = Sales(float(new), float(free), guarantee)
    return sales


def first_year_sales(close: Case, plan: Mapping[str, PlannedSales], file: str | None) -> dict[str, Sales]:
    """They are written once on trial, so that a fault of the settings `file` is found before any valuation."""
    with failing_as(THE_PLAN, file):
        sales = planned_sales(close, plan)
        with_sales(close, sales)
    return sales


def doubts_on_sales(close: Case, sales: Mapping[str, Sales]) -> Iterator[Message]:
    if not sales:
        yield Message(
            "nothing is sold: the plan gives no premium for a product of these books",
            "rien n'est vendu : le plan ne prévoit de prime pour aucun produit du portefeuille",
        )
    ages = close.portfolio.model_points.groupby("product")["seniority"].min()
    for name, sold in sales.items():
        if sold.new_contracts and ages[name] > RECENT_YEARS:
            yield Message(
                "{name} has sold no contract for {years} years: new ones are taken to be like its last",
                "{name} : aucune souscription depuis {years} ans ; les affaires nouvelles sont calquées sur les"
                " dernières",
                name=product_name(name),
                years=int(ages[name]),
            )
