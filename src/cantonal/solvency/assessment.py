"""Market and life shocks by full reruns on common draws, aggregated to the basic SCR."""

from dataclasses import replace
from importlib.resources import files
from typing import Any, Literal

import numpy as np
import pandas as pd

from cantonal.alm import Portfolio, ProjectionParameters, Stress, project, reprice, unit_linked_mix
from cantonal.alm.portfolio import UNRATED, credit_step
from cantonal.esg import Scenarios
from cantonal.market import Market
from cantonal.mortality import Mortality
from cantonal.settings import Settings


class SolvencyParameters(Settings):
    """Solvency II."""

    regime: Literal["2015"] = "2015"
    """The rules to apply."""


def _data(name: str) -> pd.DataFrame:
    return pd.read_csv(str(files("cantonal.solvency") / "regimes" / f"{name}.csv"), dtype={"cqs": str})


def aggregate(matrix: str, charges: dict[str, float]) -> float:
    pairs = _data("correlations").query("matrix == @matrix")
    cross = sum(
        2 * row.correlation * charges.get(row.risk_1, 0) * charges.get(row.risk_2, 0) for row in pairs.itertuples()
    )
    return float(np.sqrt(sum(charge**2 for charge in charges.values()) + cross))


def _spread_falls(bonds: pd.DataFrame) -> np.ndarray:
    table, duration = (
        _data("spread_bonds").query("exposure == 'corporate'"),
        bonds["duration"].fillna(bonds["maturity"]).clip(lower=1),
    )
    steps, falls = credit_step(bonds["rating"]).astype(str).replace(str(UNRATED), "unrated"), np.zeros(len(bonds))
    for row in table.itertuples():
        band = (steps == row.cqs) & (duration > row.duration_above)
        falls[band] = np.minimum(1, row.a + row.b * (duration[band] - row.duration_above))
    return falls * (bonds["issuer_type"] != "sovereign").to_numpy()


def assess(
    portfolio: Portfolio, market: Market, scenarios: Scenarios, mortality: Mortality, projection: ProjectionParameters
) -> pd.DataFrame:
    """One row a risk or module, with its charge gross and net of the loss absorbed by profit sharing."""
    law = _data("parameters").set_index("name")["value"]
    base, mix = project(portfolio, scenarios, mortality, projection), unit_linked_mix(portfolio, projection)
    points, bonds, assets = portfolio.model_points, portfolio.bonds, portfolio.assets

    def loss(
        book: Portfolio = portfolio, draws: Scenarios = scenarios, stress: Stress | None = None
    ) -> tuple[float, float]:
        run = project(book, draws, mortality, projection, stress=stress)
        net = base.assets_market_value - run.assets_market_value + run.best_estimate - base.best_estimate
        return max(net + base.fdb - run.fdb, 0.0), max(net, 0.0)

    def fall(kind: str, shares: np.ndarray | float, linked: float) -> tuple[float, float]:
        lines = assets.assign(market_value=assets["market_value"] * (1 - shares * (assets["class"] == kind)))
        return loss(
            replace(
                portfolio,
                assets=lines,
                model_points=points.assign(unit_linked=points["unit_linked"] * (1 - linked * mix[kind])),
            )
        )

    def where_worse(name: str, shocked: float, neutral: float) -> tuple[float, float]:
        trial = project(portfolio, scenarios.take(slice(50)), mortality, projection, stress=Stress(**{name: shocked}))
        worse = (
            trial.by_model_point > project(portfolio, scenarios.take(slice(50)), mortality, projection).by_model_point
        )
        masked: dict[str, Any] = {name: np.where(worse, shocked, neutral)}
        return loss(stress=Stress(**masked))

    shocks, rates = _data("interest_shocks_2015"), market.basic_curve.spot(market.curve.maturities)
    up, down = (np.interp(market.curve.maturities, shocks["maturity"], shocks[name]) for name in ("up", "down"))
    moves = {"up": np.maximum(up * rates, law["interest_up_min_increase"]), "down": -down * np.maximum(rates, 0)}
    moved = {name: scenarios.on_curve(market.curve.shifted(move)) for name, move in moves.items()}
    interest = {name: loss(reprice(portfolio, projection, scenarios, draws), draws) for name, draws in moved.items()}
    direction = max(interest, key=lambda name: interest[name][1])
    equity = _data("equity").set_index("category")["base_shock"]
    lapses = [
        where_worse("lapse_factor", 1 + law["lapse_up"], 1),
        where_worse("lapse_factor", 1 - law["lapse_down"], 1),
    ]
    risks = {
        f"market_{direction}": {
            "interest": interest[direction],
            "equity": fall(
                "equity", np.where(assets["equity_type"] == "2", equity["type2"], equity["type1"]), equity["type1"]
            ),
            "property": fall("property", law["property"], law["property"]),
            "spread": loss(
                replace(portfolio, bonds=bonds.assign(market_value=bonds["market_value"] * (1 - _spread_falls(bonds))))
            ),
        },
        "life": {
            "mortality": where_worse("mortality_factor", 1 + law["mortality"], 1),
            "longevity": where_worse("mortality_factor", 1 - law["longevity"], 1),
            "lapse": max(*lapses, where_worse("mass_lapse", law["mass_lapse"], 0), key=lambda pair: pair[1]),
            "expense": loss(
                stress=Stress(expense_factor=1 + law["expense_level"], expense_inflation=law["expense_inflation"])
            ),
        },
    }
    table = pd.DataFrame(
        {name: pair for module in risks.values() for name, pair in module.items()}, index=["gross", "net"]
    )
    for matrix, module in risks.items():
        table[matrix.split("_")[0]] = [aggregate(matrix, row[list(module)].to_dict()) for _, row in table.iterrows()]
    table["bscr"] = [aggregate("bscr", row[["market", "life"]].to_dict()) for _, row in table.iterrows()]
    return table.T.rename_axis("risk").reset_index()
