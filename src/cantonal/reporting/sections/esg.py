"""The tests of the scenarios."""

from collections.abc import Mapping
from typing import Any

from cantonal.reporting.document import Chart, Section
from cantonal.tables.core import Store
from cantonal.tables.esg import TESTS


def sections(store: Store, summary: Mapping[str, Any]) -> list[Section]:
    ratios = store.read(TESTS).pivot(index="year", columns="test", values="ratio")
    title = ("Mean over target", "Moyenne rapportée à la cible")
    return [Section(("Scenarios", "Scénarios"), [Chart(title, lambda axes, say: ratios.plot(ax=axes))])]
