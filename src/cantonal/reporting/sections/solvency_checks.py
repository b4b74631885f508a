"""What lets a reader check the solvency figures: what was given, and what was shocked."""

from collections.abc import Mapping

import pandas as pd

from cantonal.glossary import SHOCKS
from cantonal.reporting.document import Block, DataTable, Paragraph, in_millions
from cantonal.reporting.labels import LABELS, labelled_columns
from cantonal.solvency.life import SELECTED
from cantonal.solvency.other_business import CHARGES
from cantonal.tables.core import Store
from cantonal.tables.solvency import LIFE_GROUPS, LOSSES, PROVISIONS

_PREDICTED = Paragraph(
    (
        "The loss predicted is a rough estimate, on few scenarios, that serves only to choose the contracts to shock."
        " The net loss is that of the full rerun, without the business valued elsewhere, and is the one in the SCR.",
        "La perte prévue est une estimation sommaire, sur peu de scénarios, qui ne sert qu'à choisir les contrats"
        " choqués. La perte nette est celle du calcul complet, hors activités évaluées ailleurs ; c'est elle qui"
        " entre dans le SCR.",
    ),
    "aside",
)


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
    rows += [(SHOCKS.get(name, LABELS[name]), computed.get(name), amount) for name, amount in given.items()]
    title = in_millions(
        "Business valued elsewhere: provisions and net losses",
        "Activités évaluées ailleurs : provisions et pertes nettes",
    )
    table = pd.DataFrame(rows, columns=["label", "computed", "given"])
    return [DataTable(title, table, labelled_columns({"computed": "millions", "given": "millions"}))]


def life_selection(store: Store) -> list[Block]:
    groups = store.read(LIFE_GROUPS)
    shocked = groups[groups["shocked"].astype(bool)].groupby("shock")[
        ["model_points", "reserve", "unit_linked", "effect"]
    ]
    rows = (
        shocked.sum().reindex(list(SELECTED), fill_value=0).assign(net=store.read(LOSSES).groupby("shock")["net"].sum())
    )
    amounts = labelled_columns(
        {"model_points": "integer", "euro": "millions", "unit_linked": "millions", "effect": "millions"}
    )
    table = DataTable(
        in_millions("What the life shocks fall on", "Assiette des chocs vie"),
        rows.assign(euro=rows["reserve"], label=[SHOCKS[name] for name in rows.index]).reset_index(drop=True),
        amounts | {"net": (("Net loss", "Perte nette"), "millions")},
    )
    return [table, _PREDICTED]
