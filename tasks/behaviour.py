"""Counts the model points that carry guarantees."""

from cantonal.settings import Settings
from cantonal.tables.portfolio import load_portfolio
from cantonal.workspace.stage import Stage


class BehaviourParameters(Settings):
    """Guarantees."""

    floors: tuple[str, ...] = ("death_floor", "accumulation_floor", "guaranteed_table")
    """The columns that mark a guarantee."""


PARAMETERS = BehaviourParameters


def run(stage: Stage) -> None:
    floors = load_portfolio(stage, "canton").model_points[list(stage.parameters("behaviour", PARAMETERS).floors)]
    stage.record(behaviour={"model_points": int(floors.any(axis=1).sum())})
