"""Reruns the projection under each shock, and aggregates the charges."""

from cantonal.alm import ProjectionParameters
from cantonal.solvency import SolvencyParameters, assess
from cantonal.tables.behaviour import load_behaviour
from cantonal.tables.esg import load_scenarios
from cantonal.tables.market import load_market
from cantonal.tables.mortality import load_mortality
from cantonal.tables.portfolio import load_portfolio
from cantonal.tables.solvency import CHARGES
from cantonal.workspace.stage import Stage

PARAMETERS = SolvencyParameters


def run(stage: Stage) -> None:
    books = load_portfolio(stage, "canton"), load_market(stage), load_scenarios(stage), load_mortality(stage)
    parameters = stage.parameters("projection", ProjectionParameters), stage.parameters("solvency", PARAMETERS)
    assessment = assess(*books, *parameters, behaviour=load_behaviour(stage))
    stage.write(CHARGES, assessment.charges)
    stage.record(**assessment.figures())
