"""What the stages wish the signatory to know."""

from cantonal.messages import Text
from cantonal.reporting.document import Block, Bullets, Paragraph, Section
from cantonal.reporting.record import Record

_KINDS: dict[str, Text] = {
    "warning": ("Warnings", "Avertissements"),
    "unconfirmed": ("Rules not confirmed against the official text", "Règles non confirmées sur le texte officiel"),
    "estimate": ("Estimates", "Estimations"),
    "method": ("Methods", "Méthodes"),
}


def section(record: Record) -> Section:
    blocks: list[Block] = [Bullets(title, texts) for kind, title in _KINDS.items() if (texts := record.notes_of(kind))]
    nothing = (
        "This close gave no warning, and rests on no unconfirmed rule or estimate.",
        "Cet arrêté n'a donné aucun avertissement, et ne repose sur aucune règle non confirmée ni estimation.",
    )
    return Section("Notes", blocks or [Paragraph(nothing)])
