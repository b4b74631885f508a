"""Studies of a close: the search for better management actions, and sensitivities."""

from cantonal.case import Case
from cantonal.studies.actions.foresight import foresight_bound
from cantonal.studies.actions.outcome import Outcome
from cantonal.studies.actions.search import ActionsSettings, check_solvency, confirm, search_policies
from cantonal.studies.sensitivities.definitions import Sensitivity, SensitivitySettings
from cantonal.studies.sensitivities.indicators import compare, indicators
from cantonal.studies.sensitivities.moves import with_moves, with_quotes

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
