# A with-profits euro fund whose allocation drifts within bounds. Copy over params/projection.yaml to use it.
horizon: 40
guaranteed_part: rerun_structural_lapses
products:
  savings: {administration: 0.0022, claims: 0.0335, acquisition: 0.01, premium_loading: 0, dynamic_lapses: midpoint}
investment:
  expense: 0.00028
  allocation:
    rule: drift
    bounds: {cash: [0.01, 0.05], bonds: [0.652, 0.792], equity: [0.025, 0.15], property: [0.04, 0.10], bond_fund: [0, 0.07]}
    selling: {bonds: 0.025, equity: 0.115, property: 0.055, bond_fund: 0.06}
    priority: [cash, bonds, equity, property]
  turnover: always
  turnover_rate: 0.10
  reinvested_income: 1.0
accounting:
  amortisation: straight_line
  capitalisation_tax: 0.2823
  capitalisation_tax_on_losses: false
crediting:
  target: {rule: ten_year_average, coefficient: 0.8, spread: 0.001}
  levers: [income, profit_sharing_reserve, margin]
  minimum_margin: 0.009
  gains_cover_guarantees: false
  reserve_years: 7
