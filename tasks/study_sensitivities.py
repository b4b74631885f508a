"""Checks a list of sensitivities, then reruns for each what it touches, keeping the close's split."""

from cantonal.studies.sensitivities.study import SETTINGS, run

__all__ = ["SETTINGS", "run"]
