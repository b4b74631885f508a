"""Reruns the projection under each shock, and draws up the prudential balance sheet and the capital requirements."""

from cantonal import Message
from cantonal.alm import ProjectionParameters
from cantonal.solvency import SolvencyParameters, assess, assessment_notes, side_runs
from cantonal.solvency.parameters import check_against_books
from cantonal.tables.behaviour import load_behaviour
from cantonal.tables.breakdown import breakdown_of
from cantonal.tables.esg import load_scenarios
from cantonal.tables.market import load_market
from cantonal.tables.mortality import load_mortality
from cantonal.tables.portfolio import load_portfolio
from cantonal.tables.solvency import save_assessment
from cantonal.validation import validate_results
from cantonal.workspace.close.dated import dated_figures
from cantonal.workspace.stage import Stage

PARAMETERS = SolvencyParameters


def check(stage: Stage) -> None:
    check_against_books(stage.parameters("solvency", PARAMETERS), load_portfolio(stage, "canton"))


def run(stage: Stage) -> None:
    market = load_market(stage)
    assessment = assess(
        load_portfolio(stage, "canton"),
        market,
        load_scenarios(stage),
        load_mortality(stage),
        stage.parameters("projection", ProjectionParameters),
        stage.parameters("solvency", PARAMETERS),
        behaviour=load_behaviour(stage),
    )
    side = side_runs(assessment)
    stage.tell(save_assessment(stage, assessment, side))
    # A trial regime values the liabilities on a curve of its own, so these replace the projection's figures.
    stage.record(**assessment.base.figures() | assessment.figures())
    stage.record(indicative=assessment.indicative, solvency_ratio_stderr=assessment.solvency_ratio_stderr)
    stage.record(products=assessment.base.product_figures())
    for fund, figures in assessment.fund_figures().items():
        stage.record(funds={fund: assessment.base.fund(fund).figures() | figures})
    stage.record(breakdown=breakdown_of(assessment))
    stage.record(**dated_figures("solvency", assessment.parameters))
    validate_results(stage)
    compared = [side.regimes.old, side.regimes.new] if side.regimes else []
    if compared:
        stage.record(regimes={each.regime.name: each.figures() for each in compared})
    notes = assessment_notes(assessment)
    notes += [(kind, text) for each in compared for kind, text in assessment_notes(each) if kind != "default"]
    stage.tell(Message.of(text, kind) for kind, text in notes)
    if side.regimes and side.regimes.new.market.regime != market.regime:  # otherwise the market stage has said so
        stage.tell(side.regimes.new.market.notes)
