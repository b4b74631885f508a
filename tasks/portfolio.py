"""Reads the insurer's books, and runs the data-quality suite."""

from functools import partial

from cantonal.inputs.portfolio import PortfolioParameters, read_portfolio
from cantonal.tables.market import load_valuation_date
from cantonal.tables.portfolio import QUALITY, save_portfolio
from cantonal.workspace.stage import Stage

PARAMETERS = PortfolioParameters


def run(stage: Stage) -> None:
    day, parameters = load_valuation_date(stage), stage.parameters("portfolio", PARAMETERS)
    note_default = partial(stage.note, "default")
    portfolio, quality = read_portfolio(stage.raw("portfolio"), day, parameters, stage.warn, note_default)
    save_portfolio(stage, portfolio, "portfolio")
    stage.write(QUALITY, quality)
    stage.record(model_points=len(portfolio.model_points), assets_market_value=portfolio.market_value())
