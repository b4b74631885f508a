# Market data. Rates are decimals: 0.0017 is 17 basis points.

# The column of EIOPA's file, by name or by code: "France" takes in any country increase of the VA.
country: "Euro"
# Discount the liabilities on the curve with the volatility adjustment (VA).
use_volatility_adjustment: true
# The VA of a curve given as a table. EIOPA's file carries its own.
volatility_adjustment: 0.0
# By default that of EIOPA's file, which another value extrapolates afresh; for a table, the euro's of the year.
ultimate_forward_rate: null
# Taken off the rates of a table. By default 0.001 off swap rates, and nothing off spot rates.
credit_risk_adjustment: null
# 2027: EIOPA's weights of the last liquid forward rate, by maturity, as {20: 0.33, 25: 0.12, 30: 0.55}. Without them
# those of EIOPA's example are taken, and the curve is an estimate.
forward_weights: {}
# 2027: the supervisor lets the speed of the extrapolation fall from 20% in 2027 to 11% in 2032.
phase_in_extrapolation: false
# 2027: EIOPA's spread for the euro. Without it the present VA is kept, and the curve is an estimate.
risk_corrected_spread: null
# 2027: the insurer's own ratio, which scales the VA that comes from risk_corrected_spread.
credit_spread_sensitivity_ratio: 1.0
# 2027: the risk-corrected spread of the country, for the macroeconomic part of the VA.
country_spread: null
# 2027: the share of debt in the country's reference portfolio, which goes with country_spread.
country_debt_share: null
# The kind of the swaption volatilities, where their table has no column quote.
swaption_quote: "normal"
# The shift of lognormal quotes, where their table has no column shift.
swaption_shift: 0.0
