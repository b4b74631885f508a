"""Follows the business plan on each path, then runs the reverse stress."""

from collections.abc import Iterator
from dataclasses import asdict

from cantonal.case import Case
from cantonal.market import MarketParameters
from cantonal.messages import Message, about
from cantonal.publishing.subject import subject_of
from cantonal.reporting.studies.orsa import orsa_report, orsa_sheets
from cantonal.reporting.studies.workbook import write_tables
from cantonal.studies.orsa.paths import follow_paths
from cantonal.studies.orsa.reverse import reverse_stress
from cantonal.studies.orsa.settings import CENTRAL, BusinessPlan, OrsaSettings
from cantonal.studies.position import remarks
from cantonal.studies.sales_plan import doubts_on_sales, first_year_sales
from cantonal.tables.case import load_case
from cantonal.workspace.studies.study import VALUATION_STAGES, Study

SETTINGS = OrsaSettings


def _gaps_in_the_plan(close: Case, settings: OrsaSettings) -> Iterator[Message]:
    if close.portfolio.item("subordinated_debt") and not settings.other_expenses:
        yield Message(
            "the plan has no other expenses, so it pays no interest on the subordinated debt",
            "le plan ne prévoit pas d'autres frais, et ne paie donc pas d'intérêts sur les dettes subordonnées",
        )
    for path in settings.paths:
        if any(each.year > settings.years for each in path.events):
            text = ("an event falls after the plan's end, and is left out", "un événement postérieur au plan est omis")
            yield about(settings.titles[path.name], text)


def run(study: Study) -> None:
    settings: OrsaSettings = study.settings
    close = load_case(study)
    sales = first_year_sales(close, settings.sales, study.settings_file)
    study.tell(doubts_on_sales(close, sales))
    study.tell(_gaps_in_the_plan(close, settings))
    memory = study.evaluations(settings.model_dump(mode="json", include=set(BusinessPlan.model_fields)))
    positions = follow_paths(close, settings, study.parameters("market", MarketParameters), memory, study.step)
    paths = {name: [each["figures"] for each in path] for name, path in positions.items()}
    reverse = {}
    if settings.reverse_stress.enabled:
        ratio = paths[CENTRAL][0]["solvency_ratio"]
        reverse = reverse_stress(close, ratio, settings.reverse_stress, study.evaluations("reverse"), study.step)

    study.carry_notes(*VALUATION_STAGES)
    named = (
        (Message("{path}, year {year}", "{path}, année {year}", path=settings.titles[name], year=year), position)
        for name, path in positions.items()
        for year, position in enumerate(path)
    )
    study.tell(remarks(named, study.notes))
    study.record(paths=paths, limit=settings.limit, reverse_stress=reverse)
    study.record(sales={name: asdict(each) for name, each in sales.items()})
    plan = settings.model_dump()
    write_tables(study.output("orsa.xlsx"), orsa_sheets(study.figures, settings.titles), study.language)
    page = orsa_report(study.tag, study.figures, plan, settings.titles, study.notes, study.language, subject_of(study))
    study.write_page(page)
