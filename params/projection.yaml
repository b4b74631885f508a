# The asset-liability projection.

# Years projected. What is left at the horizon is paid out. At its default, it stops with a scenario set that is
# shorter, provided that the set has 50 years.
horizon: 80
# When deaths, surrenders and premiums fall: in the middle of the year on average, or all at its start.
exit_timing: "mid_year"
# Project together the model points that are credited and lapse alike. Results still come by model point.
pooling: true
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
    # Paid to distributors, a year, on euro reserves.
    commission: 0.0
    # The minimum guaranteed rate (TMG), for a model point that gives none.
    guaranteed_rate: null
    # The share of the financial income, for a model point that gives none.
    profit_share: null
    # Taken each year on the reserve, for a model point that gives none.
    loading: null
    # That of the annuity, for a model point that gives none. By default 0.
    technical_rate: null
    # A contract that does not participate receives its guarantee and nothing else.
    participating: true
    # Kept by the insurer out of each annuity instalment.
    instalment_loading: 0.01
    # Instalments a year, for a model point that gives none.
    frequency: 1
    # Whether instalments are paid at the start of each period.
    in_advance: false
    # Annuities and inflation: no link, an aim of the crediting, or a floor that the insurer pays for.
    indexation: "none"
    # Added to the target rate.
    target_spread: 0.0
    # A table among the mortality inputs, or one for men and one for women as TH/TF. By default the best estimate's.
    life_table: ""
    # Multiplies the death rates of that table.
    mortality_factor: 1.0
    # The table on which annuities are priced and reserved, named likewise. By default the regulatory one.
    pricing_table: ""
    # Expense on premiums.
    acquisition: 0.01
    # Kept by the insurer out of each premium.
    premium_loading: 0.02
    # Whether scheduled premiums lie within the contract boundary. Free payments never do.
    future_premiums: true
    # When their part that buys units does too (Art. 18(5) and (6)): by default, with a floor or a guaranteed table.
    unit_premiums: "with_guarantees"
    # The yearly rate at which scheduled premiums stop.
    premium_lapse: 0.0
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
    # Whether that law moves partial surrenders too.
    dynamic_partial_lapses: false
    # Added to the rate that policyholders expect.
    expected_spread: 0.0
    # The rate credited last year, which sets the first year's dynamic lapses. By default there are none that year.
    last_rate: null
    # Kept by the insurer out of surrenders and transfers out, by years of seniority.
    exit_fee: [0.0]
    # Taken each year from the interest credited in the euro fund.
    social_levy: 0.172
    # Taken each year on units. By default the model point's euro `loading`.
    unit_linked_loading: null
    # Paid to distributors, a year, on units.
    unit_linked_commission: 0.0
    # Paid to the insurer by fund managers, a year, out of the units' return.
    rebate: 0.0
    # Equity's share of the units, off a glide path. By default `unit_linked.equity`.
    unit_equity: null
    # Property's share, likewise.
    unit_property: null
    # Extra target rate for each 100% of the account held in units at the valuation date.
    unit_bonus: 0.0
    # A capitalisation contract has no insured, and so no sex, age or deaths.
    has_insured: true
    # The years over which the capital taken at retirement is paid.
    capital_years: 1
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
    commission: 0.0
    guaranteed_rate: null
    profit_share: null
    loading: null
    technical_rate: null
    participating: true
    instalment_loading: 0.01
    frequency: 1
    in_advance: false
    indexation: "none"
    target_spread: 0.0
    life_table: ""
    mortality_factor: 1.0
    pricing_table: ""
    acquisition: 0.01
    premium_loading: 0.02
    future_premiums: true
    unit_premiums: "with_guarantees"
    premium_lapse: 0.0
    transfers_in: []
    # Structural total surrenders, early exits and transfers out, by years of seniority; the last rate holds.
    lapses: [0.02]
    partial_lapses: [0.0]
    high_guarantee: null
    high_guarantee_lapse: 0.01
    dynamic_lapses: "floor"
    dynamic_partial_lapses: false
    expected_spread: 0.0
    last_rate: null
    exit_fee: [0.0]
    social_levy: 0.0
    unit_linked_loading: null
    unit_linked_commission: 0.0
    rebate: 0.0
    unit_equity: null
    unit_property: null
    unit_bonus: 0.0
    has_insured: true
    capital_years: 1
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
    commission: 0.0
    guaranteed_rate: null
    profit_share: null
    loading: null
    technical_rate: null
    participating: true
    instalment_loading: 0.01
    frequency: 1
    in_advance: false
    indexation: "none"
    target_spread: 0.0
    life_table: ""
    mortality_factor: 1.0
    pricing_table: ""
    acquisition: 0.01
    premium_loading: 0.02
    future_premiums: true
    unit_premiums: "with_guarantees"
    premium_lapse: 0.0
    transfers_in: []
    lapses: [0.02]
    partial_lapses: [0.0]
    high_guarantee: null
    high_guarantee_lapse: 0.01
    dynamic_lapses: "none"
    dynamic_partial_lapses: false
    expected_spread: 0.0
    last_rate: null
    exit_fee: [0.0]
    social_levy: 0.0
    unit_linked_loading: null
    unit_linked_commission: 0.0
    rebate: 0.0
    unit_equity: null
    unit_property: null
    unit_bonus: 0.0
    has_insured: true
    capital_years: 1
    annuity_share: 1.0
    small_annuity: 0.0
    death_floor_fee: 0.0035
    accumulation_floor_fee: 0.01
  # Article 83 contracts.
  article83:
    administration: 0.002
    claims: 0.005
    per_policy: 0.0
    commission: 0.0
    guaranteed_rate: null
    profit_share: null
    loading: null
    technical_rate: null
    participating: true
    instalment_loading: 0.01
    frequency: 1
    in_advance: false
    indexation: "none"
    target_spread: 0.0
    life_table: ""
    mortality_factor: 1.0
    pricing_table: ""
    acquisition: 0.01
    premium_loading: 0.02
    future_premiums: true
    unit_premiums: "with_guarantees"
    premium_lapse: 0.0
    transfers_in: []
    lapses: [0.02]
    partial_lapses: [0.0]
    high_guarantee: null
    high_guarantee_lapse: 0.01
    dynamic_lapses: "none"
    dynamic_partial_lapses: false
    expected_spread: 0.0
    last_rate: null
    exit_fee: [0.0]
    social_levy: 0.0
    unit_linked_loading: null
    unit_linked_commission: 0.0
    rebate: 0.0
    unit_equity: null
    unit_property: null
    unit_bonus: 0.0
    has_insured: true
    capital_years: 1
    annuity_share: 1.0
    small_annuity: 0.0
    death_floor_fee: 0.0035
    accumulation_floor_fee: 0.01
  # Annuities in payment at the valuation date.
  annuity:
    administration: 0.002
    claims: 0.005
    per_policy: 0.0
    commission: 0.0
    guaranteed_rate: null
    profit_share: null
    loading: null
    technical_rate: null
    participating: true
    instalment_loading: 0.01
    frequency: 1
    in_advance: false
    indexation: "none"
    target_spread: 0.0
    life_table: ""
    mortality_factor: 1.0
    pricing_table: ""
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
  # Count in the best estimate the expenses of the assets that back own funds too.
  own_funds_expenses: false
  # The allocation of every fund that `allocations` does not name.
  allocation:
    # Trade back to `weights` each year; drift within `bounds`; or follow a glide path, for a fund of one age group.
    rule: "fixed"
    # Shares of market value by asset class, funds counting as what they hold unless `collective` is given a share. By
    # default the mix of the table `brought_forward`, or else the fund's opening mix.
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
    priority: ["cash", "bonds", "equity", "property", "bond_fund", "collective"]
    # For `glide_path`: the path. By default the one that the fund's model points name.
    path: null
  # Allocations by fund.
  allocations: {}
  # The term of the par bonds bought.
  bond_term: 10
  # With credit risk: each group's share of the bonds bought, the rest being risk-free. By default each fund's opening
  # shares.
  credit_mix: null
  # Sell the same share of every bond, or those that mature soonest. Loans are never sold.
  bond_sales: "pro_rata"
  # A dated callable runs to whichever date gives the lower yield at its price, to its call, or to its maturity.
  callables: "lower_yield"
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
  # The PDD follows the loss at each closing. Otherwise it does not fall until it is written back whole.
  impairment_reassessed: true
  # The loss, as a share of cost, beyond which a line is impaired.
  impairment_threshold: 0.2
  # The threshold in a year when equities move by more than `volatile_move`; practice allows 0.30.
  volatile_threshold: 0.2
  # See `volatile_threshold`.
  volatile_move: 0.2
  # Corporate tax in the projected accounts. It leaves the best estimate as it is.
  tax_rate: 0.2583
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
    # Which rate policyholders expect: `crediting.expected_rate`; the same, but under the `rule` above; or the ten-year
    # rate. None follows the target's `coefficient` or `spread`, so a lower target causes lapses.
    expected: "own_rule"
  # The rate that policyholders compare theirs with, for dynamic lapses.
  expected_rate:
    rule: "ten_year_average"
    coefficient: 0.8
    spread: 0.001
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
