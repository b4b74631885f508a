# Mortality: the model fitted to national data, and the tables that the projection uses.

# First and last age fitted.
ages: [40, 90]
# First and last year fitted.
years: [1970, 2019]
