"""Reruns the projection under each shock, and draws up the prudential balance sheet and the capital requirements."""

import logging

from cantonal.alm import ProjectionParameters
from cantonal.solvency import SolvencyParameters, assess, assessment_notes, side_runs
from cantonal.tables.behaviour import load_behaviour
from cantonal.tables.esg import load_scenarios
from cantonal.tables.market import load_market
from cantonal.tables.mortality import load_mortality
from cantonal.tables.portfolio import load_portfolio
from cantonal.tables.solvency import save_assessment
from cantonal.workspace.dated import dated_figures
from cantonal.workspace.stage import Stage

log = logging.getLogger("cantonal")

PARAMETERS = SolvencyParameters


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
    save_assessment(stage, assessment, side)
    # A trial regime values the liabilities on a curve of its own, so these replace the projection's figures.
    stage.record(**assessment.base.figures() | assessment.figures(), indicative=assessment.regime.indicative)
    for fund, figures in assessment.fund_figures().items():
        stage.record(funds={fund: assessment.base.fund(fund).figures() | figures})
    stage.record(**dated_figures("solvency", assessment.parameters))
    compared = [side.regimes.old, side.regimes.new] if side.regimes else []
    if compared:
        stage.record(regimes={each.regime.name: each.figures() for each in compared})
    notes = assessment_notes(assessment)
    notes += [note for each in compared for note in assessment_notes(each) if note[0] != "default"]
    for kind, text in dict.fromkeys(notes):
        stage.note(kind, text)
        if kind == "warning":
            log.warning("%s", text[0])
    if side.regimes and market.regime != "2027":  # otherwise the market stage has said so
        for estimate in side.regimes.new.market.estimates:
            stage.note("estimate", f"The 2027 curve is an estimate: {estimate}.")
