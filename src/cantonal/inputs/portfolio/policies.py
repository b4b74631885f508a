"""From a policy system's export to model points: dates become years, and what a line needs is asked for."""

from collections.abc import Mapping
from datetime import date
from typing import Any

import numpy as np
import pandas as pd

from cantonal.errors import Fault
from cantonal.inputs.portfolio.years import years_since, years_to
from cantonal.inputs.tabular.causes import EMPTY_CELL
from cantonal.inputs.tabular.findings import Sieve, some_rows
from cantonal.messages import Message, Text, Warn, joined

_OLDEST = 120


def uninsured_products(assumptions: Mapping[str, Any]) -> list[str]:
    return [name for name, each in assumptions.items() if not getattr(each, "has_insured", True)]


def _drop_empty_lines(sieve: Sieve, warn: Warn) -> None:
    empty = sieve.column("policies") == 0
    for amount in ("reserve", "unit_linked", "annuity"):
        empty &= sieve.column(amount).fillna(0) == 0
    if empty.any():
        warn(
            Message(
                "model_points: what has no policy and no reserve is left out: {rows}",
                "model_points : ce qui n'a ni contrat ni provision est écarté : {rows}",
                rows=some_rows(empty.index[empty].to_numpy()),
            )
        )
        sieve.table = sieve.table[~empty]


def _require(sieve: Sieve, lacking: pd.Series, column: str, cause: Text, other_column: str = "") -> None:
    """A column that is missing altogether is one fault, not one a row. `cause` ends the sentence."""
    if column in sieve.table or other_column in sieve.table:
        sieve.refuse(lacking, column if column in sieve.table else other_column, joined([EMPTY_CELL, cause], ""))
    elif lacking.any():
        rows = lacking.index[lacking]
        missing = Message(
            "the column is missing{cause}; if it has another name, give that in portfolio.headings",
            "la colonne manque{cause} ; si elle porte un autre nom, indiquez-le dans portfolio.headings",
            cause=cause,
        )
        sieve.faults.append(Fault(missing, sieve.file, int(rows[0]), column))
        sieve.table = sieve.table.drop(index=rows, errors="ignore")


def _whole_years(sieve: Sieve, column: str, dates: str, day: date | None, rounding: float, warn: Warn) -> pd.Series:
    """`column` where it is given, and else the years since `dates`."""
    given = sieve.column(column)
    if dates not in sieve.table:
        return given
    elapsed = years_since(sieve.table[dates], day or date.today())
    counted = np.floor(elapsed.clip(lower=0) + rounding)
    if day is not None:
        cause = Message(
            "is after the valuation date, {day}; write years in four digits",
            "la date est postérieure à la date d'arrêté, le {day} ; écrivez les années sur quatre chiffres",
            day=day,
        )
        sieve.refuse(given.isna() & (elapsed < 0), dates, cause)
        cause = Message("is more than {oldest} years ago", "la date remonte à plus de {oldest} ans", oldest=_OLDEST)
        sieve.refuse(given.isna() & (counted > _OLDEST), dates, cause)
        if (apart := (given - counted).abs() > 1).any():
            warn(
                Message(
                    "model_points: {column} is used, though {dates} contradicts it in {rows}",
                    "model_points : {column} est retenu, bien que {dates} le contredise sur {rows}",
                    column=column,
                    dates=dates,
                    rows=some_rows(apart.index[apart].to_numpy()),
                )
            )
    return given.fillna(counted)


def _require_terms(sieve: Sieve, products: pd.Series, empty: pd.DataFrame, assumptions: Mapping[str, Any]) -> None:
    for term in empty:
        silent = [name for name, each in assumptions.items() if getattr(each, term) is None]
        cause = Message(
            ", and the product gives none, in the table products or in projection.products",
            ", et le produit ne donne pas cette valeur, ni dans la table products ni dans projection.products",
        )
        _require(sieve, empty[term] & products.isin(silent), str(term), cause)


def sift_policies(sieve: Sieve, assumptions: Mapping[str, Any], day: date | None, warn: Warn) -> None:
    """`assumptions` are those of each product. Without a `day`, no date is at fault."""
    _drop_empty_lines(sieve, warn)
    products = sieve.table["product"]
    insured = ~products.isin(uninsured_products(assumptions))
    sex = sieve.column("sex")
    policies = sieve.column("policies")
    terms = pd.DataFrame({term: sieve.column(term).isna() for term in ("guaranteed_rate", "profit_share", "loading")})
    age = _whole_years(sieve, "age", "birth_date", day, 0.5, warn)
    seniority = _whole_years(sieve, "seniority", "effective_date", day, 0.0, warn)
    _require(sieve, insured & sex.isna(), "sex", "")
    cause = Message(": give age or birth_date", " : donnez age ou birth_date")
    _require(sieve, insured & age.isna(), "age", cause, "birth_date")
    cause = Message(": give seniority or effective_date", " : donnez seniority ou effective_date")
    _require(sieve, seniority.isna(), "seniority", cause, "effective_date")
    if policies.notna().any():
        cause = Message(", though other lines give theirs", ", alors que d'autres lignes sont renseignées")
        _require(sieve, policies.isna(), "policies", cause)
    elif len(policies):
        warn(
            Message(
                "model_points: policies is not given; assumed: one policy a line.",
                "model_points : policies manque ; hypothèse : un contrat par ligne.",
                "default",
            )
        )
    _require_terms(sieve, products, terms, assumptions)
    table = sieve.table.drop(columns=["birth_date", "effective_date"], errors="ignore")
    table["sex"] = sex.astype("str").fillna("M").reindex(table.index)
    table["age"] = age.reindex(table.index).fillna(0).astype(int)
    table["seniority"] = seniority.reindex(table.index).astype(int)
    table["policies"] = policies.reindex(table.index).fillna(1.0)
    for name in table.columns.intersection(["maturity", "guarantee_end"]):
        table[name] = years_to(table[name], day or date.today()).replace(np.inf, np.nan)
    if "guarantee_end" in table:
        table["guarantee_end"] = table["guarantee_end"].clip(lower=0)
    sieve.table = table
