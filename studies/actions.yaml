# The settings of `cantonal study actions`. `--set KEY=VALUE` changes one for a single run.

# The standard actions to search: together 17 bits, and 17,408 distinct settings.
#   turnover           equity turnover, 0 to 10% a year in 16 steps
#   reserve_release    the profit-sharing reserve is drawn on to reach the target rate, or released in equal parts
#   margin             no margin is given up, or all but 0 to 1% of reserves, in 16 steps
#   reinvestment       the share of dividends and rents reinvested, 0 to 100% in 16 steps
#   duration_matching  on or off
standard: [turnover, reserve_release, margin, reinvestment, duration_matching]

# Other projection parameters to search, each over a `range` in `steps` (16 by default) or over `values`. For example:
#   - {key: projection.investment.bond_term, range: [5, 20], steps: 4}
#   - {key: projection.investment.allocation.rule, values: [drift]}
#   - {key: projection.investment.allocation.bounds.equity.upper, range: [0.05, 0.20], steps: 4}
others: []

search:
  # The seed of the search's own draws.
  seed: 1
  # Candidates in a generation; a multiple of 4.
  population: 24
  generations: 10
  # The chance that two parents swap a bit.
  crossover: 0.7
  # The chance that a bit flips.
  mutation: 0.03
  selection:
    # rank, shifted, power, tangent or exponential. `alpha` and `beta` serve the last.
    rule: rank
    alpha: 20.0
    beta: 5.0
  # After the last generation, try every option of one action at a time, until none is better.
  climb: true

constraints:
  # The least solvency ratio, 1.5 for 150%. By default that of the close.
  solvency_floor: null
  # The most candidates whose solvency is measured; each costs a run of all the shocks.
  solvency_checks: 12
  # The least mean credited rate, in every fund.
  credited_floor: null
  # A candidate is rejected if its leakage is above both this share of the assets and four standard errors.
  leakage_limit: 0.002

# The years over which credited rates are averaged.
credited_years: 10
# The seed of the scenarios that confirm the policy. By default `esg.seed` plus 1.
fresh_seed: null
# Also search each of this many scenarios on its own, for the perfect-foresight bound. Try 32.
foresight_scenarios: 0
