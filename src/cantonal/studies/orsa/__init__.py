"""The own risk and solvency assessment: a business plan, its stress paths, and the reverse stress."""
