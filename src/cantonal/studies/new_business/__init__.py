"""The value of a year's sales, and their cost in SCR."""
