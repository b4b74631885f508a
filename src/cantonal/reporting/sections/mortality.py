"""The results of the `mortality` stage."""

from collections.abc import Mapping
from typing import Any

from cantonal.reporting.document import Figures, Section
from cantonal.tables.core import Store
from cantonal.tables.mortality import BEST_ESTIMATE


def sections(store: Store, summary: Mapping[str, Any]) -> list[Section]:
    return [
        Section(
            ("Mortality", "Mortalité"),
            [Figures([("q65", store.read(BEST_ESTIMATE).query("age == 65")["q"].iloc[0], "percent")])],
        )
    ]
