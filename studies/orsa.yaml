# The business plan and the stress paths of `cantonal study orsa`. The figures are examples: replace them with your own.

years: 5
# Your own limit for the solvency ratio: 1.3 is 130%.
limit: 1.3

# The first year's premiums beyond those that are scheduled, by kind or by a product's own name. A kind stands for its
# products that were on sale in its last three years of sales, unless they are named too. For each of `new_contracts`
# and `free_payments`, give euros, or a share of the product's savings at the close.
sales:
  savings: {new_contracts_share: 0.05, free_payments_share: 0.02, growth: 0.02}
  per: {new_contracts_share: 0.08, free_payments_share: 0.02, growth: 0.02}
  # MY_PRODUCT: {new_contracts: 12000000, free_payments: 3000000, guaranteed_rate: 0, growth: 0.02}
  # MY_CLOSED_PRODUCT: {}

# In euros, in the first year: overheads beyond the products' expenses, and interest on subordinated debt.
other_expenses: 0
other_expenses_growth: 0.02
# The share of each profit after tax that is paid out; 0 for a mutual.
payout: 0.5
# Yearly returns beyond the forward curve, on every path. For bonds, the part of their spread that defaults do not take.
risk_premia: {equity: 0, property: 0, bonds: 0}

# Each path costs one valuation a year from its first event. An event has a `year`, and any of:
#   instant moves at the year's start   rates, spreads, sovereign_spreads, expected_inflation (0.01 is +100 bp);
#                                       equity, property (-0.3 is a fall of 30%)
#   that year's experience              inflation (beyond expectations), mass_lapse (a share of policies);
#                                       lapse_factor, mortality_factor, sales_factor (1 changes nothing)
paths:
  - name: Market downturn
    name_fr: Repli des marchés
    events:
      - {year: 1, rates: -0.005, equity: -0.25, property: -0.15, spreads: 0.005}
  - name: Rates up and lapses
    name_fr: Hausse des taux et rachats
    events:
      - {year: 1, rates: 0.015, mass_lapse: 0.10}
  # - name: Inflation
  #   events:
  #     - {year: 1, rates: 0.01, expected_inflation: 0.01, inflation: 0.04}
  #     - {year: 2, inflation: 0.02}
  # - name: Loss of confidence
  #   name_fr: Perte de confiance
  #   events:
  #     - {year: 2, sovereign_spreads: 0.01, lapse_factor: 2, sales_factor: 0.5}
  # - name: Pandemic
  #   name_fr: Pandémie
  #   events:
  #     - {year: 3, mortality_factor: 1.3}

# The instant move in each market that takes the close's ratio to 100%, and the largest move to try. It costs two to
# six valuations a market, and more where the ratio jumps.
reverse_stress:
  enabled: true
  rates_up: 0.05
  rates_down: 0.03
  equity: 0.9
  property: 0.9
  spreads: 0.05
