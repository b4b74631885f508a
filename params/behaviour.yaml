# Guarantees, and the behaviour that makes the most of them.

# The weight of the optimum in the projection's surrenders and annuity take-up, for contracts with guarantees.
rationality: 0.0
# What the optimum maximises: the contract's risk-neutral "value", which is the worst case for the insurer, or the
# expected "utility" of a risk-averse saver.
objective: "value"
# Life policies with a roll-up allow it to be withdrawn each year, and the stage's optimum does so when that pays. The
# projection makes no such withdrawal.
free_withdrawals: false
# Monthly paths on which the guarantees are valued.
paths: 2000
# The seed of those paths.
seed: 1
# How many of the close's scenarios measure the cost of full rationality.
cost_scenarios: 128
# Added to the rate at which savers value an annuity: its technical rate plus its yearly loading.
annuity_spread: 0.0
# The unit-linked share of an account is rounded to a multiple of this, so that like contracts share a solution.
share_step: 0.05
# The id of the model point whose maps the report draws. By default one with the most choices and guarantees.
mapped_point: null
# The volatility of the units.
regimes:
  # In the calm regime and in the agitated one. The default is a published fit to the CAC 40, 2002 to 2021.
  volatilities: [0.1104, 0.2417]
  # The yearly intensity of leaving each regime.
  leaving: [0.6151, 1.018]
  # The regime at the valuation date.
  current: 1
  # Scale both volatilities, so that in the long run the units are as volatile as in the close's scenarios.
  match_scenarios: true
# The solver's grid.
grid:
  # The distance between nodes, in moneyness.
  step: 0.005
  # The top of the grid. It is raised if the moneyness or the volatility calls for more.
  largest_moneyness: 4.0
  # Time steps.
  steps_a_month: 5
  # At the top the value is linear in moneyness. The others overstate or understate it, and serve to compare with
  # published maps: the better of surrender and a move to cash; or surrender.
  upper_boundary: "linear"
  # `monotone` adds the diffusion that keeps values from oscillating at low volatility, but is of first order.
  differences: "central"
  # The most that a value may differ from that on a grid twice as coarse, as a share of the larger of account and base.
  # Beyond it the grid is refined, three times at most. With null there is no check.
  tolerance: 0.002
# The savers' taxes.
taxes:
  # Show the savers' taxes beside the values. Their choices, and the projection, stay those before tax.
  enabled: false
  # The saver's marginal rate. It replaces a flat rate that is higher.
  income_tax_rate: 0.3
  # A couple has twice the yearly allowance on gains.
  couple: false
  # The share of a life policy's premiums paid before 27 September 2017.
  old_premiums: 0.0
  # Whether voluntary payments into a pension were deducted from income.
  deducted: true
  # How many people share a death benefit; 0 if it goes to a spouse or partner, who is exempt.
  beneficiaries: 1
  # The beneficiaries' marginal rate of inheritance tax.
  inheritance_rate: 0.2
  # Values that replace those of the dated rules, by name, such as `social_levies`.
  rules: {}
# The saver, if the objective is "utility". No data supports these defaults.
utility:
  # z in the utility w^(1-z) / (1-z), which is ln w for 1.
  risk_aversion: 3.0
  # The excess return that the saver expects per unit of volatility, in each regime.
  premia: [0.25, 0.25]
  # In today's money, per unit of benefit base.
  other_wealth: 1.0
  # The risky shares on offer each month; null for the contract's. A close keeps its glide paths, and needs null.
  shares: null
  # The yearly gain in life expectancy that the saver believes; null for the best estimate.
  trend: null
  # What the saver would pay for an annuity, over its expected value. If null it follows from the risk aversion, with no
  # bequest and no other pension, which overstates it.
  annuity_factor: null
