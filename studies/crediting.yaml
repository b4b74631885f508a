# The rates that `cantonal study crediting` compares, net of loadings and before social levies. Each costs a valuation.
# The legal minimum and the most that can be afforded are always added.

# Your own rates, such as [0.02, 0.025, 0.03].
rates: []
# If there are none: moves from the target rate of the close's own rule. Rates under the legal minimum are left out.
moves: [-0.01, -0.005, 0, 0.005, 0.01]
