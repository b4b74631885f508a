"""Reads the insurer's books, and holds them to their suites."""

from collections.abc import Collection
from functools import partial

from cantonal.alm import ProjectionParameters
from cantonal.inputs.portfolio.read import PortfolioParameters, read_portfolio
from cantonal.tables.portfolio import QUALITY, save_portfolio
from cantonal.validation import validate_portfolio
from cantonal.workspace.stage import Stage

PARAMETERS = PortfolioParameters


def run(stage: Stage, glide_paths: Collection[str] | None = None) -> None:
    parameters = stage.parameters("portfolio", PARAMETERS)
    note_default = partial(stage.note, "default")
    products = stage.parameters("projection", ProjectionParameters).products
    portfolio, quality = read_portfolio(
        stage.raw("portfolio"),
        stage.valuation_date(),
        parameters,
        stage.warn,
        note_default,
        glide_paths,
        products,
        mortality=stage.raw("mortality"),
        validate=partial(validate_portfolio, stage),
    )
    save_portfolio(stage, portfolio, "portfolio")
    stage.write(QUALITY, quality)
    stage.record(model_points=len(portfolio.model_points), assets_market_value=portfolio.market_value())


def check(stage: Stage) -> None:
    glide = stage.parameters("projection", ProjectionParameters).glide
    run(stage, None if glide.switching == "none" else glide.paths)
