"""The controls of the projection and of the solvency figures."""

from collections.abc import Mapping
from typing import Any

import pandas as pd

from cantonal.alm.results.controls import EXACT
from cantonal.glossary import CONTROLS
from cantonal.messages import Message, Text, number
from cantonal.reporting.document import Block, DataTable, Paragraph, Section, cells
from cantonal.tables import projection, solvency
from cantonal.tables.core import Store


def _share(value: float) -> Text:
    return ("nil", "nul") if abs(value) <= EXACT else number(value, ",.3%")


def control_table(title: Text, checked: pd.DataFrame, names: Mapping[str, Text] = CONTROLS) -> DataTable:
    shown = {name: cells(map(_share, checked[name])) for name in ("value", "limit")}
    return DataTable(
        title,
        checked.assign(control=cells(names.get(name, name) for name in checked["control"]), **shown),
        {
            "control": (("Control", "Contrôle"), "text"),
            "value": (("Measured", "Mesuré"), "percent"),
            "limit": (("Limit", "Seuil"), "percent"),
            "passed": (("Passed", "Satisfait"), "flag"),
        },
    )


def sections(store: Store, summary: Mapping[str, Any]) -> list[Section]:
    text = Message(
        "Leakage, the part of the assets that the discounted flows do not give back, is {leakage:.2%} before any "
        "correction, with a standard error of {error:.2%}. A gap in euros is a share of the assets, and "
        "one under a billionth "
        "is shown as nil.",
        "L'écart de convergence, part de l'actif que les flux actualisés ne restituent pas, est de {leakage:.2%} avant "
        "toute correction, pour une erreur type de {error:.2%}. Un écart en euros est rapporté à l'actif, et tenu "
        "pour nul sous un milliardième.",
        leakage=summary["leakage"],
        error=summary["leakage_stderr"],
    )
    blocks: list[Block] = [
        Paragraph(text),
        control_table(("The projection", "Projection"), store.read(projection.CONTROLS)),
        control_table(("The solvency figures", "Chiffres de solvabilité"), store.read(solvency.CONTROLS)),
    ]
    return [Section(("Controls of the model", "Contrôles du modèle"), blocks, "methods")]
