"""Reads the curve and the quotes."""

from cantonal.inputs.market import read_market
from cantonal.market import MarketParameters
from cantonal.settings import Settings
from cantonal.tables.market import save_market
from cantonal.workspace.close_parameters import CloseParameters
from cantonal.workspace.dated import dated_figures
from cantonal.workspace.stage import Stage

PARAMETERS = MarketParameters


class _Regime(Settings):
    """The one key of the solvency parameters that bears on the curve. Their own stage checks it."""

    regime: str | int | None = None


def run(stage: Stage) -> None:
    asked = stage.parameters("close", CloseParameters).valuation_date
    parameters = stage.parameters("market", PARAMETERS)
    market = read_market(stage.raw("market"), asked, parameters, stage.warn)
    regime = str(stage.parameters("solvency", _Regime).regime)
    if regime in ("2015", "2027"):
        market = market.under("2015" if regime == "2015" else "2027")
    for text in market.estimates:
        stage.note("estimate", f"The {market.regime} curve is an estimate: {text}.")
    if parameters.risk_corrected_spread is not None and parameters.credit_spread_sensitivity_ratio == 1:
        stage.note("default", "The VA of 2027 takes a credit spread sensitivity ratio of 1, the highest there is.")
    save_market(stage, market)
    stage.record(valuation_date=market.valuation_date.isoformat(), volatility_adjustment=market.volatility_adjustment)
    stage.record(**dated_figures("market", parameters))
