# A PER wholly in euros, in which each fund holds one age group and follows a glide path.
# Give each age its own `fund` in the inputs. Copy over params/projection.yaml to use it.
horizon: 50
products:
  per:
    administration: 0.005
    acquisition: 0.015
    claims: 0.01
    premium_loading: 0.01
    instalment_loading: 0.01
    lapses: [0.02, 0.02, 0.02, 0.02, 0.02, 0.04]
    exit_fee: [0.01, 0.01, 0.01, 0.01, 0.01, 0]
    dynamic_lapses: {rise_full: -0.06, rise_start: -0.02, fall_start: 0.01, fall_full: 0.04, largest_rise: 0.2, largest_fall: 0.04}
    annuity_share: 0.5175  # 30% all annuity, 40% all capital, and 30% with 5% to 50% of capital
    indexation: guaranteed
glide: {switching: none}
investment:
  expense: 0.005
  allocation: {rule: glide_path, path: balanced}
  turnover: never
  reinvested_income: 0
accounting: {capitalisation_tax: 0, impairment: none, liquidity_years: 0}
crediting:
  target: {rule: ten_year}
  levers: [income, profit_sharing_reserve, margin, realised_gains]
  minimum_margin: 0
  legal_minimum: false
  reserve_release_rate: 0.15
  reserve_years_by_fund: {}
  final_gains_share: 0.9
