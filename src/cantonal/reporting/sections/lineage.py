"""The inputs and the code that the figures rest on, and the place to sign."""

import pandas as pd

from cantonal.reporting.document import DataTable, Paragraph, Section, Signatures
from cantonal.reporting.record import Record
from cantonal.version import __version__


def section(record: Record) -> Section:
    text = (
        f"Made by Cantonal {__version__} from the files, the code and the parameters listed here. In the workspace,"
        " “cantonal trace” shows what a figure rests on, and “cantonal verify” rebuilds the close and compares it.",
        f"Produit par Cantonal {__version__} à partir des fichiers, du code et des paramètres listés ici. Dans l'espace"
        " de travail, « cantonal trace » montre l'origine d'un chiffre et « cantonal verify » reconstruit l'arrêté"
        " pour le comparer.",
    )
    inputs = DataTable(
        ("Inputs, in data/raw", "Entrées, dans data/raw"),
        record.inputs,
        {"path": (("File", "Fichier"), "text"), "bytes": (("Bytes", "Octets"), "integer"), "md5": ("MD5", "code")},
    )
    stages = pd.DataFrame(list(record.fingerprints.items()), columns=["stage", "code"])
    code = DataTable(
        ("Stages", "Étapes"),
        stages.merge(record.checks, on="stage", how="left"),
        {
            "stage": (("Stage", "Étape"), "text"),
            "code": (("Fingerprint of its code", "Empreinte du code"), "code"),
            "checks": (("Checks", "Contrôles"), "integer"),
            "failed": (("Not passed", "Non satisfaits"), "integer"),
        },
    )
    roles = (("Prepared by", "Établi par"), ("Reviewed by", "Revu par"), ("Actuarial function", "Fonction actuarielle"))
    return Section(("Lineage", "Traçabilité"), [Paragraph(text), inputs, code, Signatures(roles)])
