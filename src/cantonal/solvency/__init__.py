"""Solvency II: the standard formula, the risk margin, own funds and the MCR."""

from cantonal.solvency.assessment import Assessment
from cantonal.solvency.comparisons import SideRuns, compare_regimes, side_runs, without_volatility_adjustment
from cantonal.solvency.given import GivenCharges, basic_scr
from cantonal.solvency.notes import assessment_notes
from cantonal.solvency.parameters import SolvencyParameters
from cantonal.solvency.standard_formula import assess

__all__ = [
    "Assessment",
    "GivenCharges",
    "SideRuns",
    "SolvencyParameters",
    "assess",
    "assessment_notes",
    "basic_scr",
    "compare_regimes",
    "side_runs",
    "without_volatility_adjustment",
]
