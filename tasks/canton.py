"""Splits the pension canton from the general fund, or carries the last quarter's split over."""

from cantonal.alm import ProjectionParameters
from cantonal.canton import CantonParameters
from cantonal.canton.carrying import place_canton
from cantonal.exports.canton import write_inputs, write_transfer_list
from cantonal.inputs.rehearsal import rehearse_split
from cantonal.tables.canton import read_placing, save_split
from cantonal.tables.market import load_market
from cantonal.tables.mortality import load_mortality
from cantonal.tables.portfolio import load_portfolio, save_portfolio
from cantonal.workspace.stage import Stage

PARAMETERS = CantonParameters


def check(stage: Stage) -> None:
    basis = load_portfolio(stage, "portfolio"), load_market(stage), load_mortality(stage)
    parameters = stage.parameters("projection", ProjectionParameters), stage.parameters("canton", PARAMETERS)
    placing = read_placing(stage.raw("previous/placing.csv"))
    save_portfolio(stage, rehearse_split(*basis, *parameters, placing), "canton")


def run(stage: Stage) -> None:
    parameters = stage.parameters("canton", PARAMETERS)
    projection = stage.parameters("projection", ProjectionParameters)
    portfolio = load_portfolio(stage, "portfolio")
    placing = read_placing(stage.raw("previous/placing.csv"))
    split = place_canton(portfolio, placing, load_market(stage), load_mortality(stage), projection, parameters)
    stage.tell(split.warnings)
    save_portfolio(stage, split.portfolio, "canton")
    save_split(stage, split)
    write_transfer_list(stage.output("data/canton/transfers.xlsx"), split)
    write_inputs(stage.output("data/canton/inputs"), split.portfolio)
    stage.record(canton=split.figures() | {"key_basis": parameters.key if split.status == "split" else "statutory"})
