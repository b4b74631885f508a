# The close as a whole.

# In quotes, as "2025-09-30". By default the date of EIOPA's curve file, with which it must agree.
valuation_date: null
