"""Solvency II: the standard formula, the risk margin, own funds and the MCR."""

from cantonal.solvency.assessment import Assessment, assess
from cantonal.solvency.parameters import SolvencyParameters

__all__ = ["Assessment", "SolvencyParameters", "assess"]
