"""Every asset as one table, with the fall in value that the market sub-modules give it."""

from dataclasses import replace

import numpy as np
import pandas as pd

from cantonal.alm import Portfolio, ProjectionParameters, unit_linked_mix
from cantonal.alm.asset_classes import (
    BOND_FUNDS,
    LISTED_CLASSES,
    shocked_by,
)
from cantonal.alm.bonds import spread_durations
from cantonal.alm.portfolio import credit_step, fund_of
from cantonal.arrays import Floats
from cantonal.errors import Fault, InputError
from cantonal.market import Curve
from cantonal.solvency.regime import Regime

EQUITY_SHOCKS = {
    "1": "equity_type1",
    "strategic": "equity_type1",
    "long_term": "equity_type1",
    "2": "equity_type2",
    "infrastructure": "equity_type2",
    "infrastructure_corporate": "equity_type2",
}
EEA_CURRENCIES = ("EUR", "BGN", "CZK", "DKK", "HUF", "ISK", "NOK", "PLN", "RON", "SEK")
_COVERED = {
    ("bonds", "issuer_type"): ("sovereign", "other_sovereign", "corporate", "covered"),
    ("assets", "class"): LISTED_CLASSES,
    ("assets", "equity_type"): tuple(EQUITY_SHOCKS),
}
_UNIT_KINDS = {"equity": "equity", "property": "property", "bonds": "bond_fund"}


def refuse_uncovered(portfolio: Portfolio) -> None:
    """No sub-module here fits a securitisation, a derivative or any other kind that is not listed."""
    faults = []
    for (name, column), kinds in _COVERED.items():
        table = getattr(portfolio, name)
        for line, kind in table.loc[~table[column].isin(kinds), ["id", column]].itertuples(index=False):
            cause = f"{line} is of kind {kind!r}, which the SCR does not cover; it covers {', '.join(kinds)}"
            faults.append(Fault(cause, name, column=column))
    if faults:
        raise InputError(faults)


def _listed(table: pd.DataFrame, source: str, **columns: object) -> pd.DataFrame:
    """A line without an issuer is its own name, less the fund's suffix that it took if it was split between funds."""
    funds = fund_of(table)
    names = [
        issuer.strip() or line.removesuffix(f"/{fund}")
        for issuer, line, fund in zip(table["issuer"], table["id"], funds, strict=True)
    ]
    common = {
        "source": source,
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


def _units(portfolio: Portfolio, parameters: ProjectionParameters, rating: str) -> pd.DataFrame:
    points = portfolio.model_points
    exempt = rating == "sovereign"
    held = unit_linked_mix(portfolio, parameters).mul(points["unit_linked"], axis=0).groupby(fund_of(points)).sum()
    rows = held.rename_axis("fund").reset_index().melt("fund", var_name="id", value_name="market_value")
    rows = rows[rows["market_value"] > 0]
    categories = {"equity": "1", "property": "", "bonds": "sovereign" if exempt else "corporate"}
    return rows.assign(
        source="unit_linked",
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
    """The bonds, then the other assets, then each fund's unit-linked equity, property and bonds.

    A member state's bond is exempt only in an EEA currency; in any other it counts as `other_sovereign`.
    """
    refuse_uncovered(portfolio)
    bonds = portfolio.bonds
    assets = portfolio.assets
    abroad = (bonds["issuer_type"] == "sovereign") & ~bonds["currency"].astype(str).str.upper().isin(EEA_CURRENCIES)
    categories = np.select(
        [assets["class"].isin(shocked_by("equity")), assets["class"].isin(BOND_FUNDS)],
        [assets["equity_type"], "corporate"],
        "",
    )
    parts = [
        _listed(
            bonds,
            "bonds",
            kind="bond",
            category=bonds["issuer_type"].mask(abroad, "other_sovereign"),
            duration=spread_durations(bonds, curve),
        ),
        _listed(assets, "assets", kind=assets["class"], category=categories, duration=assets["duration"].fillna(0.0)),
        _units(portfolio, parameters, unit_linked_rating),
    ]
    texts = dict.fromkeys(("source", "id", "fund", "name", "currency", "kind", "category"), str)
    return pd.concat(parts, ignore_index=True).astype(texts | {"step": int, "duration": float, "issuer_given": bool})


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
    """Add each line's `shock` among equity, property and spread, if any, and its `fall` as a share of its value."""

    def equity_fall(category: str) -> float:
        name = f"equity_type{category}" if category.isdigit() else f"equity_{category}"
        return regime[name] + regime[f"{name}_adjustment_weight"] * symmetric_adjustment

    kind = holdings["kind"]
    category = holdings["category"]
    kinds = [kind.replace("bond", "bonds").isin(shocked_by(shock)) for shock in ("equity", "property", "spread")]
    falls = [
        category.map({name: equity_fall(name) for name in EQUITY_SHOCKS}).astype(float),
        regime["property"],
        spread_falls(regime, category, holdings["step"], holdings["duration"]),
    ]
    shocks = np.select(kinds, [category.map(EQUITY_SHOCKS).astype(object), "property", "spread"], "")
    return holdings.assign(shock=pd.Series(shocks, dtype=str), fall=np.select(kinds, falls, 0.0))


def after_falls(
    portfolio: Portfolio, parameters: ProjectionParameters, holdings: pd.DataFrame, falls: pd.Series
) -> Portfolio:
    """The portfolio once each of its `holdings` has lost the share `falls` of its market value."""
    tables = {
        name: table.assign(market_value=table["market_value"] * (1 - falls[holdings["source"] == name].to_numpy()))
        for name, table in (("bonds", portfolio.bonds), ("assets", portfolio.assets))
    }
    units = holdings["source"] == "unit_linked"
    points = portfolio.model_points
    by_kind = falls[units].groupby(holdings["id"][units]).first().reindex(list(_UNIT_KINDS), fill_value=0.0)
    lost = (unit_linked_mix(portfolio, parameters) * by_kind).sum(axis=1)
    points = points.assign(unit_linked=points["unit_linked"] * (1 - lost))
    return replace(portfolio, model_points=points, bonds=tables["bonds"], assets=tables["assets"])
