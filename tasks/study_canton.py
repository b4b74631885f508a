"""Measures what the transfer to a PER, and then each split of the canton, does to the insurer and its policyholders."""

from cantonal.studies.canton.study import SETTINGS, run

__all__ = ["SETTINGS", "run"]
