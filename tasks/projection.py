"""Projects assets and liabilities on every scenario."""

from cantonal import Message
from cantonal.alm import ProjectionParameters, controls, longevity_costs, project, require, trace_scenario
from cantonal.alm.credit_impact import credit_impact
from cantonal.alm.hedges import hedge_warnings
from cantonal.alm.pooling_error import pooling_error
from cantonal.exports.scenario import write_scenario
from cantonal.inputs.rehearsal import rehearse_projection
from cantonal.tables.behaviour import load_behaviour
from cantonal.tables.esg import load_scenarios
from cantonal.tables.market import load_market
from cantonal.tables.mortality import load_mortality
from cantonal.tables.portfolio import load_portfolio
from cantonal.tables.projection import CONTROLS, save_projection
from cantonal.validation import validate_results
from cantonal.workspace.stage import Stage

PARAMETERS = ProjectionParameters

_GLIDE = Message(
    "Glide paths are checked against floors that are not confirmed against the legal text.",
    "Les grilles de gestion pilotée sont contrôlées sur des minimums non confirmés par le texte légal.",
    "unconfirmed",
)
_IMPAIRMENT = Message(
    "The threshold of lasting impairment (PDD) comes from secondary sources.",
    "Le seuil de la provision pour dépréciation durable (PDD) provient de sources secondaires.",
    "unconfirmed",
)
_DEFAULTS = Message(
    "Defaults lower the financial income, and wider spreads call for no provision: these rules are not confirmed"
    " against the legal text.",
    "Les défauts diminuent les produits financiers, et l'écartement des spreads n'appelle aucune provision : ces règles"
    " ne sont pas confirmées par le texte légal.",
    "unconfirmed",
)
_LAPSES = Message(
    "The dynamic lapse corridor is the ACPR's guidance, taken from secondary sources.",
    "Le tunnel des rachats conjoncturels suit les orientations de l'ACPR, d'après des sources secondaires.",
    "unconfirmed",
)


def check(stage: Stage) -> None:
    basis = load_portfolio(stage, "canton"), load_market(stage), load_mortality(stage)
    rehearse_projection(*basis, stage.parameters("projection", PARAMETERS))


def run(stage: Stage) -> None:
    portfolio = load_portfolio(stage, "canton")
    scenarios = load_scenarios(stage)
    parameters = stage.parameters("projection", PARAMETERS).within(scenarios.horizon)
    mortality = load_mortality(stage)
    behaviour = load_behaviour(stage)
    basis = portfolio, scenarios, mortality, parameters
    if parameters.traced_scenario is not None:
        tables = trace_scenario(*basis, parameters.traced_scenario, behaviour=behaviour)
        write_scenario(stage.output("data/projection/scenario.xlsx"), tables)
    projection = project(*basis, behaviour=behaviour, by_point=True)
    checked = controls(projection, pooling_error(projection, behaviour))
    require(checked, stage.warn)
    save_projection(stage, projection)
    stage.write(CONTROLS, checked)
    stage.record(**projection.figures(), funds={name: projection.fund(name).figures() for name in portfolio.funds})
    stage.record(products=projection.product_figures(), pools=projection.pools)
    validate_results(stage)
    stage.tell(hedge_warnings(portfolio.derivatives, scenarios, parameters.horizon))
    if scenarios.credit:
        stage.record(credit=credit_impact(projection, mortality, parameters, behaviour))
        stage.warn(_DEFAULTS)
    if mortality.adverse_trend is not None:
        stage.record(longevity=longevity_costs(*basis, mortality.adverse_trend))
    if (portfolio.model_points["glide_path"] != "").any():
        stage.warn(_GLIDE)
    if parameters.accounting.impairment != "none":
        stage.warn(_IMPAIRMENT)
    stage.warn(_LAPSES)
