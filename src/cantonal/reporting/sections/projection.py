"""The best estimate, the funds and their credited rates."""

from collections.abc import Callable, Mapping
from typing import Any

from cantonal.reporting.document import Chart, Grid, Section, Text
from cantonal.tables.core import Store
from cantonal.tables.projection import CONTROLS, CREDITED_RATES, LINES


def sections(store: Store, summary: Mapping[str, Any]) -> list[Section]:
    rates = store.read(CREDITED_RATES).query("line == 'euro' and year <= 20")

    def draw(axes: Any, say: Callable[[Text], str]) -> None:
        for (fund, product), line in rates.groupby(["fund", "product"]):
            axes.plot(line["year"], 100 * line["mean"], label=f"{fund}: {product}")
        axes.set(xlabel=say(("Year", "Année")), ylabel="%")
        axes.legend()

    lines = Grid(
        ("Best estimate, EUR million", "Meilleure estimation, en millions d'euros"),
        store.read(LINES),
        {
            "fund": (("Fund", "Fonds"), "text"),
            "product": (("Product", "Produit"), "text"),
            "line": (("Line", "Ligne"), "text"),
            "reserve": (("Reserve", "Provision"), "millions"),
            "best_estimate": (("Best estimate", "Meilleure estimation"), "millions"),
            "fdb": ("FDB", "millions"),
        },
    )
    controls = Grid(
        ("Controls", "Contrôles"),
        store.read(CONTROLS),
        {
            "control": (("Control", "Contrôle"), "text"),
            "value": (("Value", "Valeur"), "scientific"),
            "limit": (("Limit", "Limite"), "scientific"),
            "passed": (("Passed", "Réussi"), "flag"),
        },
    )
    return [Section(("Funds", "Fonds"), [lines, Chart(("Mean credited rates", "Taux servis moyens"), draw), controls])]
