# Solvency II.

# 2015, 2027, or for comparison qis4 or qis5. By default the rules in force on the valuation date.
regime: null
# Run 2015 and 2027 side by side, with a bridge of the ratio by cause. It doubles the stage's time.
compare_regimes: false
# Fill in the impact of the volatility adjustment in S.22.01 and S.12.01. It doubles the stage's time.
rerun_without_volatility_adjustment: false
# Treat `ring_fenced_funds` as ring-fenced. The report shows the result both ways.
ring_fencing: true
# See `ring_fencing`.
ring_fenced_funds: ["per"]
# Each risk runs off with its own driver, or the whole SCR with the best estimate.
risk_margin_run_off: "risk_drivers"
# Replaces `projection.guaranteed_part` in this stage. By default qis4 takes `rerun`, and qis5 `scenario_exits`.
guaranteed_part: null
# For qis5. By default that of the end of 2009, 0.0053.
illiquidity_premium: null
# The bonds held in units, for spread risk. By default corporate bonds rated A, and the report says so.
unit_linked_bond_rating: null
# The part of the general fund's `other_assets` that intermediaries have owed for over three months.
overdue_receivables: 0.0
# Equity risk.
equity:
  # As EIOPA publishes it for the valuation date, as a decimal. With neither this nor `index_over_average` it is 0, and
  # the report says so.
  symmetric_adjustment: null
  # The equity index over its mean of 36 months, from which each regime works out its own adjustment.
  index_over_average: null
# Life underwriting risk.
life:
  # Whether a change in the law or in the annuitant's health can raise the annuities in payment.
  revisable_annuities: false
  # Kinds or products that manage group pension funds for non-individuals: 70% of them lapse at once.
  group_pension_products: []
  # The most scenarios on which to find the groups of model points for which each shock raises the best estimate.
  sorting_scenarios: 128
# Operational risk.
operational:
  # Premiums of the last 12 months, unit-linked ones aside: a total, or amounts by fund. By default a year of the model
  # points' scheduled premiums, which leaves out free payments.
  earned_premiums: null
  # Those of the 12 months before. By default the same.
  previous_earned_premiums: null
  # Expenses on unit-linked business in the last 12 months. By default those of the first year projected.
  unit_linked_expenses: null
# Own funds.
own_funds:
  # Count the profit-sharing reserve, less what is due within a year, as tier 1: at its economic value, or at 70%. The
  # flat 70% makes a close after 2019 indicative.
  surplus_funds: "none"
  # Shown apart from the reconciliation reserve. By default the whole of the statutory own funds.
  share_capital: null
  # Taken off the own funds. By default 0, and the report says so.
  foreseeable_dividends: null
# Deferred taxes.
tax:
  # Corporate tax.
  rate: 0.2583
  # Tax that future profits are shown to recover, in euros. It justifies a net deferred tax asset, then loss absorption
  # beyond the net deferred tax liability.
  recoverable: 0.0
