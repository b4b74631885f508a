"""The report of a close."""

from collections.abc import Mapping, Sequence
from typing import Any

from cantonal.reporting.document import Figures, Grid, Language, Paragraph, Section
from cantonal.reporting.html import render
from cantonal.reporting.sections import behaviour, canton, esg, mortality, projection, solvency
from cantonal.settings import Settings
from cantonal.tables.core import Store
from cantonal.tables.portfolio import QUALITY

_STAGES = (solvency, projection, canton, behaviour, esg, mortality)


class ReportParameters(Settings):
    """The report."""

    language: Language = "en"
    """English (en) or French (fr)."""


def close_report(
    store: Store, summary: Mapping[str, Any], notes: Sequence[Mapping[str, str]], parameters: ReportParameters
) -> str:
    """The report as one HTML page."""
    headline = Figures(
        [(name, summary[name], "millions") for name in ("assets_market_value", "best_estimate", "pvfp", "bscr")]
    )
    quality = Grid("", store.read(QUALITY), {"table": ("", "text"), "check": ("", "text"), "passed": ("", "flag")})
    sections = [
        Section(("Summary, EUR million", "Synthèse, en millions d'euros"), [headline]),
        *(section for stage in _STAGES for section in stage.sections(store, summary)),
        Section(
            ("Data quality", "Qualité des données"), [quality, *(Paragraph(note["text"], "warning") for note in notes)]
        ),
    ]
    day = summary["valuation_date"]
    return render((f"Close at {day}", f"Arrêté au {day}"), sections, parameters.language)
