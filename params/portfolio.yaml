# The insurer's books.

# How far book assets may differ from book liabilities, as a share of them; one euro is always allowed.
rounding_tolerance: 1e-06
