"""Solvency II: the standard formula."""

from cantonal.solvency.assessment import SolvencyParameters, assess

__all__ = ["SolvencyParameters", "assess"]
