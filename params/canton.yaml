# The split of the pension canton.

# The seed of the key's scenarios and of the search.
seed: 1
# Scenarios in the projection that gives the key.
scenarios: 1000
# Years in that projection.
horizon: 50
