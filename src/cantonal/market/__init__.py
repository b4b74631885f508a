"""Interest-rate curves and the market's quotes."""

from cantonal.market.curve import Curve
from cantonal.market.data import Market
from cantonal.market.parameters import MarketParameters
from cantonal.market.risk_free import CurveSource, risk_free_curves
from cantonal.market.rules import Regime, regime_on

__all__ = ["Curve", "CurveSource", "Market", "MarketParameters", "Regime", "regime_on", "risk_free_curves"]
