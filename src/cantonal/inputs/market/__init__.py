"""Readers of the curve, the quotes and scenario files."""
