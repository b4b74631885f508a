"""Finds the bounds of this year's credited rate, then rolls and values the books under each rate."""

from functools import partial

from cantonal.market import MarketParameters
from cantonal.messages import Message, number
from cantonal.publishing.subject import subject_of
from cantonal.reporting.studies.crediting import crediting_report, crediting_sheets
from cantonal.reporting.studies.workbook import write_tables
from cantonal.studies.crediting.bounds import for_all_funds, rate_bounds
from cantonal.studies.crediting.options import MARKS, CreditingSettings, rates_to_compare, value_option
from cantonal.studies.position import failing_as, remarks
from cantonal.tables.case import load_case
from cantonal.workspace.studies.study import VALUATION_STAGES, Study

SETTINGS = CreditingSettings
_NO_CHOICE = Message(
    "no fund has a rate to choose: its contracts share in no profits, or must receive them all",
    "aucun fonds n'a de taux à choisir : ses contrats ne participent pas aux bénéfices, ou doivent tout recevoir",
)


def run(study: Study) -> None:
    close = load_case(study)
    curve = study.parameters("market", MarketParameters)
    memory = study.evaluations()
    if "bounds" not in memory:
        memory["bounds"] = study.step("the least and the most", partial(rate_bounds, close))
    bounds = memory["bounds"] | for_all_funds(memory["bounds"]["funds"])
    study.tell([] if bounds["funds"] else [_NO_CHOICE])
    positions = []
    options = []
    for rate in rates_to_compare(study.settings, bounds):
        name = number(rate, ".2%")
        if repr(rate) not in memory:
            with failing_as(name):
                memory[repr(rate)] = study.step(f"crediting {name}", partial(value_option, close, rate, curve))
        positions.append((name, memory[repr(rate)]))
        options.append(memory[repr(rate)]["figures"] | {"marks": [mark for mark in MARKS if bounds[mark] == rate]})
    study.carry_notes(*VALUATION_STAGES)
    study.tell(remarks(positions, study.notes))
    study.record(options=options, **bounds, opening_reserve=close.portfolio.item("profit_sharing_reserve"))
    write_tables(study.output("crediting.xlsx"), crediting_sheets(study.figures), study.language)
    study.write_page(crediting_report(study.tag, study.figures, study.notes, study.language, subject_of(study)))
