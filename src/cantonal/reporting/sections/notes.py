"""What the signatory must know first, and the place to sign."""

from collections.abc import Sequence

from cantonal.messages import Message, Text
from cantonal.reporting import comment
from cantonal.reporting.document import Block, Bullets, Paragraph, Section, Signatures
from cantonal.reporting.record import Record
from cantonal.reporting.wording import for_reader, sentence

SIGNATURES = Signatures(
    (("Prepared by", "Établi par"), ("Reviewed by", "Revu par"), ("Actuarial function", "Fonction actuarielle"))
)
_KINDS: dict[str, Text] = {
    "warning": ("Warnings", "Avertissements"),
    "unconfirmed": ("Rules not confirmed against the official text", "Règles non confirmées sur le texte officiel"),
    "estimate": ("Estimates", "Estimations"),
    "default": ("Assumptions for missing data", "Hypothèses retenues faute de données"),
    "method": ("Simplifications", "Simplifications"),
}
_NOTHING = (
    "This close gave no warning, and rests on no unconfirmed rule or estimate.",
    "Cet arrêté n'a donné aucun avertissement, et ne repose sur aucune règle non confirmée ni estimation.",
)
_FOR_OPERATOR = (
    "For whoever runs the close, and not printed: the same notes, with their keys and remedies",
    "Pour qui exécute l'arrêté, et non imprimé : les mêmes notes, avec leurs clés et leurs remèdes",
)


def for_operator(texts: Sequence[Text]) -> list[Block]:
    """Those of which the reader is given another wording."""
    reworded = [text for text in texts if for_reader(text) != sentence(Message.of(text))]
    return [Bullets(_FOR_OPERATOR, reworded, for_operator=True)] if reworded else []


def section(record: Record, scope: Sequence[Block] = ()) -> Section:
    notes = {kind: texts for kind in _KINDS if (texts := record.notes_of(kind))}
    lists: list[Block] = [
        Bullets(_KINDS[kind], list(dict.fromkeys(map(for_reader, texts)))) for kind, texts in notes.items()
    ]
    blocks = [*(lists or [Paragraph(_NOTHING)]), *for_operator([text for each in notes.values() for text in each])]
    return Section(("Reservations and scope", "Réserves et périmètre"), [*blocks, *scope], "opening")


def opinion(record: Record) -> Section:
    return Section(comment.TITLE, [*comment.comment_blocks(record.comment), SIGNATURES], "opening")
