# The close as a whole.

# In quotes, as "2025-09-30". By default the date of EIOPA's curve file, with which it must agree.
valuation_date: null
# Real cases that the suites must let through, as in [{expectation: bond-value-impossible, lines: [XS01], reason: "In
# default since May"}].
waivers: []
