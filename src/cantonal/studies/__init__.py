"""Studies of a close: the search for better management actions, and sensitivities."""

from cantonal.studies.actions import ActionsSettings, check_solvency, confirm, search_policies
from cantonal.studies.case import Case
from cantonal.studies.changes import Sensitivity, SensitivitySettings
from cantonal.studies.foresight import foresight_bound
from cantonal.studies.moves import with_moves, with_quotes
from cantonal.studies.outcome import Outcome
from cantonal.studies.sensitivities import compare, indicators

__all__ = [
    "ActionsSettings",
    "Case",
    "Outcome",
    "Sensitivity",
    "SensitivitySettings",
    "check_solvency",
    "compare",
    "confirm",
    "foresight_bound",
    "indicators",
    "search_policies",
    "with_moves",
    "with_quotes",
]
