"""Projects assets and liabilities on every scenario."""

from cantonal.alm import ProjectionParameters, controls, project, require
from cantonal.tables.behaviour import load_behaviour
from cantonal.tables.esg import load_scenarios
from cantonal.tables.mortality import load_mortality
from cantonal.tables.portfolio import load_portfolio
from cantonal.tables.projection import CONTROLS, save_projection
from cantonal.workspace.stage import Stage

PARAMETERS = ProjectionParameters


def run(stage: Stage) -> None:
    portfolio, parameters = load_portfolio(stage, "canton"), stage.parameters("projection", PARAMETERS)
    scenarios, mortality = load_scenarios(stage), load_mortality(stage)
    projection = project(portfolio, scenarios, mortality, parameters, behaviour=load_behaviour(stage))
    checked = controls(projection)
    require(checked, stage.warn)
    save_projection(stage, projection)
    stage.write(CONTROLS, checked)
    stage.record(**projection.figures(), funds={name: projection.fund(name).figures() for name in portfolio.funds})
