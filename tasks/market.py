"""Reads the curve and the quotes."""

from typing import get_args

from cantonal import Message
from cantonal.inputs.market.read import read_market
from cantonal.market import MarketParameters, Regime
from cantonal.settings import Settings
from cantonal.tables.market import save_market
from cantonal.validation import validate_market
from cantonal.workspace.close.dated import dated_figures
from cantonal.workspace.close.parameters import CloseParameters
from cantonal.workspace.stage import Stage

PARAMETERS = MarketParameters

_HIGHEST_RATIO = Message(
    "The VA of 2027 takes a credit spread sensitivity ratio of 1, the highest there is.",
    "La correction pour volatilité de 2027 retient un ratio de sensibilité aux spreads de 1, le plus élevé possible.",
    "default",
)


class _RegimeAsked(Settings):
    """The one key of the solvency parameters that bears on the curve. Their own stage checks it."""

    regime: str | int | None = None


def run(stage: Stage) -> None:
    parameters = stage.parameters("market", PARAMETERS)
    day = stage.parameters("close", CloseParameters).valuation_date
    market = read_market(stage.raw("market"), day, parameters, stage.warn)
    asked = str(stage.parameters("solvency", _RegimeAsked).regime)
    market = market.under(next((each for each in get_args(Regime) if each == asked), market.regime))
    stage.tell(market.notes)
    if parameters.risk_corrected_spread is not None and parameters.credit_spread_sensitivity_ratio == 1:
        stage.warn(_HIGHEST_RATIO)
    save_market(stage, market)
    stage.record(valuation_date=market.valuation_date.isoformat(), volatility_adjustment=market.volatility_adjustment)
    stage.record(**dated_figures("market", parameters))
    validate_market(stage, market)


check = run
