# Mortality: the tables of the projection, and the model fitted to national deaths.

# Where the best-estimate rates come from: the model below, or the life tables named in `table`.
best_estimate: "model"
# With best_estimate: table, any tables of data/raw/mortality: regulatory ones, or your own.
table:
  men: "TGH05"
  women: "TGF05"
# Multiplies the best-estimate death probabilities, whatever their source: 0.9 for 90% of the table.
factor: 1.0
# The regulatory tables, on which annuities are priced and the model is positioned.
regulatory:
  men: "TGH05"
  women: "TGF05"
# Price and reserve men's annuities on the women's regulatory table too; false takes each sex's own.
unisex_pricing: true
# lc (Lee-Carter), rh (Renshaw-Haberman), apc, cbd, m6, m7, m8, or bongaarts (linearly shifting).
model: "lc"
# Other models to fit, backtest and show in the report, such as ["apc", "m7"].
compare: []
# Take, for each sex, the best of `model` and `compare` by aic, bic or backtest; null keeps `model`.
select_by: null
# poisson, or binomial on initial exposures.
likelihood: "poisson"
# First and last age fitted. The table is closed on the last 11.
ages: [40, 90]
# First and last year fitted.
years: [1970, 2019]
# Years that count for less than 1, such as {2020: 0, 2021: 0, 2022: 0.5}; 0 leaves a year out.
year_weights: {}
# Leave out this many of the oldest and of the youngest cohorts: 4 keeps those seen five times or more.
clip: 4
# Fit the age factor of Renshaw-Haberman's cohort term; false holds it at 1.
free_cohort_factor: false
# Let Renshaw-Haberman's cohort term have a linear trend. It fits better, but its projections often diverge.
cohort_trend: false
# The age at which M8's cohort term vanishes.
pivot_age: 75.0
# The cohort term's ARIMA as [p, d, q, constant], such as [1, 1, 0, true]; null chooses it by AICc.
cohort_arima: null
# The last years, left out and then projected in the backtest; 0 for no backtest.
backtest_years: 10
# What sets the model's level: the regulatory tables, the deaths of your own insured, or none (the nation's).
positioning: "regulatory"
# Allow for the error in the estimated drift, in the fans and in the trend's 99.5% quantile.
drift_error: true
# Random paths behind the fan charts and the intervals. The tables of the projection do not depend on them.
paths: 1000
# Refits to resampled deaths, among which the paths are shared; 0 for none.
bootstrap: 0
# The seed of the paths, the bootstrap and the backtest's band.
seed: 2005
# The rate of the annuity factors shown in the report.
annuity_rate: 0.0
# With model: bongaarts.
bongaarts:
  # The beta-PERT law of the yearly gain in life expectancy at birth. The best estimate takes its mean.
  trend:
    # The least yearly gain in life expectancy at birth, in years.
    minimum: 0.0
    # The likeliest gain.
    mode: 0.2175
    # The greatest gain.
    maximum: 0.33
  # exact integrates the force over each year; stepwise reads it at the start of each year of age.
  discretisation: "exact"
