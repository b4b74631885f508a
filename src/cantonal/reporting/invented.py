"""Says so when a close rests on the sample's invented files, which are known by their hashes under any name."""

from collections.abc import Iterable

from cantonal.messages import Message, Text, joined
from cantonal.reporting.document import Paragraph

SAMPLE_FILES: dict[str, Text] = {
    "aa7ec6c738f309578865169bd642648e": ("the insurer and its books", "l'assureur et ses comptes"),
    "ce7516c3373abee509b3efb9d723e76f": ("the option quotes", "les cotations d'options"),
    "50c4ce9bbb4ee639be61dbcf1f815f57": ("the national deaths", "les décès nationaux"),
    "963fedb8792e71af466e89f84787c68e": (
        "the life tables, which are not the regulatory TGH05 and TGF05",
        "les tables de mortalité, qui ne sont pas les TGH05 et TGF05 réglementaires",
    ),
}
"""By MD5. The hashes of earlier releases' samples stay here."""


def invented_data(hashes: Iterable[str]) -> list[Paragraph]:
    """From the MD5 of each input file."""
    held = set(hashes)
    found = [name for md5, name in SAMPLE_FILES.items() if md5 in held]
    text = Message(
        "A demonstration, on invented data: {what}.",
        "Démonstration, sur des données fictives : {what}.",
        what=joined(dict.fromkeys(found), ("; ", " ; ")),
    )
    return [Paragraph(text, "warning")] if found else []
