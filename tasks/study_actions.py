"""Searches the management actions, checks the solvency of the best, and confirms the winner on fresh scenarios."""

from cantonal.studies.actions.study import SETTINGS, run

__all__ = ["SETTINGS", "run"]
