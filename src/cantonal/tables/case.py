"""A close's outputs, as a `Case`."""

from typing import Protocol

from cantonal.alm import ProjectionParameters
from cantonal.case import Case
from cantonal.parameters.validation import Model
from cantonal.solvency import SolvencyParameters
from cantonal.tables.behaviour import load_behaviour
from cantonal.tables.core import Store
from cantonal.tables.esg import load_scenarios
from cantonal.tables.market import load_market
from cantonal.tables.mortality import load_mortality
from cantonal.tables.portfolio import load_portfolio


class Closed(Store, Protocol):
    """The tables and the parameters of a close."""

    def parameters(self, name: str, model: type[Model]) -> Model: ...


def load_case(outputs: Closed) -> Case:
    """The case that a stage or a study sees. A stage must list all that it rests on among its deps and params."""
    return Case(
        load_portfolio(outputs, "canton"),
        load_market(outputs),
        load_scenarios(outputs),
        load_mortality(outputs),
        outputs.parameters("projection", ProjectionParameters),
        outputs.parameters("solvency", SolvencyParameters),
        load_behaviour(outputs),
    )
