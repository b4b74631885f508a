"""The controls of the projection and of the solvency figures."""

from collections.abc import Mapping
from typing import Any

import pandas as pd

from cantonal.alm.results.controls import EXACT
from cantonal.glossary import CONTROLS
from cantonal.messages import Message, Text, number
from cantonal.reporting.document import Block, DataTable, Paragraph, Section, cells
from cantonal.solvency.controls import USUAL_RATIOS
from cantonal.tables import projection, solvency
from cantonal.tables.core import Store

_WHOLE_POINTS = 0.3


def _share(value: float) -> Text:
    return ("nil", "nul") if abs(value) <= EXACT else number(value, ",.0%" if abs(value) >= _WHOLE_POINTS else ".3%")


def _control_table(title: Text, checked: pd.DataFrame) -> DataTable:
    shown = {name: cells(map(_share, checked[name])) for name in ("value", "limit")}
    return DataTable(
        title,
        checked.assign(control=cells(CONTROLS.get(name, name) for name in checked["control"]), **shown),
        {
            "control": (("Control", "Contrôle"), "text"),
            "value": (("Measured", "Mesuré"), "percent"),
            "limit": (("Limit", "Seuil"), "percent"),
            "passed": (("Passed", "Satisfait"), "flag"),
        },
    )


def _solvency_controls(store: Store, ratio: float) -> pd.DataFrame:
    """The control of a low ratio is stored as a shortfall. The reader is shown the ratio and its floor."""
    checked = store.read(solvency.CONTROLS)
    is_floor = checked["control"] == "ratio_low"
    return checked.assign(
        value=checked["value"].mask(is_floor, ratio), limit=checked["limit"].mask(is_floor, USUAL_RATIOS[0])
    )


def sections(store: Store, summary: Mapping[str, Any]) -> list[Section]:
    text = Message(
        "Leakage, the part of the assets that the discounted flows do not give back, is {leakage:.2%} before any "
        "correction, with a standard error of {error:.2%}. A gap in euros is a share of the assets, and one under a "
        "billionth is shown as nil.",
        "L'écart de convergence, part de l'actif que les flux actualisés ne restituent pas, est de {leakage:.2%} avant "
        "toute correction, pour une erreur type de {error:.2%}. Un écart en euros est rapporté à l'actif, et tenu "
        "pour nul sous un milliardième.",
        leakage=summary["leakage"],
        error=summary["leakage_stderr"],
    )
    blocks: list[Block] = [
        Paragraph(text),
        _control_table(("The projection", "Projection"), store.read(projection.CONTROLS)),
        _control_table(
            ("The solvency figures", "Chiffres de solvabilité"), _solvency_controls(store, summary["solvency_ratio"])
        ),
    ]
    return [Section(("Controls of the model", "Contrôles du modèle"), blocks, "methods")]
