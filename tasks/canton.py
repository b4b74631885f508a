"""Splits the pension canton from the general fund."""

from cantonal.alm import ProjectionParameters
from cantonal.canton import CantonParameters, split_canton
from cantonal.tables.market import load_market
from cantonal.tables.mortality import load_mortality
from cantonal.tables.portfolio import load_portfolio, save_portfolio
from cantonal.workspace.stage import Stage

PARAMETERS = CantonParameters


def run(stage: Stage) -> None:
    split = split_canton(
        load_portfolio(stage, "portfolio"),
        load_market(stage),
        load_mortality(stage),
        stage.parameters("projection", ProjectionParameters),
        stage.parameters("canton", PARAMETERS),
    )
    save_portfolio(stage, split.portfolio, "canton")
    stage.record(canton={"key": split.key, "worst_gap": split.worst_gap})
