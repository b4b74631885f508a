# The asset-liability projection.

# Years projected. What is left at the horizon is paid out.
horizon: 50
# How the guaranteed part of the best estimate is split off: from the exits of the full run; or by a rerun without
# profit sharing, with or without dynamic lapses.
guaranteed_part: "scenario_exits"
# Correct the best estimate and PVFP by the sampling error of the assets' own returns. Leakage stays as it is.
control_variates: true
# A scenario, counted from 1, to write out year by year.
traced_scenario: null
# Expenses, loadings and behaviour by product.
products:
  # Euro and unit-linked savings.
  savings:
    # Expense, a year, on reserves.
    administration: 0.002
    # Expense on benefits.
    claims: 0.005
    # Expense in euros a policy and year, which follows inflation.
    per_policy: 0.0
    # Kept by the insurer out of each annuity instalment.
    instalment_loading: 0.01
    # Annuities and inflation: no link, an aim of the crediting, or a floor that the insurer pays for.
    indexation: "none"
    # Added to the target rate and to the rate that policyholders expect.
    target_spread: 0.0
    # Expense on premiums.
    acquisition: 0.01
    # Kept by the insurer out of each premium.
    premium_loading: 0.02
    # Whether scheduled premiums lie within the contract boundary. Free payments never do.
    future_premiums: true
    # Transfers in for each year of the projection, as multiples of the premium.
    transfers_in: []
    # Structural total surrenders by years of seniority; the last rate holds.
    lapses: [0.03, 0.03, 0.03, 0.03, 0.06, 0.04, 0.04, 0.04, 0.1, 0.06]
    # Structural partial surrenders, likewise.
    partial_lapses: [0.0]
    # Contracts guaranteed this rate or more take `high_guarantee_lapse` as their only structural rate.
    high_guarantee: 0.025
    # See `high_guarantee`.
    high_guarantee_lapse: 0.01
    # The ACPR's ceiling, midpoint or floor; none; or a law of your own.
    dynamic_lapses: "midpoint"
    # Kept by the insurer out of surrenders and transfers out, by years of seniority.
    exit_fee: [0.0]
    # Taken each year from the interest credited in the euro fund.
    social_levy: 0.172
    # The share turned into an annuity, for savings with a floor at retirement.
    annuity_share: 0.0
    # An annuity under this many euros a month is paid as capital.
    small_annuity: 0.0
    # A year, on the benefit base of contracts with a death floor.
    death_floor_fee: 0.0035
    # A year, on the benefit base of contracts with a floor at retirement.
    accumulation_floor_fee: 0.01
  # The PER, before and after retirement.
  per:
    administration: 0.002
    claims: 0.005
    per_policy: 0.0
    instalment_loading: 0.01
    indexation: "none"
    target_spread: 0.0
    acquisition: 0.01
    premium_loading: 0.02
    future_premiums: true
    transfers_in: []
    # Structural total surrenders, early exits and transfers out, by years of seniority; the last rate holds.
    lapses: [0.02]
    partial_lapses: [0.0]
    high_guarantee: null
    high_guarantee_lapse: 0.01
    dynamic_lapses: "floor"
    exit_fee: [0.0]
    social_levy: 0.0
    # The share of savings turned into an annuity at retirement. Compartment 3 always takes 100%.
    annuity_share: 0.6
    small_annuity: 0.0
    death_floor_fee: 0.0035
    accumulation_floor_fee: 0.01
  # Madelin contracts.
  madelin:
    administration: 0.002
    claims: 0.005
    per_policy: 0.0
    instalment_loading: 0.01
    indexation: "none"
    target_spread: 0.0
    acquisition: 0.01
    premium_loading: 0.02
    future_premiums: true
    transfers_in: []
    lapses: [0.02]
    partial_lapses: [0.0]
    high_guarantee: null
    high_guarantee_lapse: 0.01
    dynamic_lapses: "none"
    exit_fee: [0.0]
    social_levy: 0.0
    annuity_share: 1.0
    small_annuity: 0.0
    death_floor_fee: 0.0035
    accumulation_floor_fee: 0.01
  # Article 83 contracts.
  article83:
    administration: 0.002
    claims: 0.005
    per_policy: 0.0
    instalment_loading: 0.01
    indexation: "none"
    target_spread: 0.0
    acquisition: 0.01
    premium_loading: 0.02
    future_premiums: true
    transfers_in: []
    lapses: [0.02]
    partial_lapses: [0.0]
    high_guarantee: null
    high_guarantee_lapse: 0.01
    dynamic_lapses: "none"
    exit_fee: [0.0]
    social_levy: 0.0
    annuity_share: 1.0
    small_annuity: 0.0
    death_floor_fee: 0.0035
    accumulation_floor_fee: 0.01
  # Annuities in payment at the valuation date.
  annuity:
    administration: 0.002
    claims: 0.005
    per_policy: 0.0
    instalment_loading: 0.01
    indexation: "none"
    target_spread: 0.0
# PER glide paths.
glide:
  # A model point on a path keeps its low-risk share in the euro fund, and its premiums follow the path. Each year
  # `secure` moves units into the euro fund when that share is short; `rebalance` moves money both ways. With `none` the
  # path is ignored.
  switching: "secure"
  # Equity's share of the risky assets on a path; the rest is property.
  equity_share: 0.479
  # The cash held before retirement by a fund whose allocation follows a path.
  cash_share: 0.0844
  # The paths that the column `glide_path` may name.
  paths:
    prudent: {profile: "prudent", low_risk: {40: 0.4, 20: 0.5, 10: 0.65, 5: 0.8, 2: 0.9, 0: 1.0}}
    balanced: {profile: "balanced", low_risk: {40: 0.2, 20: 0.3, 10: 0.45, 5: 0.6, 2: 0.75, 0: 1.0}}
    balanced_steep: {profile: "balanced", low_risk: {40: 0.0, 20: 0.35, 10: 0.6, 5: 0.75, 2: 0.9, 0: 1.0}}
    dynamic: {profile: "dynamic", low_risk: {40: 0.0, 20: 0.1, 10: 0.2, 5: 0.35, 2: 0.55, 0: 1.0}}
# Unit-linked assets.
unit_linked:
  # Equity's share of unit-linked assets, off a glide path. The mix is restored each year.
  equity: 0.55
  # Property's share; the rest is in bonds.
  property: 0.1
  # The duration of those bonds.
  bond_duration: 5.0
# Management of the assets.
investment:
  # Investment expense, a year, on market value.
  expense: 0.0008
  # The allocation of every fund that `allocations` does not name.
  allocation:
    # Trade back to `weights` each year; drift within `bounds`; or follow a glide path, for a fund of one age group.
    rule: "fixed"
    # Shares of market value by asset class. By default the fund's opening mix.
    weights: null
    # For `drift`: least and greatest share by class. A class left out may stray `corridor` from its weight.
    bounds: {}
    # See `bounds`.
    corridor: 0.05
    # For `drift`: each class's share of new money; cash takes the rest. By default `weights`.
    buying: null
    # Likewise when money goes out.
    selling: null
    # For `drift`: the order in which classes absorb the trades that the bounds force.
    priority: ["cash", "bonds", "equity", "property", "bond_fund"]
    # For `glide_path`: the path. By default the one that the fund's model points name.
    path: null
  # Allocations by fund.
  allocations: {}
  # The term of the risk-free par bonds bought.
  bond_term: 10
  # Replaces `bond_term` when enabled.
  duration_matching:
    # Steer the gap between asset and liability durations through the terms of the bonds bought.
    enabled: false
    # The band of asset duration. The gap held is its middle less the liabilities' opening duration.
    mandate: [5.0, 8.0]
    # The terms bought when the assets are long enough.
    short_terms: [1, 5]
    # The terms bought otherwise.
    long_terms: [10, 20]
  # The share of dividends and rents reinvested in the same line.
  reinvested_income: 1.0
  # When equity lines are sold and bought back.
  turnover: "always"
  # The share of each line turned over each year.
  turnover_rate: 0.1
# Statutory accounting of the assets.
accounting:
  # How a bond's book value moves to its redemption.
  amortisation: "actuarial"
  # The notional tax on movements of the capitalisation reserve, which goes to the result.
  capitalisation_tax: 0.2583
  # Whether that tax also applies when the reserve absorbs a loss.
  capitalisation_tax_on_losses: true
  # The provision for lasting impairment (PDD): a line must be under the threshold at two year ends, or at one.
  impairment: "two_dates"
  # The loss, as a share of cost, beyond which a line is impaired.
  impairment_threshold: 0.2
  # The threshold in a year when equities move by more than `volatile_move`; practice allows 0.30.
  volatile_threshold: 0.2
  # See `volatile_threshold`.
  volatile_move: 0.2
  # Years over which the liquidity-risk provision (PRE) builds up; 0 for none.
  liquidity_years: 3
# Profit sharing.
crediting:
  # Without profit sharing, contracts receive their guarantees and nothing else.
  enabled: true
  # The rate that the insurer tries to credit.
  target:
    # `ten_year_average`: `coefficient` times the mean ten-year rate of the last two year ends, plus `spread`.
    # `ten_year`: the ten-year rate. `competitor`: the highest of the one-year rate, the five-year mean of the ten-year
    # rate, and that of 30% equity return and 70% eight-year rate. `highest_rate`: the highest of 80% of the one-year
    # rate, 90% of the ten-year rate, and its five-year mean. None is ever below 0.
    rule: "ten_year_average"
    # See `rule`.
    coefficient: 0.8
    # See `rule`.
    spread: 0.001
    # The rate that policyholders compare theirs with, for dynamic lapses.
    expected: "target"
  # What is drawn on to reach the target, in order. `own_funds` always reaches it.
  levers: ["income", "profit_sharing_reserve", "realised_gains", "margin"]
  # What the lever `margin` leaves to the insurer beyond its loadings, as a share of reserves.
  minimum_margin: 0.009
  # Realise gains on equity and property when the contractual share of income is short of guarantees and loadings.
  gains_cover_guarantees: true
  # Contractual profit sharing beyond the target goes to the profit-sharing reserve, or is credited at once.
  contractual_share: "deferred"
  # Apply the legal minimum of profit sharing, fund by fund, with losses carried forward.
  legal_minimum: true
  # The legal share of the financial balance.
  financial_share: 0.85
  # The legal share of a technical gain.
  technical_share: 0.9
  # Years within which a vintage of the profit-sharing reserve must be credited.
  reserve_years: 8
  # Other limits, by fund.
  reserve_years_by_fund: {per: 15}
  # A vintage is released at its limit, or in equal parts from the year of its endowment.
  reserve_release: "when_due"
  # The least share of the reserve released each year.
  reserve_release_rate: 0.0
  # Policyholders' share, at the horizon, of the unrealised gains on the assets that back them.
  final_gains_share: 0.85
