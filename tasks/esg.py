"""Calibrates the scenario generator and draws the scenarios, or reads a vendor's; then tests them."""

import pandas as pd

from cantonal import esg
from cantonal.alm import ProjectionParameters
from cantonal.alm.credit import check_credit_mix
from cantonal.esg.market_fit import doubts
from cantonal.inputs.market.credit import credit_data
from cantonal.inputs.market.scenarios import check_traced_scenario, history_for, vendor_scenarios
from cantonal.market import Market
from cantonal.tables.esg import FIT, MODELS, TESTS, save_scenarios
from cantonal.tables.market import load_market
from cantonal.validation import validate_scenarios
from cantonal.workspace.stage import Stage

PARAMETERS = esg.EsgParameters


def _calibrated(stage: Stage, parameters: esg.EsgParameters, market: Market) -> esg.Generator:
    history = history_for(parameters, stage.raw("market"), market, stage.warn)
    credit = credit_data(parameters, stage.raw("market"), market, stage, stage.warn)
    generator = esg.calibrate(market, parameters, history, credit)
    stage.tell(generator.warnings)
    stage.tell(generator.defaults, "default")
    return generator


def check(stage: Stage) -> None:
    parameters = stage.parameters("esg", PARAMETERS)
    projection = stage.parameters("projection", ProjectionParameters)
    market = load_market(stage)
    given = vendor_scenarios(parameters, stage.raw("market"), market, projection.horizon, stage.warn)
    if given is None:
        credit = _calibrated(stage, parameters, market).credit
        groups = list(credit.groups) if credit else []
    else:
        groups = [group.name for group in given[0].credit]
    check_credit_mix(projection, groups)
    check_traced_scenario(projection.traced_scenario, len(given[0]) if given else parameters.scenarios)


def run(stage: Stage) -> None:
    parameters = stage.parameters("esg", PARAMETERS)
    horizon = stage.parameters("projection", ProjectionParameters).horizon
    market = load_market(stage)
    if given := vendor_scenarios(parameters, stage.raw("market"), market, horizon, stage.warn):
        scenarios, has_real_rates = given
        tests = esg.validate(scenarios, drift_tolerance=parameters.vendor.drift_tolerance, indexed_bonds=has_real_rates)
        fit = esg.scenarios_against_market(scenarios, market)
        stage.write(MODELS, pd.DataFrame(columns=list(MODELS.columns)))
    else:
        generator = _calibrated(stage, parameters, market)
        scenarios = esg.simulate(generator, market.curve, horizon, parameters)
        tests = esg.validate(scenarios, generator)
        fit = esg.model_against_market(generator, market)
        stage.write(MODELS, generator.parameters())
        stage.record(esg={"rate_model": parameters.rates.model, "rmse_bp": generator.rmse_bp})
    esg.require_passed(tests)
    stage.tell(doubts(tests, fit, scenarios))
    save_scenarios(stage, scenarios)
    stage.write(TESTS, tests)
    stage.write(FIT, fit)
    stage.record(scenarios=len(scenarios), horizon=scenarios.horizon)
    validate_scenarios(stage, scenarios)
