"""What the reports of the studies share."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import pandas as pd

from cantonal.glossary import TERMS, fund_name, in_a_sentence, product_name
from cantonal.messages import Language, Message, Text, about
from cantonal.reporting.document import Block, Bullets, Columns, Paragraph, Section
from cantonal.reporting.formats import long_date
from cantonal.reporting.formats import years as in_years
from cantonal.reporting.html import render
from cantonal.reporting.wording import for_reader

Notes = Sequence[Mapping[str, Any]]
SEGMENT: Columns = {
    "fund": (("Fund", "Fonds"), "text"),
    "product": (("Product", "Produit"), "text"),
    "line": (("Line", "Support"), "text"),
}
"""See `named_segments`."""


@dataclass(frozen=True)
class Subject:
    """Whose close a study is on."""

    company: str
    valuation_date: str
    cautions: Sequence[Block] = ()
    """What opens the page, such as that the data are invented."""


def study_page(name: Text, tag: str, sections: Sequence[Section], language: Language, subject: Subject | None) -> str:
    """Titled with the company, the study's `name` and the valuation date."""
    subtitle = Message("A study of the close {tag}", "Étude de l'arrêté {tag}", tag=tag.removeprefix("close/"))
    if subject is None:
        return render(name, sections, language, subtitle)
    title: Text = Message("{name} at {day}", "{name} au {day}", name=name, day=long_date(subject.valuation_date))
    if subject.company:
        title = about(subject.company, in_a_sentence(title))
    first, *others = sections
    return render(title, [replace(first, blocks=[*subject.cautions, *first.blocks]), *others], language, subtitle)


def named_segments(rows: pd.DataFrame) -> pd.DataFrame:
    """With names in place of the codes in the columns of `SEGMENT`."""
    return rows.assign(
        fund=[fund_name(fund) for fund in rows["fund"]],
        product=[product_name(product) for product in rows["product"]],
        line=[TERMS.get(line) or product_name(line) for line in rows["line"]],
    )


def credited_title(years: int | None) -> Text:
    if years is None:
        return ("Mean credited rates over the projection", "Taux servis moyens sur la projection")
    return Message("Mean credited rates over {years}", "Taux servis moyens sur {years}", years=in_years(years))


def _worded(notes: Notes) -> list[Message]:
    return list(dict.fromkeys(for_reader(Message.of_note(note)) for note in notes))


def warnings_of(notes: Notes) -> list[Block]:
    return [Paragraph(text, "warning") for text in _worded([note for note in notes if note["kind"] == "warning"])]


def reservations(notes: Notes) -> list[Section]:
    """The section, if one is needed, on the unconfirmed rules and the estimates that the figures rest on."""
    texts = _worded([note for note in notes if note["kind"] != "warning"])
    title = ("Unconfirmed rules and estimates", "Règles non confirmées et estimations")
    return [Section(title, [Bullets("", texts)])] if texts else []
