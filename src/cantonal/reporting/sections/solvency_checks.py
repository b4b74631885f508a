"""What lets a reader check the solvency figures: what was given, what was shocked, and the controls."""

from collections.abc import Mapping

import pandas as pd

from cantonal.messages import Text
from cantonal.reporting.document import DataTable, in_millions
from cantonal.reporting.sections.projection import control_table
from cantonal.reporting.sections.solvency_labels import LABELS, labelled_columns
from cantonal.solvency.life import SELECTED
from cantonal.solvency.other_business import CHARGES
from cantonal.tables.core import Store
from cantonal.tables.solvency import CONTROLS, LIFE_GROUPS, LOSSES, PROVISIONS

_SHOCKS = LABELS | {
    "lapse_up": ("Rise in lapses", "Hausse des rachats"),
    "lapse_down": ("Fall in lapses", "Baisse des rachats"),
    "interest_up": ("Rise in rates", "Hausse des taux"),
    "interest_down": ("Fall in rates", "Baisse des taux"),
}
_CONTROLS: dict[str, Text] = {
    "assets_tie": ("The assets are those projected", "L'actif est celui de la projection"),
    "best_estimate_tie": ("The best estimate is that projected", "La meilleure estimation est celle de la projection"),
    "statutory_tie": ("Statutory equity is that of the books", "Les capitaux propres sociaux sont ceux des comptes"),
    **{
        f"sign_{name}": (f"{_SHOCKS[name][0]}: a loss, as predicted", f"{_SHOCKS[name][1]} : une perte, comme prévu")
        for name in SELECTED
    },
    "ratio_low": ("The ratio is not unusually low", "Le ratio n'est pas anormalement bas"),
    "ratio_high": ("The ratio is not unusually high", "Le ratio n'est pas anormalement haut"),
    "market_to_book": (
        "Market values are near book values",
        "Les valeurs de marché sont proches des valeurs comptables",
    ),
    "sampling_error": ("The ratio's standard error is small", "L'erreur type du ratio est faible"),
}


def other_business(store: Store, figures: Mapping[str, float]) -> list[DataTable]:
    """Given figures beside computed ones. Nothing, if none is given."""
    given = {name: figures[f"given_{name}"] for name in CHARGES if f"given_{name}" in figures}
    provisions = store.read(PROVISIONS).query("run == 'reported'")
    if not (given or provisions["given"].any()):
        return []
    amounts = provisions.groupby("given")[["best_estimate", "risk_margin", "recoverables"]].sum()
    amounts = amounts.reindex([False, True], fill_value=0.0)
    computed = store.read(LOSSES).groupby("shock")["net"].sum()
    rows = [(LABELS[name], *amounts[name]) for name in amounts]
    rows += [(_SHOCKS[name], computed.get(name), amount) for name, amount in given.items()]
    title = in_millions(
        "Business valued elsewhere: provisions and net losses",
        "Activités évaluées ailleurs : provisions et pertes nettes",
    )
    table = pd.DataFrame(rows, columns=["label", "computed", "given"])
    return [DataTable(title, table, labelled_columns({"computed": "millions", "given": "millions"}))]


def life_selection(store: Store) -> DataTable:
    groups = store.read(LIFE_GROUPS)
    shocked = groups[groups["shocked"].astype(bool)].groupby("shock")[
        ["model_points", "reserve", "unit_linked", "effect"]
    ]
    rows = (
        shocked.sum().reindex(list(SELECTED), fill_value=0).assign(net=store.read(LOSSES).groupby("shock")["net"].sum())
    )
    amounts = labelled_columns(
        {"model_points": "integer", "reserve": "millions", "unit_linked": "millions", "effect": "millions"}
    )
    return DataTable(
        in_millions("What the life shocks fall on", "Assiette des chocs vie"),
        rows.assign(label=[_SHOCKS[name] for name in rows.index]).reset_index(drop=True),
        amounts | {"net": (("Net loss", "Perte nette"), "millions")},
    )


def checks(store: Store) -> DataTable:
    title = ("Controls of the solvency figures", "Contrôles des chiffres de solvabilité")
    return control_table(title, store.read(CONTROLS), _CONTROLS)
