# The effect of the canton on the insurer and on its policyholders.

# First move Madelin and article 83 contracts to a PER, and compare the splits on the company that results.
transfer: true
# The years over which credited rates are averaged.
credited_years: 10
# A segment is harmed if its mean credited rate falls by more than this, and its value to policyholders falls.
harm_threshold: 0.001
# A product is also harmed if that value falls by more than this share of its euro best estimate.
value_threshold: 0.005
# Each split is made under this many seeds, from `canton.seed` upward, to give each effect its spread.
split_seeds: 3
# The split of the control runs and of the rate moves. By default the close's.
focus: null
# Run the controls: no guaranteed rates, and more profit-sharing reserve in the canton.
controls: true
# How much more of that reserve.
extra_reserve: 0.25
# Parallel moves of the curve.
rate_moves: [-0.003, 0.005]
# The standard error of a change in solvency ratio comes from assessing this many blocks of scenarios apart. With 0
# there is none, and the study takes well under half the time.
error_blocks: 5
