"""Calibrates the scenario generator, draws the scenarios and tests them."""

from cantonal.alm import ProjectionParameters
from cantonal.errors import ModelCheckError
from cantonal.esg import EsgParameters, calibrate, simulate, validate
from cantonal.tables.esg import TESTS, save_scenarios
from cantonal.tables.market import load_market
from cantonal.workspace.stage import Stage

PARAMETERS = EsgParameters


def run(stage: Stage) -> None:
    market, parameters = load_market(stage), stage.parameters("esg", PARAMETERS)
    generator = calibrate(market, parameters)
    scenarios = simulate(
        generator, market.curve, stage.parameters("projection", ProjectionParameters).horizon, parameters
    )
    tests = validate(scenarios, generator)
    if not tests["passed"].all():
        raise ModelCheckError(
            f"the scenarios fail these tests:\n{tests[~tests['passed']].head(10).to_string(index=False)}"
        )
    save_scenarios(stage, scenarios)
    stage.write(TESTS, tests)
    stage.record(scenarios=len(scenarios), horizon=scenarios.horizon)
