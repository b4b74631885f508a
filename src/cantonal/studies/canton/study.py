"""Measures what the transfer to a PER, and then each split of the canton, does to the insurer and its policyholders."""

from functools import partial

from cantonal.canton import CantonParameters
from cantonal.messages import Message, about
from cantonal.publishing.subject import subject_of
from cantonal.reporting.studies.canton import canton_report, write_canton
from cantonal.reporting.studies.canton_words import NAMES
from cantonal.studies.canton.effects import as_figures, effects, measure, split_summary, yearly_effects
from cantonal.studies.canton.runs import CantonStudySettings, Plan, before_the_split
from cantonal.tables.case import load_case
from cantonal.tables.portfolio import load_portfolio
from cantonal.workspace.studies.study import VALUATION_STAGES, Study

SETTINGS = CantonStudySettings


def run(study: Study) -> None:
    close = load_case(study)
    status = study.figures_of("canton")["canton"]["status"]
    settings = study.settings.changed({"credited_years": min(study.settings.credited_years, close.projection.horizon)})
    books = before_the_split(load_portfolio(study, "portfolio"), status)
    plan = Plan(close, books, study.parameters("canton", CantonParameters), settings)
    splits = study.step("the key and the splits", lambda: plan.splits)
    if status in ("given", "carried"):
        study.warn(
            Message(
                "the canton came placed in the inputs: the study pools the two funds, and splits them afresh",
                "le canton est déjà affecté dans les données : l'étude réunit les deux fonds, puis les sépare",
            )
        )
    for name, split in splits.items():
        study.tell(about(NAMES[name], text) for text in split.warnings)
    study.carry_notes(*VALUATION_STAGES)

    runs, comparisons = plan.laid_out()
    of_no_run = {"harm_threshold": 0, "value_threshold": 0, "split_seeds": 1, "rate_moves": (), "controls": True}
    memory = study.evaluations(settings.changed(of_no_run))
    for number, (name, each) in enumerate(runs.items(), 1):
        if name not in memory:
            memory[name] = study.step(f"{number} of {len(runs)}, {name}", partial(measure, each, settings))

    tables = {
        "effects": effects(close, runs, memory, comparisons, settings),
        "credited_by_year": yearly_effects(memory, comparisons),
        "splits": split_summary(splits),
    }
    figures = {
        "key": plan.key,
        "focus": plan.focus,
        "main_product": plan.main_product,
        "scenarios": len(close.scenarios),
    }
    study.record(**figures, **as_figures(tables["effects"]))
    study.record(splits={name: {"worst_gap": split.worst_gap} for name, split in splits.items()})
    write_canton(study.output("canton.xlsx"), tables, study.language)
    page = canton_report(
        study.tag,
        figures | settings.model_dump(exclude={"focus"}),
        tables,
        study.notes,
        study.language,
        subject_of(study),
    )
    study.write_page(page)
