"""Reads the curve and the quotes."""

from cantonal.inputs.market import MarketParameters, read_market
from cantonal.tables.market import save_market
from cantonal.workspace.close_parameters import CloseParameters
from cantonal.workspace.stage import Stage

PARAMETERS = MarketParameters


def run(stage: Stage) -> None:
    asked = stage.parameters("close", CloseParameters).valuation_date
    market = read_market(stage.raw("market"), asked, stage.parameters("market", PARAMETERS), stage.warn)
    save_market(stage, market)
    stage.record(valuation_date=market.valuation_date.isoformat())
