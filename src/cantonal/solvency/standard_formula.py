"""Runs the standard formula: the unshocked projection, then one rerun a shock."""

from collections.abc import Mapping
from dataclasses import replace
from itertools import chain
from typing import Any

import pandas as pd

from cantonal.alm import OptimalBehaviour, Portfolio, ProjectionParameters
from cantonal.alm.bond_terms import with_redemptions
from cantonal.esg import Scenarios
from cantonal.market import Market, regime_on
from cantonal.mortality import Mortality
from cantonal.solvency import formulas
from cantonal.solvency.assessment import DEFAULT_UNIT_LINKED_RATING, Assessment, formula_charges
from cantonal.solvency.charges import FormulaCharges, Losses
from cantonal.solvency.curves import Curves, moved, regime_curves
from cantonal.solvency.equity_index import symmetric_adjustment
from cantonal.solvency.holdings import list_holdings, with_falls
from cantonal.solvency.life import ShockSelection, life_shocks, select
from cantonal.solvency.losses import (
    asset_shocks,
    currency_shocks,
    illiquidity_shocks,
    instant_loss,
    interest_shocks,
    measure,
)
from cantonal.solvency.parameters import SolvencyParameters, check_against_books
from cantonal.solvency.regime import Regime, load_regime
from cantonal.solvency.valuation import Valuation


def _all_losses(
    valuation: Valuation,
    curves: Curves,
    regime: Regime,
    parameters: SolvencyParameters,
    holdings: pd.DataFrame,
    selection: ShockSelection,
) -> Losses:
    alone: Mapping[str, FormulaCharges] = {
        fund: formula_charges(regime, valuation.portfolio, holdings, parameters, [fund]) for fund in valuation.funds
    }
    correlation = regime["default_type_correlation"]
    defaults = {
        fund: formulas.combine_types(each.default_type1, each.default_type2, correlation)
        for fund, each in alone.items()
    }
    shocks = chain(
        interest_shocks(valuation, curves),
        asset_shocks(valuation, holdings),
        [instant_loss("concentration", valuation, {fund: each.concentration for fund, each in alone.items()})],
        currency_shocks(valuation, holdings, regime),
        illiquidity_shocks(valuation, curves),
        [instant_loss("default", valuation, defaults)],
        life_shocks(valuation, regime, parameters.life, selection),
    )
    return measure(valuation, shocks)


def assess(
    portfolio: Portfolio,
    market: Market,
    scenarios: Scenarios,
    mortality: Mortality,
    projection_parameters: ProjectionParameters,
    solvency_parameters: SolvencyParameters | None = None,
    *,
    behaviour: OptimalBehaviour | None = None,
) -> Assessment:
    """The standard formula, by one rerun a shock on the draws of `scenarios`, which are those of `market`.

    Under a regime that is not the market's, the scenarios move to that regime's curve and the assets keep their
    market values. No comparison is run here, whatever the parameters ask of the close.
    """
    parameters = solvency_parameters or SolvencyParameters()
    projection_parameters = projection_parameters.within(scenarios.horizon)
    portfolio = portfolio.with_products(projection_parameters.products)
    portfolio = replace(portfolio, bonds=with_redemptions(portfolio.bonds, projection_parameters.investment.callables))
    check_against_books(parameters, portfolio)
    regime = load_regime(parameters.regime or regime_on(market.valuation_date))
    law: Any = market.regime if regime.indicative else regime.name
    in_force = market.under(law)
    curves = regime_curves(regime, in_force, parameters.illiquidity_premium)
    method = parameters.guaranteed_part or regime.guaranteed_part or projection_parameters.guaranteed_part
    applied = projection_parameters.model_copy(update={"guaranteed_part": method})
    rating = parameters.unit_linked_bond_rating or DEFAULT_UNIT_LINKED_RATING
    scenarios = moved(scenarios, market.curve, curves.valuation)
    valuation = Valuation.of(portfolio, scenarios, mortality, applied, behaviour)
    holdings = list_holdings(valuation.portfolio, projection_parameters, curves.basic, rating)
    holdings = with_falls(holdings, regime, symmetric_adjustment(regime, parameters))
    selection = select(valuation, regime, parameters.life)
    losses = _all_losses(valuation, curves, regime, parameters, holdings, selection)
    return Assessment(
        valuation, in_force, curves, regime, parameters, projection_parameters, holdings, losses, selection
    )
