# The insurer's books.

# How far book assets may differ from book liabilities, as a share of them; one euro is always allowed.
rounding_tolerance: 1e-06
# Your own names for columns, by table, as in {model_points: {reserve: "Encours fin"}}.
headings: {}
# Your own words in a column of text, as in {product: {EP01: savings}, sex: {"1": M, "2": F}}.
codes: {}
# Whether 01/02/2030 is in February. By default the other dates of its column must settle it.
day_first: null
