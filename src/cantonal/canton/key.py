"""The allocation key: the canton's share of the reserves and gains that no contract owns."""

from dataclasses import replace

import numpy as np
import pandas as pd

from cantonal.alm import Portfolio, Projection, ProjectionParameters, project
from cantonal.alm.portfolio import FUND_TABLES, GENERAL_FUND
from cantonal.arrays import Bools
from cantonal.canton.parameters import CANTON, POOLED, CantonParameters
from cantonal.esg import EsgParameters, calibrate, simulate
from cantonal.market import Market
from cantonal.mortality import Mortality


def canton_points(portfolio: Portfolio, parameters: CantonParameters) -> Bools:
    """The model points that are in the canton, or are to go there."""
    points = portfolio.model_points
    named = points["kind"].isin(parameters.products) | points["product"].isin(parameters.products)
    return ((points["fund"] == CANTON) | (points["fund"] == "") & named).to_numpy()


def pooled(portfolio: Portfolio, fund: str = GENERAL_FUND) -> Portfolio:
    """The company with no canton: its lines, those of the general fund and those not yet placed all go to `fund`."""
    tables = {name: getattr(portfolio, name) for name in FUND_TABLES}
    merged = {
        name: each.assign(fund=each["fund"].mask(each["fund"].isin(POOLED), fund)) for name, each in tables.items()
    }
    return replace(portfolio, **merged)


def statutory_key(portfolio: Portfolio, parameters: CantonParameters) -> float:
    """k = the canton's mathematical reserves / those of both funds."""
    reserves = portfolio.model_points["reserve"]
    total = reserves[portfolio.model_points["fund"].isin(POOLED)].sum()
    return float(reserves[canton_points(portfolio, parameters)].sum() / total) if total > 0 else 0.0


def euro_best_estimate(projection: Projection, points: Bools) -> float:
    """That of some model points of the general fund, their annuities included and their units left out.

    Where they are only part of a product, its unit-linked best estimate is taken off in proportion to units held.
    """
    table = projection.portfolio.model_points
    lines = projection.fund(GENERAL_FUND).lines
    total = 0.0
    for product in sorted(table["product"][points].unique()):
        peers = ((table["product"] == product) & (table["fund"] == GENERAL_FUND)).to_numpy()
        values = lines["best_estimate"][lines["product"] == product]
        linked = values[lines["line"] == "unit_linked"].sum()
        if points[peers].all():
            total += values.sum() - linked
            continue
        weights: pd.Series = table["unit_linked" if table["unit_linked"][peers].any() else "policies"]
        mine = peers & points
        total += projection.by_model_point[mine].sum() - linked * weights[mine].sum() / weights[peers].sum()
    return float(total)


def allocation_key(
    portfolio: Portfolio,
    market: Market,
    mortality: Mortality,
    projection: ProjectionParameters,
    parameters: CantonParameters,
) -> float:
    """The statutory key, or k = the canton's euro best estimate / the market value of the euro fund's net assets.

    The best estimate comes from the company projected as one fund, on scenarios of the key's own.
    """
    if parameters.key == "statutory":
        return statutory_key(portfolio, parameters)
    company = pooled(portfolio)
    draws = EsgParameters(scenarios=parameters.scenarios, seed=parameters.seed)
    scenarios = simulate(calibrate(market, draws), market.curve, parameters.horizon, draws)
    run = project(company, scenarios, mortality, projection.changed({"horizon": parameters.horizon}))
    units = company.model_points["unit_linked"][company.model_points["fund"] == GENERAL_FUND].sum()
    assets = run.fund(GENERAL_FUND).results[0].fund.net_assets - units
    best_estimate = euro_best_estimate(run, canton_points(portfolio, parameters))
    return float(np.clip(best_estimate / assets, 0, 1)) if assets > 0 else 0.0
