"""The results of the `canton` stage."""

from collections.abc import Mapping
from typing import Any

from cantonal.reporting.document import Figures, Section
from cantonal.tables.core import Store


def sections(store: Store, summary: Mapping[str, Any]) -> list[Section]:
    return [
        Section(
            ("Canton", "Canton"),
            [Figures([(("Allocation key", "Clé de répartition"), summary["canton"]["key"], "percent")])],
        )
    ]
