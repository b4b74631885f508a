# Guarantees.

# The columns that mark a guarantee.
floors: ["death_floor", "accumulation_floor", "guaranteed_table"]
