"""The technical report of a close."""

from typing import get_args

from cantonal.exports.stamp import as_untagged
from cantonal.messages import Language
from cantonal.reporting.document import Part
from cantonal.reporting.filing import Filing, Lei
from cantonal.reporting.html import render
from cantonal.reporting.record import Record
from cantonal.reporting.scope import scope
from cantonal.reporting.sections import (
    assumptions,
    behaviour,
    canton,
    controls,
    credit,
    esg,
    investments,
    lineage,
    mortality,
    notes,
    overview,
    parameter_list,
    projection,
    quality,
    solvency,
)
from cantonal.settings import Settings
from cantonal.tables.breakdown import load_breakdown
from cantonal.tables.core import Store
from cantonal.tables.solvency import load_cautions

_STAGES = (projection, investments, credit, canton, esg, mortality, behaviour, controls)
"""Each has `sections(store, summary)`. A section says in which part it stands, and keeps this order within it."""


class ReportParameters(Settings):
    """The report."""

    language: Language = "en"
    """English (en) or French (fr)."""
    company: str = ""
    """The name shown in the title."""
    lei: Lei = ""
    """The company's legal entity identifier, for the templates. Its check digits are verified."""
    filing: Filing = Filing()
    """What else the templates declare."""


def close_report(store: Store, record: Record, parameters: ReportParameters) -> str:
    """The report as one HTML page. It says that it is untagged, until a close gives it its tag."""
    sections = [
        overview.section(record, load_cautions(store), load_breakdown(store)),
        notes.section(record, scope(store, record)),
        notes.opinion(record),
        *solvency.sections(store, record.summary, record.previous),
        *assumptions.sections(store, record),
        *(section for stage in _STAGES for section in stage.sections(store, record.summary)),
        quality.section(store, record.checks["stage"]),
        quality.appendix(store, record.checks["stage"]),
        parameter_list.section(record),
        lineage.section(store, record),
    ]
    sections.sort(key=lambda section: get_args(Part).index(section.part))
    title = overview.title(record.summary, parameters.company)
    page = render(title, sections, parameters.language, overview.subtitle(record.summary))
    return as_untagged(page, parameters.language)
