"""Rolls and values the books under each rate that could be credited this year."""

from cantonal.studies.crediting.study import SETTINGS, run

__all__ = ["SETTINGS", "run"]
