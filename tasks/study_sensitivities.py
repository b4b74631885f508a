"""Checks a list of sensitivities, then reruns for each what it touches, keeping the close's split."""

import contextlib
from collections.abc import Iterator, Mapping
from dataclasses import replace
from functools import partial
from typing import Any

from cantonal.errors import CantonalError, Fault, InputError
from cantonal.inputs.edited_books import check_choices, check_edited
from cantonal.reporting.excel import write_workbook
from cantonal.reporting.study_sensitivities import sensitivities_report
from cantonal.studies import Case, Sensitivity, SensitivitySettings, compare, indicators, with_moves, with_quotes
from cantonal.tables.behaviour import load_behaviour
from cantonal.tables.esg import save_scenarios
from cantonal.tables.market import load_market, save_market
from cantonal.tables.mortality import save_mortality
from cantonal.tables.portfolio import save_portfolio
from cantonal.workspace.studies import Study
from cantonal.workspace.study_variants import open_variant
from cantonal.workspace.tasks import parameter_models
from tasks.study_case import load_case

SETTINGS = SensitivitySettings


@contextlib.contextmanager
def _named(sensitivity: Sensitivity) -> Iterator[None]:
    """Say in any failure which sensitivity it comes from."""
    try:
        yield
    except InputError as error:
        raise InputError(Fault(f"{sensitivity.name}: {fault}") for fault in error.faults) from None
    except CantonalError as error:
        raise type(error)(f"{sensitivity.name}: {error}") from None


def _check(close: Case, parameters: Mapping[str, Any], sensitivity: Sensitivity) -> None:
    """Make the changes without rerunning any stage, and project the result on one scenario."""
    changes = sensitivity.parameter_changes(parameters)
    redraws = sensitivity.changes_quotes or any(key.startswith("esg.") for key in changes)
    if redraws and changes.get("esg.vendor.use", parameters["esg"].vendor.use):
        raise InputError("a vendor's scenarios follow neither the quotes nor the parameters of esg")
    own = {key.removeprefix("projection."): value for key, value in changes.items() if key.startswith("projection.")}
    with_quotes(close.market, sensitivity)
    case = with_moves(replace(close, projection=close.projection.changed(own)), sensitivity, close.scenarios)
    for change in sensitivity.changes:
        check_choices(close.portfolio, change.source, change.where)
    check_edited(close.portfolio, case.portfolio, parameters["portfolio"].rounding_tolerance)
    case.dry_run()


def _evaluate(study: Study, close: Case, changes: Mapping[str, Any], sensitivity: Sensitivity) -> dict[str, Any]:
    with open_variant(study.root, changes) as variant:
        variant.refresh("market")
        if sensitivity.changes_quotes:
            save_market(variant, with_quotes(load_market(variant), sensitivity))
        variant.refresh("mortality")
        variant.refresh("esg")
        case = with_moves(load_case(variant), sensitivity, close.scenarios)
        if close.behaviour is not None or any(key.startswith("behaviour.") for key in changes):
            save_market(variant, case.market)
            save_scenarios(variant, case.scenarios)
            save_mortality(variant, case.mortality)
            save_portfolio(variant, case.portfolio, "canton")
            variant.refresh("behaviour")
            case = replace(case, behaviour=load_behaviour(variant))
        return indicators(case, study.settings.credited_years) | {"rerun": variant.rerun}


def run(study: Study) -> None:
    settings, close, faults = study.settings, load_case(study), []
    parameters = {name: study.parameters(name, model) for name, model in parameter_models(study.root).items()}
    for each in settings.chosen:
        try:
            with _named(each):
                _check(close, parameters, each)
        except InputError as error:
            faults += [replace(fault, file=study.settings_file) for fault in error.faults]
    if faults:
        raise InputError(faults)
    memory = study.evaluations(settings.credited_years)
    if "base" not in memory:
        memory["base"] = study.step("base", partial(indicators, close, settings.credited_years))
    for number, each in enumerate(settings.chosen, 1):
        if each.identity not in memory:
            work = partial(_evaluate, study, close, each.parameter_changes(parameters), each)
            with _named(each):
                memory[each.identity] = study.step(f"{number} of {len(settings.chosen)}, {each.name}", work)
    comparison = compare(memory["base"], [(each, memory[each.identity]) for each in settings.chosen], close.scenarios)
    for text in comparison.warnings:
        study.warn(text)
    study.carry_notes("market", "behaviour", "projection", "solvency")
    study.record(**comparison.figures())
    tables = {"sensitivities": comparison.runs, "credited_rates": comparison.credited_rates}
    write_workbook(study.output("sensitivities.xlsx"), tables)
    page = sensitivities_report(study.tag, tables, settings.credited_years, study.notes, study.language)
    study.output("report.html").write_text(page, "utf-8", newline="\n")
