"""The allocation key, the canton's target balance sheet, and the placing of every line."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd
from pydantic import Field

from cantonal.alm import Portfolio, ProjectionParameters, project
from cantonal.alm.bonds import contractual_flows
from cantonal.alm.portfolio import GENERAL_FUND, PENSIONS, credit_step
from cantonal.canton.knapsack import evolve, worst_gap
from cantonal.esg import EsgParameters, calibrate, simulate
from cantonal.market import Curve, Market
from cantonal.mortality import Mortality
from cantonal.settings import Settings

CANTON = "per"


class CantonParameters(Settings):
    """The split of the pension canton."""

    seed: int = Field(1, ge=0)
    """The seed of the key's scenarios and of the search."""
    scenarios: int = Field(1000, ge=1, le=100_000)
    """Scenarios in the projection that gives the key."""
    horizon: int = Field(50, ge=1, le=120)
    """Years in that projection."""


@dataclass(frozen=True, eq=False)
class CantonSplit:
    portfolio: Portfolio
    """With every `fund` filled."""
    key: float
    worst_gap: float


def split_canton(
    portfolio: Portfolio,
    market: Market,
    mortality: Mortality,
    projection: ProjectionParameters,
    parameters: CantonParameters,
) -> CantonSplit:
    """Place the lines that have no fund yet."""
    points, bonds, assets, sheet = portfolio.model_points, portfolio.bonds, portfolio.assets, portfolio.balance_sheet
    moving = (points["fund"] == "") & points["product"].isin(PENSIONS)
    key = gap = 0.0
    if moving.any():
        draws = EsgParameters(scenarios=parameters.scenarios, seed=parameters.seed)
        scenarios = simulate(calibrate(market, draws), market.curve, parameters.horizon, draws)
        lines = project(portfolio, scenarios, mortality, projection.changed({"horizon": parameters.horizon})).lines
        market_value = bonds["market_value"].sum() + assets["market_value"].sum()
        key = (
            lines["best_estimate"][lines["product"].isin(PENSIONS) & (lines["line"] != "unit_linked")].sum()
            / market_value
        )
        shared = sheet["item"].isin(["profit_sharing_reserve", "capitalisation_reserve"]) * key
        book = points["reserve"][moving].sum() + (sheet["amount"] * shared).sum()
        gains = market_value - bonds["book_value"].sum() - assets["book_value"].sum()
        share = (book + key * gains) / market_value
        chosen, gap = _choose_bonds(bonds, market.curve, share, parameters.seed)
        cash = assets["class"] == "cash"
        wanted = book - bonds["book_value"][chosen].sum() - share * assets["book_value"][~cash].sum()
        assets = _cut(
            assets,
            np.where(cash, wanted / assets["book_value"][cash].sum(), share),
            ["book_value", "market_value", "impairment"],
        )
        sheet = _cut(sheet, shared.to_numpy(), ["amount"])
        bonds, points = (
            bonds.assign(fund=bonds["fund"].mask(chosen, CANTON)),
            points.assign(fund=points["fund"].mask(moving, CANTON)),
        )
    tables = {"model_points": points, "bonds": bonds, "assets": assets, "balance_sheet": sheet}
    placed = {name: table.assign(fund=table["fund"].replace("", GENERAL_FUND)) for name, table in tables.items()}
    return CantonSplit(replace(portfolio, **placed), float(key), gap)


def _cut(table: pd.DataFrame, shares: np.ndarray, amounts: list[str]) -> pd.DataFrame:
    canton = table.assign(fund=CANTON, **{name: table[name] * shares for name in amounts})
    if "id" in table:
        canton["id"] += f"/{CANTON}"
    return pd.concat([table.assign(**{name: table[name] - canton[name] for name in amounts}), canton[shares != 0]])


def _choose_bonds(bonds: pd.DataFrame, curve: Curve, share: float, seed: int) -> tuple[np.ndarray, float]:
    """Mirror the book's duration, gain rate and rating."""
    flows = contractual_flows(bonds, curve, curve).flows
    years = np.arange(1, flows.shape[1] + 1)
    duration = bonds["duration"].fillna(
        pd.Series(flows @ (years * curve.discount(years)) / (flows @ curve.discount(years)))
    )
    weight, gain = bonds["market_value"] / bonds["market_value"].sum(), 1 - bonds["book_value"] / bonds["market_value"]
    lines = np.column_stack(
        [weight, weight * duration, weight * gain, weight * credit_step(bonds["rating"]).clip(upper=6)]
    )
    targets = np.append(share, lines.sum(axis=0)[1:])
    scales = np.maximum(np.abs(targets), [1e-9, 1e-9, 0.05, 1e-9])
    chosen = evolve(lines, targets, scales, 5000, np.random.default_rng(seed))
    return chosen, float(worst_gap(lines[chosen].sum(axis=0), targets, scales))
