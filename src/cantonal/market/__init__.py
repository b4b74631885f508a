"""Interest-rate curves and the market's quotes."""

from cantonal.market.curve import Curve
from cantonal.market.data import Market

__all__ = ["Curve", "Market"]
