"""Reads a close, or a variant of it, for the studies."""

from cantonal.alm import ProjectionParameters
from cantonal.solvency import SolvencyParameters
from cantonal.studies import Case
from cantonal.tables.behaviour import load_behaviour
from cantonal.tables.esg import load_scenarios
from cantonal.tables.market import load_market
from cantonal.tables.mortality import load_mortality
from cantonal.tables.portfolio import load_portfolio
from cantonal.workspace.stage import Outputs


def load_case(outputs: Outputs) -> Case:
    return Case(
        load_portfolio(outputs, "canton"),
        load_market(outputs),
        load_scenarios(outputs),
        load_mortality(outputs),
        outputs.parameters("projection", ProjectionParameters),
        outputs.parameters("solvency", SolvencyParameters),
        load_behaviour(outputs),
    )
