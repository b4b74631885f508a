# The economic scenario generator.

# How many scenarios to draw.
scenarios: 1000
# The seed of the draws.
seed: 1
# Interest rates.
rates:
  # The short-rate model.
  model: "hull-white"
# The yearly volatility of property, which has no quoted options.
property_volatility: 0.08
