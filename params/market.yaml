# Market data.

# Discount the liabilities on the curve with the volatility adjustment (VA).
use_volatility_adjustment: true
# The VA to add to a curve given as a table. EIOPA's file carries its own.
volatility_adjustment: 0.0
