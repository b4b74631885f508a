"""What each rate that could be credited this year leaves."""
