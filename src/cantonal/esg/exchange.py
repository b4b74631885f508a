"""A scenario set as one flat table: the layout in which ours is exported, and a vendor's imported."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from cantonal.arrays import Floats
from cantonal.errors import InputError
from cantonal.esg.credit_parameters import CreditParameters
from cantonal.esg.interpolation import interpolation
from cantonal.esg.scenarios import LONGEST_TERM, BondPrices, CreditPaths, Scenarios, forward_level, real_curve_of
from cantonal.esg.simulation import check_memory
from cantonal.market import Curve
from cantonal.messages import Message

INDICES = ("deflator", "equity", "property", "inflation")
TERMS = (*range(1, 31), 35, 40, 45, 50, 60, 80, 100, 120)
REAL_TERMS = (1, 2, 3, 4, 5, 7, 9, 10, 15, 20, 30, 50)
SPREAD_TERMS = (1, 2, 3, 4, 5, 7, 9, 10, 15, 20, 30, 50)
CURVE_TOLERANCE = 1e-4
YEAR_END = 1e-3
"""A date this near a whole year is taken as one. No other date needs rates."""


def to_table(
    scenarios: Scenarios, terms: Sequence[int] = TERMS, real_terms: Sequence[int] = REAL_TERMS
) -> pd.DataFrame:
    """A row a scenario and date. `rate_m` and `real_rate_m` are annually compounded zero rates of m years.

    Each credit group adds `kept_<group>`, the share of a holding left since the date before, and `spread_<group>_m`,
    continuous zero spreads over those rates.
    """
    count, dates = scenarios.deflator.shape
    check_memory(count, dates, (len(terms) + len(real_terms) + len(scenarios.credit) * len(SPREAD_TERMS)) // 2)
    columns: dict[str, np.ndarray] = {
        "scenario": np.repeat(np.arange(1, count + 1), dates),
        "year": np.tile(scenarios.dates() if scenarios.steps_per_year > 1 else np.arange(dates), count),
        "batch": np.repeat(scenarios.independent_groups() + 1, dates),
    }
    columns |= {name: getattr(scenarios, name).ravel() for name in INDICES}
    for prefix, bonds, some in (
        ("rate", scenarios.nominal_bonds, terms),
        ("real_rate", scenarios.real_bonds, real_terms),
    ):
        columns |= {f"{prefix}_{term}": bonds.rate(term).ravel() for term in some}
    for group in scenarios.credit:
        columns[f"kept_{group.name}"] = (group.left / np.hstack([group.left[:, :1], group.left[:, :-1]])).ravel()
        spreads = {term: np.log1p(group.prices.rate(term)).ravel() for term in SPREAD_TERMS}
        columns |= {f"spread_{group.name}_{term}": values for term, values in spreads.items()}
    return pd.DataFrame(columns)


def quoted_terms(table: pd.DataFrame, prefix: str) -> list[int]:
    return [term for term in range(1, LONGEST_TERM + 1) if f"{prefix}_{term}" in table]


def _bonds(table: pd.DataFrame, prefix: str, curve: Curve, shape: tuple[int, int]) -> BondPrices:
    """The quoted terms as they are given, and the others by `interpolation`."""
    terms = np.array(quoted_terms(table, prefix))
    rates = table[[f"{prefix}_{term}" for term in terms]].to_numpy(float).reshape(*shape, -1)
    gaps = np.abs(rates[:, 0] - curve.spot(terms))
    if gaps.max() > CURVE_TOLERANCE:
        scenario, worst = np.unravel_index(gaps.argmax(), gaps.shape)
        cause = Message(
            "{column} is {given:.5f} at year 0, but the market's curve gives {spot:.5f}: "
            "the set must have the same date, regime and volatility adjustment",
            "{column} vaut {given:.5f} en année 0, mais la courbe de marché donne {spot:.5f} : "
            "le jeu doit avoir la même date, le même régime et la même correction pour volatilité",
            column=f"{prefix}_{terms[worst]}",
            given=rates[scenario, 0, worst],
            spot=float(curve.spot(terms[worst])),
        )
        raise InputError(cause)
    level = forward_level(curve, np.arange(float(shape[1])))
    factors = np.ascontiguousarray(level[:, terms] + terms * np.log1p(rates))
    factors[:, 0] = 0.0
    weights, convexity = interpolation(terms, factors)
    return BondPrices(level + convexity, factors, weights, tuple(terms.tolist()))


def _credit(rows: pd.DataFrame, choices: CreditParameters, shape: tuple[int, int]) -> Iterator[CreditPaths]:
    """The groups that the set gives. Each starts from the spreads of its first scenario."""
    for name in choices.groups:
        prefix = f"spread_{name}"
        terms = quoted_terms(rows, prefix)
        if bool(terms) != (f"kept_{name}" in rows):
            cause = Message(
                "the credit group {name} needs both kept_{name} and spread_{name}_<term>",
                "le groupe de crédit {name} demande à la fois kept_{name} et spread_{name}_<maturité>",
                name=name,
            )
            raise InputError(cause)
        if terms:
            rates = np.expm1(rows[[f"{prefix}_{term}" for term in terms]])
            curve = Curve(np.array(terms, float), rates.to_numpy()[0])
            left = rows[f"kept_{name}"].to_numpy(float).reshape(shape).cumprod(axis=1)
            yield CreditPaths(
                name, choices.members(name), curve, _bonds(rates, prefix, curve, shape), left / left[:, :1]
            )


def _kept_over_years(table: pd.DataFrame) -> pd.DataFrame:
    """The columns `kept_<group>`, compounded since the last year end."""
    ordered = table.sort_values("year")
    kept = ordered.filter(regex="^kept_")
    return kept.groupby([ordered["scenario"], np.ceil(ordered["year"] - YEAR_END)]).cumprod() if kept.size else kept


def _whole_years(table: pd.DataFrame, horizon: int) -> pd.DataFrame:
    year = table["year"].round()
    rows = table.assign(year=year, **_kept_over_years(table))[
        ((table["year"] - year).abs() < YEAR_END) & (year <= horizon)
    ]
    if len(repeats := rows[rows.duplicated(["scenario", "year"])]):
        row = repeats.iloc[0]
        cause = Message(
            "the scenario {scenario:g} has the year {year:g} twice",
            "le scénario {scenario:g} a deux fois l'année {year:g}",
            scenario=row["scenario"],
            year=row["year"],
        )
        raise InputError(cause)
    present = pd.MultiIndex.from_arrays([rows["scenario"], rows["year"].astype(int)])
    missing = pd.MultiIndex.from_product([table["scenario"].unique(), range(horizon + 1)]).difference(present)
    if len(missing):
        scenario, first = missing[0]
        cause = Message(
            "the scenario {scenario:g} lacks the year {first}: each needs the years 0 to {horizon}",
            "il manque l'année {first} au scénario {scenario:g} : chacun doit avoir les années 0 à {horizon}",
            scenario=scenario,
            first=first,
            horizon=horizon,
        )
        raise InputError(cause)
    return rows.sort_values(["scenario", "year"])


def from_table(
    table: pd.DataFrame,
    curve: Curve,
    breakeven: Curve,
    horizon: int,
    antithetic: bool = False,
    credit: CreditParameters | None = None,
) -> Scenarios:
    """The year ends of a set, up to `horizon`. It must start from `curve`; indices may start at any level.

    Without real rates, the inflation expected at each date is today's forward rate from `breakeven`. Spreads and
    defaults are read if `credit` asks for them.
    """
    if table.empty:
        raise InputError(Message("there are no scenarios", "il n'y a aucun scénario"))
    rows = _whole_years(table, horizon)
    shape = (len(rows) // (horizon + 1), horizon + 1)
    paths: dict[str, Floats] = {name: rows[name].to_numpy(float).reshape(shape) for name in INDICES}
    nominal = _bonds(rows, "rate", curve, shape)
    real_curve = real_curve_of(curve, breakeven, horizon)
    if real_terms := np.array(quoted_terms(rows, "real_rate"), dtype=float).tolist():
        first = Curve(np.array(real_terms), rows[[f"real_rate_{term:g}" for term in real_terms]].to_numpy(float)[0])
        if np.abs(first.rates - real_curve.spot(real_terms)).max() > CURVE_TOLERANCE:  # the vendor's own inflation
            gap = first.rates - real_curve.spot(real_terms)
            real_curve = real_curve.shifted(np.interp(real_curve.maturities, real_terms, gap))
        real = _bonds(rows, "real_rate", real_curve, shape)
    else:
        years = np.arange(horizon + 1.0)
        real = replace(nominal, level=nominal.level + forward_level(real_curve, years) - forward_level(curve, years))
    batch = np.arange(shape[0]) // (2 if antithetic else 1)
    if "batch" in rows:
        batch = pd.factorize(rows["batch"].to_numpy()[:: shape[1]])[0]
    deflator, equity, building, inflation = (np.ascontiguousarray(each / each[:, :1]) for each in paths.values())
    groups: tuple[CreditPaths, ...] = ()
    if credit and credit.model != "none" and not (groups := tuple(_credit(rows, credit, shape))):
        cause = Message(
            "esg.credit.model is set, but the set has no column kept_<group> for a group of esg.credit.groups",
            "esg.credit.model est activé, mais le jeu n'a de colonne kept_<groupe> pour aucun groupe de"
            " esg.credit.groups",
        )
        raise InputError(cause)
    return Scenarios(curve, real_curve, deflator, equity, building, inflation, nominal, real, batch, credit=groups)
