"""Values the guarantees under observed and optimal behaviour, and gives the optimum to the projection."""

import pandas as pd

from cantonal import Message
from cantonal.alm import ProjectionParameters
from cantonal.behaviour import BehaviourParameters, check_guarantees, value_guarantees, with_guarantees
from cantonal.tables.behaviour import save_behaviour
from cantonal.tables.esg import load_scenarios
from cantonal.tables.mortality import load_mortality
from cantonal.tables.portfolio import load_portfolio
from cantonal.workspace.stage import Stage

PARAMETERS = BehaviourParameters

_LIMITS = {
    "flexed": (
        "Contracts with given cash flows keep them, and the section on guarantees leaves them out",
        "Les contrats à flux donnés les conservent, et la section sur les garanties les ignore",
    ),
    "premiums": (
        "The best choices and the values of contracts with guarantees leave out their future premiums",
        "Les choix optimaux et les valeurs des contrats avec garanties ignorent leurs primes futures",
    ),
    "options": (
        "The best choice at retirement leaves out reversion, guaranteed years and steps",
        "Le choix optimal à la retraite ignore la réversion, les annuités garanties et les paliers",
    ),
}
_TAXES = Message(
    "Savers' taxes follow the rules of 2021-22, which have not been checked against the law in force.",
    "La fiscalité des assurés suit les règles de 2021-2022, non vérifiées au regard du droit en vigueur.",
    "unconfirmed",
)


def check(stage: Stage) -> None:
    projection = stage.parameters("projection", ProjectionParameters)
    check_guarantees(load_portfolio(stage, "canton"), projection, stage.parameters("behaviour", PARAMETERS))


def run(stage: Stage) -> None:
    portfolio = load_portfolio(stage, "canton")
    parameters = stage.parameters("behaviour", PARAMETERS)
    points = with_guarantees(portfolio)
    guarantees = None
    if len(points):
        projection = stage.parameters("projection", ProjectionParameters)
        guarantees = value_guarantees(portfolio, load_scenarios(stage), load_mortality(stage), projection, parameters)
        _note_limits(stage, points, points["id"].isin(portfolio.cash_flows["id"]), parameters)
    save_behaviour(stage, guarantees, len(portfolio.model_points), parameters.rationality)
    figures = {"model_points": 0} if guarantees is None else guarantees.figures()
    stage.record(behaviour=figures | {"rationality": parameters.rationality})


def _note_limits(stage: Stage, points: pd.DataFrame, flexed: pd.Series, parameters: BehaviourParameters) -> None:
    options = (points["reversion"] > 0) | (points["guaranteed_years"] > 0) | (points["step_years"] > 0)
    limits = {"flexed": flexed, "premiums": ~flexed & (points["premium"] > 0), "options": ~flexed & options}
    for name, concerned in limits.items():
        if count := concerned.sum():
            english, french = _LIMITS[name]
            stage.warn(
                Message(f"{english} (model points: {count}).", f"{french} (model points : {count}).", "estimate")
            )
    if parameters.objective == "utility":
        stage.warn(parameters.utility.assumptions)
    if parameters.taxes.enabled:
        stage.warn(_TAXES)
