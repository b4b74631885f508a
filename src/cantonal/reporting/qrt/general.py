"""The templates that describe the submission and the insurer."""

from collections.abc import Collection, Iterator
from datetime import date

from cantonal.messages import Message
from cantonal.reporting.qrt.cells import Answer, Cell, Content, across, down
from cantonal.reporting.qrt.layout import tables_of
from cantonal.reporting.qrt.perimeter import Perimeter
from cantonal.tables.solvency import CHARGES

_REPORTED = Answer(1, "Reported", "Déclaré")
_OTHER_REASON = Answer(0, "Not reported, for another reason", "Non déclaré, pour une autre raison")
_BY_FUND = Answer(11, "Not reported, as reported by ring-fenced fund", "Non déclaré, car déclaré par fonds cantonné")
_STANDARD_FORMULA = Answer(10, "Not reported, as the standard formula is used", "Non déclaré : formule standard")
_NO_SUCH = Answer(2, "Not reported, as it does not apply", "Non déclaré, car sans objet")
_NON_LIFE = "14.02 16.01 17.01 17.03 18.01 19.01 20.01 21.01 21.02 21.03 26.05 28.02"
_OTHER_MEASURES = "22.02 22.03 22.04 22.05"
_INTERNAL_MODEL = "25.05 26.08 26.09 26.10 26.11 26.12 26.13 26.14 26.15 26.16"
_MODULES = "26.01 26.02 26.03 26.04 26.05 26.06 26.07 27.01"
_NOT_USED = Answer(2, "Not used", "Pas d'utilisation")
_USED = Answer(1, "Used", "Utilisation")


def statuses(perimeter: Perimeter, filled: Collection[str]) -> dict[str, Answer]:
    """By the number of a template, such as 02.01. `filled` are those that the close has filled in."""
    found = dict.fromkeys(f"{_NON_LIFE} {_OTHER_MEASURES} 52.01".split(), _NO_SUCH)
    found |= dict.fromkeys(_INTERNAL_MODEL.split(), _STANDARD_FORMULA)
    found |= dict.fromkeys(filled, _REPORTED)
    if not perimeter.read(CHARGES).query("risk == 'health'")["gross"].any():
        found |= dict.fromkeys(("26.04", "27.01"), _NO_SUCH)
    if not perimeter.uses_volatility_adjustment:
        found |= dict.fromkeys(("22.01", "22.06"), _NO_SUCH)
    elif "unadjusted" not in perimeter.results:
        found["22.01"] = _OTHER_REASON
    if not perimeter.ring_fenced_funds:
        found["01.03"] = _NO_SUCH
    elif perimeter.is_whole:
        found |= dict.fromkeys(_MODULES.split(), _BY_FUND)
    return found


def number_of(template: str) -> str:
    """02.01, from any text that starts with S.02.01 or SR.02.01."""
    return template.partition(".")[2][:5]


def contents(perimeter: Perimeter, variant: str, filled: Collection[str]) -> Iterator[Cell]:
    """S.01.01. The label of each row starts with its template's code."""
    known = statuses(perimeter, filled)
    [table] = tables_of(variant)
    yield from down("C0010", {row: known.get(number_of(label), _OTHER_REASON) for row, label in table.rows.items()})


def _last_year_end(day: date) -> date:
    """A French insurer's financial year is the calendar year."""
    year_end = date(day.year, 12, 31)
    return day if day == year_end else year_end.replace(year=day.year - 1)


def basic_information(perimeter: Perimeter) -> Iterator[Cell]:
    """S.01.02."""
    parameters = perimeter.parameters
    filing = parameters.filing
    initial = Answer(1, "Initial submission", "Première déclaration")
    rows: dict[str, Content] = {
        "R0010": parameters.company.strip() or None,
        "R0020": f"LEI/{parameters.lei}" if parameters.lei else None,
        "R0040": Answer(2, "Life insurance undertaking", "Entreprise d'assurance vie"),
        "R0050": "FR",
        "R0070": parameters.language,
        "R0080": filing.submission_date.isoformat() if filing.submission_date else None,
        "R0081": _last_year_end(perimeter.valuation_date).isoformat(),
        "R0090": perimeter.valuation_date.isoformat(),
        "R0100": Answer(1, "Regular reporting", "Déclaration régulière"),
        "R0110": "EUR",
        "R0120": Answer(2, "Local accounting standards", "Normes comptables locales"),
        "R0130": Answer(1, "Standard formula", "Formule standard"),
        "R0140": _NOT_USED,
        "R0150": _USED if perimeter.ring_fenced_funds else _NOT_USED,
        "R0170": _NOT_USED,
        "R0180": _USED if perimeter.uses_volatility_adjustment else _NOT_USED,
        "R0190": _NOT_USED,
        "R0200": _NOT_USED,
        "R0210": Answer(2, "Re-submission", "Nouvelle déclaration") if filing.resubmission else initial,
        "R0250": Answer(0, "Not exempted", "Pas d'exemption"),
        "R0255": filing.sfcr_page.strip() or None,
        "R0260": filing.sfcr_file.strip() or None,
        "R0270": Answer(2, "No captive business", "Pas d'activité de captive"),
        "R0280": Answer(4, "No run-off business", "Pas d'activité en extinction"),
        "R0290": Answer(2, "No", "Non"),
        "R0300": Answer(0, "Not reported, as there is no PEPP", "Non déclaré, en l'absence de PEPP"),
    }
    yield from down("C0010", rows)


def missing_information(perimeter: Perimeter) -> Iterator[Message]:
    """The rows of S.01.02 that a filing needs, and that the parameters leave empty."""
    rows = [row for row, _, content in basic_information(perimeter) if content is None]
    if rows:
        yield Message(
            "Incomplete: {rows} must be filled in before filing (params/report.yaml).",
            "Incomplet : {rows} à renseigner avant la remise (params/report.yaml).",
            rows=", ".join(rows),
        )


def ring_fenced_funds(perimeter: Perimeter) -> Iterator[Cell]:
    """S.01.03. A fund's name is also its number, by which the SR templates know it."""
    answers = {
        "C0060": Answer(1, "Ring-fenced fund", "Fonds cantonné"),
        "C0070": Answer(2, "No other fund embedded", "Ne comporte pas d'autre fonds"),
        "C0080": Answer(1, "Material", "Important"),
        "C0090": Answer(3, "Not under Article 304", "Ne relève pas de l'article 304"),
    }
    for fund in perimeter.ring_fenced_funds:
        yield from across(fund, {"C0050": fund, **answers})
