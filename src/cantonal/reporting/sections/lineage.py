"""The inputs and the code that the figures rest on."""

import pandas as pd

from cantonal.reporting.document import DataTable, Paragraph, Section
from cantonal.reporting.labels import STAGES
from cantonal.reporting.record import Record
from cantonal.reporting.sections.quality import totals_read
from cantonal.tables.core import Store
from cantonal.version import __version__


def section(store: Store, record: Record) -> Section:
    text = (
        f"Made by Cantonal {__version__} from the files, the code and the parameters listed here. The tag under the"
        " title keeps them all, with the commit, the author, the time and the reason of the close, which can be"
        " rebuilt from it.",
        f"Produit par Cantonal {__version__} à partir des fichiers, du code et des paramètres listés ici. L'étiquette"
        " qui figure sous le titre les conserve tous, avec le commit, l'auteur, la date et le motif de l'arrêté ; elle"
        " permet de le reconstruire.",
    )
    inputs = DataTable(
        ("Input files", "Fichiers d'entrée"),
        record.inputs,
        {"path": (("File", "Fichier"), "code"), "bytes": (("Bytes", "Octets"), "integer"), "md5": ("MD5", "code")},
    )
    stages = pd.DataFrame(list(record.fingerprints.items()), columns=["stage", "code"])
    stages = stages.merge(record.checks, on="stage", how="left")
    code = DataTable(
        ("Stages", "Étapes"),
        stages.assign(stage=[STAGES.get(name, name) for name in stages["stage"]]),
        {
            "stage": (("Stage", "Étape"), "text"),
            "code": (("Fingerprint of its code", "Empreinte du code"), "code"),
            "checks": (("Checks", "Contrôles"), "integer"),
            **(
                {"inconclusive": (("of which inconclusive", "dont non concluants"), "integer")}
                if "inconclusive" in stages
                else {}
            ),
            "failed": (("Not passed", "Non satisfaits"), "integer"),
        },
    )
    return Section(("Lineage", "Traçabilité"), [Paragraph(text), totals_read(store), inputs, code], "appendix")
