"""The report of a close."""

from cantonal.exports.stamp import as_untagged
from cantonal.messages import Language
from cantonal.reporting.filing import Filing, Lei
from cantonal.reporting.html import render
from cantonal.reporting.record import Record
from cantonal.reporting.sections import (
    assumptions,
    behaviour,
    canton,
    esg,
    investments,
    lineage,
    mortality,
    notes,
    overview,
    projection,
    quality,
    solvency,
)
from cantonal.settings import Settings
from cantonal.tables.core import Store
from cantonal.tables.solvency import load_cautions

_STAGES = (solvency, projection, canton, behaviour, esg, mortality)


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
        overview.section(record, load_cautions(store)),
        *(section for stage in _STAGES for section in stage.sections(store, record.summary)),
        investments.section(store),
        quality.section(store, record.checks["stage"]),
        assumptions.section(store, record),
        notes.section(record),
        lineage.section(record),
    ]
    title = overview.title(record.summary, parameters.company)
    page = render(title, sections, parameters.language, overview.subtitle(record.summary))
    return as_untagged(page, parameters.language)
