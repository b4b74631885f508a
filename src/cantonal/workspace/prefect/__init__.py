"""Prefect's server, its schedule, and what its UI shows."""
