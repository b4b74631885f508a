"""Searches the management actions, checks the solvency of the best, and confirms the winner on fresh scenarios."""

from dataclasses import replace

import numpy as np

from cantonal.errors import InputError
from cantonal.esg import EsgParameters, Scenarios
from cantonal.messages import Message
from cantonal.publishing.subject import subject_of
from cantonal.reporting.studies.actions import actions_report, write_actions
from cantonal.studies import ActionsSettings, Case, Outcome, check_solvency, confirm, foresight_bound, search_policies
from cantonal.tables.case import load_case
from cantonal.tables.esg import load_scenarios
from cantonal.workspace.pipeline.sandbox import open_variant
from cantonal.workspace.studies.study import VALUATION_STAGES, Study

SETTINGS = ActionsSettings


def _with_fresh_scenarios(study: Study, case: Case) -> tuple[Case, Scenarios]:
    """The case to search, and the scenarios that confirm. A set that no seed changes is cut in two."""
    seed = study.parameters("esg", EsgParameters).seed
    fresh_seed = seed + 1 if study.settings.fresh_seed is None else study.settings.fresh_seed
    if fresh_seed == seed:
        raise InputError(
            Message(
                "fresh_seed is {seed}, as is esg.seed: the scenarios would not be fresh",
                "fresh_seed vaut {seed}, comme esg.seed : les scénarios ne seraient pas nouveaux",
                seed=seed,
            )
        )
    with open_variant(study.root, {"esg.seed": fresh_seed}) as variant:
        variant.update("esg")
        fresh = load_scenarios(variant)
        own = case.scenarios
    batches = np.unique(own.batch)
    if not (np.array_equal(fresh.deflator, own.deflator) and np.array_equal(fresh.equity, own.equity)):
        study.record(fresh_seed=fresh_seed)
        return case, fresh
    if len(batches) < 2:
        raise InputError(
            Message(
                "the close has too few scenarios to keep some for the confirmation",
                "l'arrêté a trop peu de scénarios pour en réserver à la confirmation",
            )
        )
    study.warn(
        Message(
            "another seed gives the same scenarios: the search takes half of them, and the other half confirms",
            "une autre graine donne les mêmes scénarios : la recherche en prend la moitié, et l'autre moitié confirme",
        )
    )
    first = np.isin(own.batch, batches[: len(batches) // 2])
    return replace(case, scenarios=own.take(np.flatnonzero(first))), own.take(np.flatnonzero(~first))


def run(study: Study) -> None:
    settings = study.settings
    close = load_case(study)
    size = settings.space(close).size
    case, fresh = study.step("fresh scenarios", lambda: _with_fresh_scenarios(study, close))
    memory = study.evaluations()
    ranking = study.step("search", lambda: search_policies(case, settings, memory))
    verdict = study.step("solvency", lambda: check_solvency(case, ranking, settings, memory))
    confirmation = study.step("confirmation", lambda: confirm(case, verdict, fresh, settings, study.warn))
    bound = None
    if settings.foresight_scenarios:
        bound = study.step("perfect foresight", lambda: foresight_bound(case, verdict.winner, settings, memory))
    outcome = Outcome(case, ranking, verdict, confirmation, bound)
    study.tell(outcome.warnings())
    study.carry_notes(*VALUATION_STAGES)
    study.record(**outcome.figures(), space=size, scenarios=len(case.scenarios), fresh_scenarios=len(fresh))
    tables = outcome.tables()
    study.write_parameters("projection", outcome.settings)
    write_actions(study.output("actions.xlsx"), tables, study.language)
    page = actions_report(
        study.tag, study.figures, tables, settings.credited_years, study.notes, study.language, subject_of(study)
    )
    study.write_page(page)
