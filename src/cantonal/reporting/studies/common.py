"""What the reports of the studies share."""

from collections.abc import Mapping, Sequence
from typing import Any

from cantonal.messages import Message, Text
from cantonal.reporting.document import Block, Paragraph, Section, Style

Notes = Sequence[Mapping[str, Any]]
SEGMENT: dict[str, tuple[Text, Style]] = {
    "fund": (("Fund", "Fonds"), "text"),
    "product": (("Product", "Produit"), "text"),
    "line": (("Line", "Ligne"), "text"),
}


def credited_title(years: int | None) -> Text:
    if years is None:
        return ("Mean credited rates over the projection", "Taux servis moyens sur la projection")
    return (f"Mean credited rates over {years} years", f"Taux servis moyens sur {years} ans")


def _sentence(text: str | Sequence[str]) -> Text:
    english, french = (f"{each[:1].upper()}{each[1:].removesuffix('.')}." for each in Message.of(text).pair)
    return english, french


def warnings_of(notes: Notes) -> list[Block]:
    return [Paragraph(_sentence(note["text"]), "warning") for note in notes if note["kind"] == "warning"]


def reservations(notes: Notes) -> list[Section]:
    """The section, if one is needed, on the unconfirmed rules and the estimates that the figures rest on."""
    texts = [Paragraph(_sentence(note["text"])) for note in notes if note["kind"] != "warning"]
    return (
        [Section(("Unconfirmed rules and estimates", "Règles non confirmées et estimations"), texts)] if texts else []
    )
