# Solvency II.

# The rules to apply.
regime: "2015"
