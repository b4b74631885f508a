"""The capital charges."""

from collections.abc import Mapping
from typing import Any

from cantonal.reporting.document import Chart, Section
from cantonal.tables.core import Store
from cantonal.tables.solvency import CHARGES


def sections(store: Store, summary: Mapping[str, Any]) -> list[Section]:
    charges = store.read(CHARGES).query("perimeter == '(whole)'").set_index("risk")[["gross", "net"]] / 1e6
    title = ("Charges, EUR million", "Exigences, en millions d'euros")
    return [Section("SCR", [Chart(title, lambda axes, say: charges.plot.barh(ax=axes))])]
