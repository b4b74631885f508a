# Savings and pensions at a fixed allocation, crediting the contractual share at once and chasing competitors' rates.
# Copy over params/projection.yaml to use it.
horizon: 40
products:
  savings: {high_guarantee_lapse: 0}
  per: {lapses: [0.01], dynamic_lapses: none, future_premiums: false, instalment_loading: 0.03}
  madelin: {lapses: [0.01], future_premiums: false, instalment_loading: 0.03}
  article83: {lapses: [0.01], future_premiums: false, instalment_loading: 0.03}
glide: {switching: none}
investment:
  expense: 0.0015
  allocation: {weights: {bonds: 0.70, equity: 0.10, property: 0.15, cash: 0.05}}
  turnover: gains_only
  turnover_rate: 0.10
accounting: {capitalisation_tax: 0, impairment: none, liquidity_years: 0}
crediting:
  target: {rule: competitor}
  contractual_share: credited
  levers: [income, profit_sharing_reserve, margin, realised_gains]
  minimum_margin: 0
  reserve_release_rate: 0.15
  final_gains_share: 1.0
