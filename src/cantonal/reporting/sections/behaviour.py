"""The results of the `behaviour` stage."""

from collections.abc import Mapping
from typing import Any

from cantonal.reporting.document import Figures, Section
from cantonal.tables.core import Store


def sections(store: Store, summary: Mapping[str, Any]) -> list[Section]:
    return [
        Section(
            ("Guarantees", "Garanties"),
            [Figures([(("Model points", "Model points"), summary["behaviour"]["model_points"], "integer")])],
        )
    ]
