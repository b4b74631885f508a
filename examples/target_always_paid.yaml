# Euro savings backed by bonds and cash, whose target rate is paid even out of own funds.
# Copy over params/projection.yaml to use it.
horizon: 30
guaranteed_part: scenario_exits
products:
  savings:
    administration: 0
    claims: 0
    per_policy: 20
    social_levy: 0
    future_premiums: false
    lapses: [0.035, 0.035, 0.035, 0.035, 0.035, 0.035, 0.035, 0.035, 0.07]
    high_guarantee: null
investment:
  expense: 0
  allocation: {weights: {bonds: 0.95, cash: 0.05}}
accounting: {capitalisation_tax: 0}
crediting:
  target: {rule: highest_rate, expected: ten_year}
  contractual_share: credited
  levers: [income, profit_sharing_reserve, own_funds]
