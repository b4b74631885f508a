"""Follows the business plan on each path, with a full revaluation each year, then runs the reverse stress."""

from cantonal.studies.orsa.study import SETTINGS, run

__all__ = ["SETTINGS", "run"]
