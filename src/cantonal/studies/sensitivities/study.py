"""Checks a list of sensitivities, then reruns for each what it touches, keeping the close's split."""

from collections.abc import Mapping
from dataclasses import replace
from functools import partial
from typing import Any

from cantonal.alm.hedges import hedge_warnings
from cantonal.errors import InputError, gather
from cantonal.inputs.portfolio.edited_books import check_choices, check_edited
from cantonal.messages import Message
from cantonal.publishing.subject import subject_of
from cantonal.reporting.studies.sensitivities import sensitivities_report, write_sensitivities
from cantonal.studies import Case, Sensitivity, SensitivitySettings, compare, indicators, with_moves, with_quotes
from cantonal.studies.position import failing_as
from cantonal.tables.behaviour import load_behaviour
from cantonal.tables.case import load_case
from cantonal.tables.esg import save_scenarios
from cantonal.tables.market import load_market, save_market
from cantonal.tables.mortality import save_mortality
from cantonal.tables.portfolio import save_portfolio
from cantonal.workspace.parameters import parameter_models
from cantonal.workspace.pipeline.graph import downstream
from cantonal.workspace.pipeline.sandbox import open_variant
from cantonal.workspace.studies.study import VALUATION_STAGES, Study

SETTINGS = SensitivitySettings
_MOVED_STAGES = ("market", "mortality", "esg")
"""Those whose outputs a sensitivity may move, beside the books."""


def _check(close: Case, parameters: Mapping[str, Any], sensitivity: Sensitivity) -> None:
    """Make the changes without rerunning any stage, and project the result on one scenario."""
    changes = sensitivity.parameter_changes(parameters, close.portfolio)
    redraws = sensitivity.changes_quotes or any(key.startswith("esg.") for key in changes)
    if redraws and changes.get("esg.vendor.use", parameters["esg"].vendor.use):
        raise InputError(
            Message(
                "a vendor's scenarios follow neither the quotes nor the parameters of esg",
                "les scénarios d'un fournisseur ne suivent ni les cotations ni les paramètres de esg",
            )
        )
    own = {key.removeprefix("projection."): value for key, value in changes.items() if key.startswith("projection.")}
    with_quotes(close.market, sensitivity)
    case = with_moves(replace(close, projection=close.projection.changed(own)), sensitivity, close.scenarios)
    for change in sensitivity.changes:
        check_choices(close.portfolio, change.source, change.where)
    check_edited(close.portfolio, case.portfolio, parameters["portfolio"].rounding_tolerance)
    case.dry_run()


def _plain(figures: dict[str, Any]) -> dict[str, Any]:
    """For the journal, which keeps a warning only as a list of its wordings."""
    return figures | {"warnings": [Message.of(text).wordings for text in figures["warnings"]]}


def _evaluate(study: Study, close: Case, changes: Mapping[str, Any], sensitivity: Sensitivity) -> dict[str, Any]:
    """Rerun, in the order of `dvc.yaml`, the stages that the changes touch. The valuation itself is done in memory."""
    with open_variant(study.root, changes) as variant:
        variant.held |= downstream(variant.graph, "projection", "solvency")
        if close.behaviour is None and not any(key.startswith("behaviour.") for key in changes):
            variant.held.add("behaviour")  # nobody follows the optimum that it would work out
        variant.update("market")
        if sensitivity.changes_quotes:
            save_market(variant, with_quotes(load_market(variant), sensitivity))
        variant.update(*_MOVED_STAGES)
        unmoved = load_case(variant)
        case = with_moves(unmoved, sensitivity, close.scenarios)
        if case.projection.products != unmoved.projection.products:
            variant.change({"projection.products": case.projection.products})
        variant.held.update(_MOVED_STAGES)
        if set(variant.graph) - variant.held:
            save_market(variant, case.market)
            save_scenarios(variant, case.scenarios)
            save_mortality(variant, case.mortality)
            save_portfolio(variant, case.portfolio, "canton")
            variant.update()
            case = replace(case, behaviour=load_behaviour(variant))
        figures = indicators(case, study.settings.credited_years)
        options = case.portfolio.derivatives
        bought = options[~options["id"].isin(close.portfolio.derivatives["id"])]
        figures["warnings"] += hedge_warnings(bought, case.scenarios, case.horizon)
        return _plain(figures) | {"rerun": variant.rerun}


def run(study: Study) -> None:
    settings = study.settings
    close = load_case(study)
    parameters = {name: study.parameters(name, model) for name, model in parameter_models(study.root).items()}

    def check(sensitivity: Sensitivity) -> None:
        with failing_as(sensitivity.title, study.settings_file):
            _check(close, parameters, sensitivity)

    gather(*(partial(check, each) for each in settings.chosen))
    memory = study.evaluations(settings.credited_years)
    if "base" not in memory:
        memory["base"] = study.step("base", partial(indicators, close, settings.credited_years))
    for number, each in enumerate(settings.chosen, 1):
        if each.identity not in memory:
            work = partial(_evaluate, study, close, each.parameter_changes(parameters, close.portfolio), each)
            with failing_as(each.title):
                memory[each.identity] = study.step(f"{number} of {len(settings.chosen)}, {each.name}", work)
    comparison = compare(memory["base"], [(each, memory[each.identity]) for each in settings.chosen], close.scenarios)
    study.tell(comparison.warnings)
    study.carry_notes(*VALUATION_STAGES)
    study.record(**comparison.figures())
    tables = {"sensitivities": comparison.runs, "credited_rates": comparison.credited_rates}
    write_sensitivities(study.output("sensitivities.xlsx"), tables, study.language)
    page = sensitivities_report(
        study.tag, tables, settings.credited_years, study.notes, study.language, subject_of(study)
    )
    study.write_page(page)
