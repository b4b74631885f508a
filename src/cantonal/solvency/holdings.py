"""Every asset as one table, with the fall in value that the market sub-modules give it."""

from dataclasses import replace
from datetime import date

import numpy as np
import pandas as pd

from cantonal.alm import Portfolio, ProjectionParameters, unit_linked_mix
from cantonal.alm.asset_classes import (
    ASSET_CLASSES,
    BOND_FUNDS,
    BY_NAME,
    COLLECTIVE,
    LISTED_CLASSES,
    shocked_by,
)
from cantonal.alm.bond_terms import if_not_called, spread_durations, with_redemptions, yield_and_duration
from cantonal.alm.look_through import parts
from cantonal.alm.portfolio import credit_step, fund_of
from cantonal.arrays import Floats
from cantonal.errors import Fault, InputError
from cantonal.market import Curve
from cantonal.messages import Message
from cantonal.regulation.countries import currencies_of, members, state_categories
from cantonal.solvency.regime import Regime

EQUITY_SHOCKS = {
    "1": "equity_type1",
    "strategic": "equity_type1",
    "long_term": "equity_type1",
    "2": "equity_type2",
    "infrastructure": "equity_type2",
    "infrastructure_corporate": "equity_type2",
}
_COVERED = {
    ("bonds", "issuer_type"): ("sovereign", "other_sovereign", "corporate", "covered"),
    ("assets", "class"): LISTED_CLASSES,
    ("assets", "equity_type"): tuple(EQUITY_SHOCKS),
}
_WHERE_NIL = {"row": -1, "category": "", "in_a_fund": False, "fall_to_par": 1.0} | dict.fromkeys(
    ("duration", "rate_duration", "extended_duration", "book_yield", "collateral"), 0.0
)
"""The columns that only some holdings have, and what the others show."""
_UNIT_KINDS = {"equity": "equity", "property": "property", "bonds": "bond_fund"}


def refuse_uncovered(portfolio: Portfolio) -> None:
    """No sub-module here fits a securitisation, or any other kind that is not listed."""
    faults = []
    for (name, column), kinds in _COVERED.items():
        table = getattr(portfolio, name)
        for line, kind in table.loc[~table[column].isin(kinds), ["id", column]].itertuples(index=False):
            cause = Message(
                "{line} is of kind {kind!r}, which the SCR does not cover; it covers {kinds}",
                "{line} est de type {kind!r}, que le SCR ne couvre pas ; il couvre {kinds}",
                line=line,
                kind=kind,
                kinds=", ".join(kinds),
            )
            faults.append(Fault(cause, name, column=column))
    if faults:
        raise InputError(faults)


def _listed(table: pd.DataFrame, source: str, **columns: object) -> pd.DataFrame:
    """A line without an issuer is its own name, less the fund's suffix that it took if it was split between funds."""
    funds = fund_of(table)
    lines = table["id"].mask(table["security"] != "", table["security"]) if "security" in table else table["id"]
    names = [
        issuer.strip() or line.removesuffix(f"/{fund}")
        for issuer, line, fund in zip(table["issuer"], lines, funds, strict=True)
    ]
    common = {
        "source": source,
        "row": table.get("row", table.index),
        "id": table["id"],
        "fund": funds,
        "name": pd.Series([name.upper() for name in names], index=table.index, dtype=str),
        "issuer_given": table["issuer"].astype(str).str.strip() != "",
        "step": credit_step(table["rating"].astype(str)),
        "currency": table["currency"].astype(str).str.upper(),
        "book_value": table["book_value"].astype(float),
        "market_value": table["market_value"].astype(float),
    }
    return pd.DataFrame(common | columns)


def _issuer_categories(bonds: pd.DataFrame, day: date) -> pd.Series:
    """A state has relief only in its own currency. With no country, a sovereign's must be one of the EEA."""
    given = bonds["issuer_type"].astype(str)
    currency = bonds["currency"].astype(str).str.upper()
    country = bonds["country"] if "country" in bonds else pd.Series("", bonds.index)
    abroad = (given == "sovereign") & ~currency.isin(currencies_of(members("eea"), day))
    is_known_state = given.str.endswith("sovereign") & (country != "")
    return given.mask(abroad, "corporate").mask(is_known_state, state_categories(country, currency, day))


def _bonds(portfolio: Portfolio, parameters: ProjectionParameters, curve: Curve) -> pd.DataFrame:
    bonds = with_redemptions(portfolio.bonds, parameters.investment.callables)
    category = _issuer_categories(bonds, portfolio.valuation_date)
    durations = spread_durations(bonds, curve)
    extended, fall_to_par = if_not_called(bonds, curve)
    is_state = bonds["issuer_type"].str.endswith("sovereign")
    return _listed(
        bonds,
        "bonds",
        kind="bond",
        item=np.select([bonds["instrument"] == "loan", is_state], ["loans", "government_bonds"], "corporate_bonds"),
        category=category,
        duration=durations,
        rate_duration=np.where(bonds["coupon_type"] == "floating", 0.0, durations),
        extended_duration=extended,
        fall_to_par=np.minimum(fall_to_par, 1.0),
        book_yield=yield_and_duration(bonds, curve, "book_value")[0],
    )


def _direct_lines(portfolio: Portfolio) -> pd.DataFrame:
    assets = portfolio.assets[portfolio.assets["class"] != COLLECTIVE]
    kind = assets["class"]
    category = np.select(
        [kind.isin(shocked_by("equity")), kind.isin(BOND_FUNDS)], [assets["equity_type"], "corporate"], ""
    )
    unlisted = (kind == "equity") & ~assets["equity_type"].isin(["1", "long_term"])
    item = kind.map({each.name: each.items[0].name for each in ASSET_CLASSES}).mask(unlisted, "unlisted_equity")
    durations = assets["duration"].fillna(0.0)
    return _listed(
        assets,
        "assets",
        kind=kind,
        item=item,
        category=category,
        duration=durations,
        rate_duration=durations * kind.isin(BOND_FUNDS),
    )


def _inside_funds(portfolio: Portfolio) -> pd.DataFrame:
    held = parts(portfolio)
    lines = portfolio.assets.iloc[held["row"]].reset_index(drop=True)
    values = {name: lines[name] * held["weight"] for name in ("book_value", "market_value")}
    held = held.assign(id=lines["id"], fund=lines["fund"], **values)
    kind = held["class"]
    categories = [held["equity_type"], _issuer_categories(held, portfolio.valuation_date)]
    durations = held["duration"].fillna(0.0) * (kind == "bonds")
    return _listed(
        held,
        "assets",
        kind=kind.replace(_UNIT_KINDS),
        item=BY_NAME[COLLECTIVE].items[0].name,
        category=np.select([kind == "equity", kind == "bonds"], categories, ""),
        duration=durations,
        rate_duration=durations,
        in_a_fund=True,
    )


def _options(portfolio: Portfolio) -> pd.DataFrame:
    options = portfolio.derivatives
    listed = options.assign(issuer=options["counterparty"], currency="EUR")
    index = np.where(options["kind"] == "equity_put", "1", "")
    return _listed(
        listed, "derivatives", kind="derivative", item="derivatives", category=index, collateral=options["collateral"]
    )


def _units(portfolio: Portfolio, parameters: ProjectionParameters, rating: str) -> pd.DataFrame:
    points = portfolio.model_points
    exempt = rating == "sovereign"
    held = unit_linked_mix(portfolio, parameters).mul(points["unit_linked"], axis=0).groupby(fund_of(points)).sum()
    rows = held.rename_axis("fund").reset_index().melt("fund", var_name="id", value_name="market_value")
    rows = rows[rows["market_value"] > 0]
    categories = {"equity": "1", "property": "", "bonds": "sovereign" if exempt else "corporate"}
    return rows.assign(
        source="unit_linked",
        item="unit_linked_assets",
        name="",
        issuer_given=False,
        step=credit_step(pd.Series(["AAA" if exempt else rating]))[0],
        currency="EUR",
        book_value=rows["market_value"],
        kind=rows["id"].map(_UNIT_KINDS),
        category=rows["id"].map(categories),
        duration=np.where(rows["id"] == "bonds", parameters.unit_linked.bond_duration, 0.0),
    )


def list_holdings(
    portfolio: Portfolio, parameters: ProjectionParameters, curve: Curve, unit_linked_rating: str
) -> pd.DataFrame:
    """The bonds, the other assets, what funds hold, the options, and each fund's unit-linked assets by class.

    `source` and `row` give the line of the portfolio, and `item` its place in the balance sheet.
    """
    refuse_uncovered(portfolio)
    tables = [
        _bonds(portfolio, parameters, curve),
        _direct_lines(portfolio),
        _inside_funds(portfolio),
        _options(portfolio),
        _units(portfolio, parameters, unit_linked_rating),
    ]
    table = pd.concat(
        [each.assign(**{k: v for k, v in _WHERE_NIL.items() if k not in each}) for each in tables], ignore_index=True
    )
    texts = dict.fromkeys(("source", "id", "fund", "name", "currency", "kind", "item"), str)
    return table.astype(texts | {"step": int, "issuer_given": bool} | {k: type(v) for k, v in _WHERE_NIL.items()})


def spread_falls(regime: Regime, categories: pd.Series, steps: pd.Series, durations: pd.Series) -> Floats:
    """Art. 176 and 180: min(1, a + b (d - the band's lower edge)), with d at least 1. A band includes its upper edge.

    Covered bonds and other sovereigns take the corporate scale at the steps for which they have none of their own.
    """
    category = categories.to_numpy(str)
    step = steps.to_numpy()
    duration = np.maximum(durations.to_numpy(float), 1.0)
    falls = np.zeros(len(step))
    bands = regime.spread.sort_values("duration_above")
    general = bands["exposure"] == "corporate"
    for table, for_all in ((bands[general], True), (bands[~general], False)):
        for exposure, quality, edge, a, b in table[["exposure", "step", "duration_above", "a", "b"]].to_numpy():
            inside = (step == quality) & (duration > edge) & (for_all | (category == exposure))
            falls[inside] = np.minimum(1.0, a + b * (duration[inside] - edge))
    return np.where(category == "sovereign", 0.0, falls)


def with_falls(holdings: pd.DataFrame, regime: Regime, symmetric_adjustment: float) -> pd.DataFrame:
    """Add each line's `shock` among equity, property and spread, if any, and its `fall` as a share of its value.

    A callable that its fall takes under par would not be called, and falls as at its `extended_duration`. A put
    shows the fall of its index.
    """

    def equity_fall(category: str) -> float:
        name = f"equity_type{category}" if category.isdigit() else f"equity_{category}"
        return regime[name] + regime[f"{name}_adjustment_weight"] * symmetric_adjustment

    kind = holdings["kind"]
    category = holdings["category"]
    kinds = [kind.replace("bond", "bonds").isin(shocked_by(shock)) for shock in ("equity", "property", "spread")]
    kinds[0] |= (kind == "derivative") & (category != "")
    spread = spread_falls(regime, category, holdings["step"], holdings["duration"])
    extended = spread_falls(regime, category, holdings["step"], holdings["extended_duration"])
    falls = [
        category.map({name: equity_fall(name) for name in EQUITY_SHOCKS}).astype(float),
        regime["property"],
        np.where(spread > holdings["fall_to_par"], np.maximum(spread, extended), spread),
    ]
    shocks = np.select(kinds, [category.map(EQUITY_SHOCKS).astype(object), "property", "spread"], "")
    return holdings.assign(shock=pd.Series(shocks, dtype=str), fall=np.select(kinds, falls, 0.0))


def after_falls(
    portfolio: Portfolio, parameters: ProjectionParameters, holdings: pd.DataFrame, falls: pd.Series
) -> Portfolio:
    """The portfolio once each of its `holdings` has lost the share `falls` of its market value."""
    tables = {}
    for name, table in (("bonds", portfolio.bonds), ("assets", portfolio.assets)):
        own = holdings["source"] == name
        lost = np.bincount(holdings["row"][own], (falls * holdings["market_value"])[own], len(table))
        tables[name] = table.assign(market_value=table["market_value"] - lost)
    units = holdings["source"] == "unit_linked"
    points = portfolio.model_points
    by_kind = falls[units].groupby(holdings["id"][units]).first().reindex(list(_UNIT_KINDS), fill_value=0.0)
    if by_kind.any():
        left = 1 - (unit_linked_mix(portfolio, parameters) * by_kind).sum(axis=1)
        points = points.assign(unit_linked=points["unit_linked"] * left)
    return replace(portfolio, model_points=points, bonds=tables["bonds"], assets=tables["assets"])
