"""Calibrates the scenario generator and draws the scenarios, or reads a vendor's; then tests them."""

import pandas as pd

from cantonal import esg
from cantonal.alm import ProjectionParameters
from cantonal.errors import Fault, InputError
from cantonal.inputs.scenarios import read_history, read_scenarios
from cantonal.inputs.table import find_table
from cantonal.market import Market
from cantonal.tables.esg import FIT, MODELS, TESTS, save_scenarios
from cantonal.tables.market import load_market
from cantonal.workspace.stage import Stage

PARAMETERS = esg.EsgParameters
Tested = tuple[esg.Scenarios, pd.DataFrame, pd.DataFrame]
"""The scenarios, their tests, and their fit to the quotes."""


def _draw(stage: Stage, market: Market, horizon: int, parameters: esg.EsgParameters) -> Tested:
    if unused := find_table(stage.raw("market"), "scenarios"):
        stage.warn(f"{unused.name} is not used: set esg.vendor.use to project on it")
    path = find_table(stage.raw("market"), "history") if parameters.equity.model == "regime-switching" else None
    generator = esg.calibrate(
        market, parameters, read_history(path, market.valuation_date, stage.warn) if path else None
    )
    for text in generator.warnings:
        stage.warn(text)
    for text in generator.defaults:
        stage.note("default", text)
    scenarios = esg.simulate(generator, market.curve, horizon, parameters)
    stage.write(MODELS, generator.parameters())
    stage.record(esg={"rate_model": parameters.rates.model, "rmse_bp": generator.rmse_bp})
    return scenarios, esg.validate(scenarios, generator), esg.model_against_market(generator, market)


def _take(stage: Stage, market: Market, horizon: int, parameters: esg.EsgParameters) -> Tested:
    path, vendor = find_table(stage.raw("market"), "scenarios"), parameters.vendor
    if path is None:
        raise InputError(Fault("esg.vendor.use is set, but the table scenarios is missing", "data/raw/market"))
    scenarios, has_real_rates = read_scenarios(path, market, horizon, vendor.antithetic, stage.warn)
    if not has_real_rates:
        stage.note("default", f"{path.name} has no real rates: indexed bonds are valued at today's forward inflation")
    stage.write(MODELS, pd.DataFrame(columns=list(MODELS.columns)))
    tests = esg.validate(scenarios, drift_tolerance=vendor.drift_tolerance, indexed_bonds=has_real_rates)
    return scenarios, tests, esg.scenarios_against_market(scenarios, market)


def run(stage: Stage) -> None:
    parameters, horizon = (
        stage.parameters("esg", PARAMETERS),
        stage.parameters("projection", ProjectionParameters).horizon,
    )
    scenarios, tests, fit = (_take if parameters.vendor.use else _draw)(stage, load_market(stage), horizon, parameters)
    esg.require_passed(tests)
    if tests.empty:
        stage.warn("there are too few scenarios to test them, or to give a standard error")
    for row in esg.fit_summary(fit).query("poor").itertuples():
        stage.warn(
            f"the scenarios miss the {row.instrument} quotes by {row.rmse:.2g}, on a mean quote of {row.mean:.2g}"
        )
    save_scenarios(stage, scenarios)
    stage.write(TESTS, tests)
    stage.write(FIT, fit)
    stage.record(scenarios=len(scenarios), horizon=scenarios.horizon)
