"""Readers of life tables, deaths and exposures."""
