# The economic scenario generator.

# How many scenarios to draw.
scenarios: 1000
# The seed of the draws.
seed: 1
# How to draw, from the most precise to the least: "orthogonal", "sobol", "antithetic" or "random".
sampling: "orthogonal"
# The dates of an exported set: 1 or 12 a year. The projection reads year ends.
steps_per_year: 1
# Interest rates.
rates:
  # One of "hull-white", "g2", "cir++", "dd-lmm" (the shifted LIBOR market model) and "bk2" (shifted two-factor Black-
  # Karasinski).
  model: "hull-white"
  # The table of quotes that it is fitted to.
  instruments: "swaptions"
  # Parameters to hold rather than fit, as {a: 0.05}. Hull-White has a and sigma; G2++ also b, eta and rho; CIR++ has k,
  # theta, sigma and x0; dd-lmm has a, b, c, d, kappa, beta and shift; bk2 has a1, sigma1, a2, sigma2 and shift.
  fixed: {}
  # The least mean reversion that the fit may give, as 0.02. It narrows the rates of distant years and fits the quotes
  # less well; the report says by how much.
  mean_reversion_floor: 0.0
# Equity; under regime switching, property too if its history is given.
equity:
  # One of "black-scholes", fitted to equity_options at the money; "regime-switching", fitted to the table history; and
  # "merton", whose jumps are fitted to the smile of equity_options.
  model: "black-scholes"
  # Black-Scholes: one volatility for all years, in place of those fitted to the options.
  volatility: null
  # Regime switching: how many regimes.
  regimes: 2
  # Regime switching: "maximum-likelihood" or "metropolis-hastings".
  estimator: "maximum-likelihood"
  # Regime switching: equity also jumps at each change of regime. It needs the table history.
  switch_jumps: false
  # Merton: parameters to hold rather than fit, among sigma, jump_rate, jump_mean and jump_sd.
  fixed: {}
# The yearly volatility of property, which has no quoted options.
property_volatility: 0.08
# Inflation and real rates.
inflation:
  # Either "jarrow-yildirim", or "fisher": the nominal rate less a Vasicek real rate.
  model: "jarrow-yildirim"
  # Of the real rate. If null it is fitted: to inflation_caps, or under "fisher" to the real curve.
  mean_reversion: null
  # If null it is fitted to inflation_caps, except under "fisher". What cannot be fitted takes a stated default.
  real_rate_volatility: null
  # Likewise. Under "fisher" the index has no volatility of its own.
  index_volatility: null
  # Above 0, as 0.003, the real rate has a second factor: the level to which it reverts has this volatility.
  level_volatility: 0.0
  # That of the level. The real rate's own must be higher by 0.01.
  level_mean_reversion: 0.03
# Spreads and defaults.
credit:
  # With "none", a bond's spread is a certain cost of default. With "cir++", spreads and defaults are stochastic.
  model: "none"
  # The risky groups of fixed-rate bonds. A bond that is in none is treated as without credit risk.
  groups:
    sovereign: {issuers: ["sovereign", "other_sovereign"], ratings: ["A", "BBB", "BB", "B", "CCC", "NR"]}
    aa: {issuers: ["corporate", "covered"], ratings: ["AAA", "AA"]}
    a: {issuers: ["corporate", "covered"], ratings: ["A"]}
    bbb: {issuers: ["corporate", "covered"], ratings: ["BBB", "NR"]}
    high_yield: {issuers: ["corporate", "covered"], ratings: ["BB", "B", "CCC"]}
  # Of each group's loss rate.
  mean_reversion: 0.2
  # The standard deviation of the five-year spread over a year, as a share of that spread.
  volatility: 0.35
  # Between spreads and equity. They have none with rates or inflation.
  equity_correlation: -0.5
  # Between spreads and property.
  property_correlation: -0.25
  # Under the equity model "merton": the mean rise of the loss rate at a jump of equity, over its long-term level.
  crash_jump: 0.0
# Between the Brownian motions of rates, equity, the real rate, the inflation index and property.
correlations:
  rates_equity: 0.1
  # If null it is fitted to inflation_caps, whose long prices rest on it.
  rates_real_rate: null
  rates_inflation: 0.1
  rates_property: 0.1
  equity_real_rate: 0.0
  equity_inflation: 0.0
  equity_property: 0.5
  real_rate_inflation: 0.0
  real_rate_property: 0.0
  inflation_property: 0.1
# Multiplies every volatility after the fit, for a sensitivity. With 0 all scenarios follow the forward rates.
volatility_scale: 1.0
# For `cantonal scenarios --real-world`. A close is always risk-neutral.
risk_premia:
  # The market price of rate risk: the factors drift by this many of their volatilities a year. Below zero, bonds earn
  # more than cash.
  rates: 0.0
  # The mean return over cash, continuously compounded. Under regime switching the fitted drifts are used instead.
  equity: 0.04
  # Likewise.
  property: 0.025
# A scenario set made elsewhere.
vendor:
  # Take the table scenarios of data/raw/market in place of our own draws. It must pass the same martingale tests.
  use: false
  # Its scenarios come in consecutive antithetic pairs. Not needed if it has the column batch.
  antithetic: false
  # The drift a year that the tests allow beyond sampling error, for rounding and for interpolation between terms.
  drift_tolerance: 0.0003
