"""Economic scenarios: models, their calibration, simulation and tests."""

from cantonal.esg.exchange import from_table, to_table
from cantonal.esg.generator import Generator, calibrate
from cantonal.esg.market_fit import fit_summary, model_against_market, scenarios_against_market
from cantonal.esg.parameters import EsgParameters
from cantonal.esg.rate_fit import fit_rates
from cantonal.esg.regime_fit import fit_regimes
from cantonal.esg.regimes import RegimeSwitching, switching_put
from cantonal.esg.scenarios import Scenarios, certainty_equivalent
from cantonal.esg.simulation import simulate
from cantonal.esg.validation import require_passed, validate

__all__ = [
    "EsgParameters",
    "Generator",
    "RegimeSwitching",
    "Scenarios",
    "calibrate",
    "certainty_equivalent",
    "fit_rates",
    "fit_regimes",
    "fit_summary",
    "from_table",
    "model_against_market",
    "require_passed",
    "scenarios_against_market",
    "simulate",
    "switching_put",
    "to_table",
    "validate",
]
