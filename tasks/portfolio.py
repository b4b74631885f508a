"""Reads the insurer's books, and runs the data-quality suite."""

from cantonal.inputs.portfolio import PortfolioParameters, read_portfolio
from cantonal.tables.market import load_valuation_date
from cantonal.tables.portfolio import QUALITY, save_portfolio
from cantonal.workspace.stage import Stage

PARAMETERS = PortfolioParameters


def run(stage: Stage) -> None:
    parameters = stage.parameters("portfolio", PARAMETERS)
    portfolio, quality = read_portfolio(stage.raw("portfolio"), load_valuation_date(stage), parameters, stage.warn)
    save_portfolio(stage, portfolio, "portfolio")
    stage.write(QUALITY, quality)
    stage.record(model_points=len(portfolio.model_points), assets_market_value=portfolio.market_value())
