"""The results of the `behaviour` stage."""

from collections.abc import Mapping
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from cantonal.messages import Message, Text, localised
from cantonal.reporting.document import Block, Chart, Columns, DataTable, Paragraph, Section, Style, in_millions
from cantonal.reporting.formats import both, counted, millions, years
from cantonal.reporting.labels import LABELS
from cantonal.reporting.sections.behaviour_maps import OUTCOMES, draw_retirement, draw_strategies, draw_surrender
from cantonal.tables import behaviour as tables
from cantonal.tables.core import Store

_TITLE = ("Guarantees and policyholder behaviour", "Garanties et comportement des assurés")
_ASSUMED = ("Behaviour assumed", "Comportement supposé")
_OPTIMAL = ("Optimal behaviour", "Comportement optimal")
_STDERR = LABELS["stderr"]
_PARTS = {
    "death_floor": ("Death floor", "Plancher décès"),
    "accumulation_floor": ("Accumulation floor", "Plancher vie"),
    "guaranteed_table": ("Guaranteed table", "Garantie de table"),
    "without_guarantees": ("Other benefits", "Autres prestations"),
    "value": ("Value to savers", "Valeur pour les assurés"),
}
_COSTS = {
    "best_estimate": LABELS["best_estimate"],
    "pvfp": LABELS["pvfp"],
    "floor_cost": ("Paid under the floors", "Versé au titre des planchers"),
}
_FEES = {
    "account_fee": ("Fee on the account, on average", "Chargement sur encours, en moyenne"),
    "fair_account_fee": ("Fair fee on the account", "Chargement sur encours d'équilibre"),
    "base_fee": ("Fee on the benefit base", "Chargement sur la base garantie"),
    "fair_base_fee": ("Fair fee on the benefit base", "Chargement d'équilibre sur la base garantie"),
    "break_even_base_fee": (
        "Fee on the base that pays for the floors",
        "Chargement sur la base qui finance les planchers",
    ),
}
_CASES = {
    "central": ("Central", "Central"),
    "trend_scenarios": ("Uncertain longevity trend", "Tendance de longévité incertaine"),
    "volatility_0.5": ("Half the volatility", "Volatilité réduite de moitié"),
    "volatility_1.5": ("Volatility up by half", "Volatilité accrue de moitié"),
    "later_retirement": ("Retirement two years later", "Retraite deux ans plus tard"),
    "lump_sum_0": ("All as an annuity", "Tout en rente"),
    "lump_sum_0.5": ("Half as a lump sum", "Moitié en capital"),
    "lump_sum_1": ("All as a lump sum", "Tout en capital"),
    "moneyness_0.5": ("Account at 50% of the base", "Épargne à 50 % de la base"),
    "moneyness_1": ("Account equal to the base", "Épargne égale à la base"),
    "moneyness_1.5": ("Account at 150% of the base", "Épargne à 150 % de la base"),
}
_MAPPED_TRENDS = (0.2, 0.33)


def sections(store: Store, summary: Mapping[str, Any]) -> list[Section]:
    """None, if no contract has a floor or a guaranteed table. The study of one policy is an appendix."""
    figures = summary["behaviour"]
    if not figures["model_points"]:
        return []
    text = Message(
        "A floor or a guaranteed table covers {points}, with savings of {account} and a benefit base of {base}. In "
        "this close {rationality:.0%} of these savers choose optimally, and the others follow the lapses assumed. If "
        "all did, the best estimate would move by {cost}.",
        "Un plancher ou une garantie de table couvre {points}, pour {account} d'épargne et {base} de base garantie. "
        "Dans cet arrêté, {rationality:.0%} de ces assurés choisissent au mieux, et les autres suivent les lois de "
        "rachat supposées. Si tous le faisaient, la meilleure estimation varierait de {cost}.",
        points=counted(figures["model_points"], ("model point", "model point"), ("model points", "model points")),
        account=millions(figures["account"]),
        base=millions(figures["benefit_base"]),
        rationality=figures["rationality"],
        cost=millions(figures["full_rationality_cost"], "small_millions"),
    )
    return [
        Section(_TITLE, [Paragraph(text), *_objective(store), _cost(store), *_values(store)], "methods"),
        Section(("The choices of one saver", "Les choix d'un assuré"), _mapped_point(store), "appendix"),
    ]


def _objective(store: Store) -> list[Block]:
    points = store.read(tables.POINTS)
    if "certainty_equivalent" not in points:
        return []
    text = Message(
        "The optimal choices here maximise the expected utility of a risk-averse saver, whose preferences are "
        "assumptions. To such savers the contracts are worth a sure {sure}. The values below are "
        "still risk-neutral; the choices that cost the insurer most would make them {dearest}.",
        "Les choix optimaux maximisent ici l'utilité espérée d'un assuré averse au risque, dont les préférences sont "
        "des hypothèses. Pour lui, l'équivalent certain des contrats est de {sure}. Les valeurs "
        "ci-dessous restent risque-neutres ; les choix les plus coûteux pour l'assureur les porteraient à {dearest}.",
        sure=millions(points["certainty_equivalent"].sum()),
        dearest=millions(points["solver_value"].sum()),
    )
    return [Paragraph(text)]


def _amounts(label: str, headings: Mapping[str, Text], style: Style = "small_millions") -> Columns:
    """The columns of a table of amounts, whose rows are named by the column `label`."""
    return {label: ("", "text"), **{name: (heading, style) for name, heading in headings.items()}}


def _cost(store: Store) -> DataTable:
    cost = store.read(tables.COST)
    count = cost["scenarios"].iat[0]
    title = in_millions(
        f"If all these savers chose optimally, on {count} scenarios",
        f"Si tous ces assurés choisissaient au mieux, sur {count} scénarios",
    )
    headings = {"change": LABELS["change"], "stderr": _STDERR}
    return DataTable(title, cost.assign(figure=cost["figure"].map(_COSTS)), _amounts("figure", headings))


def _values(store: Store) -> list[Block]:
    labels = dict(_PARTS)
    totals = store.read(tables.VALUES).groupby("behaviour")[[*labels, "tax"]].sum().T
    if totals.loc["tax"].any():
        labels["tax"] = ("Savers' taxes on that value", "Impôts des assurés sur cette valeur")
    rows = totals.loc[list(labels)].assign(label=list(labels.values())).reset_index(drop=True)
    columns = _amounts("label", {"observed": _ASSUMED, "optimal": _OPTIMAL})
    scope = (
        "These values explain the guarantees, and are not added to the best estimate, which has the projection's own"
        " cost of the floors. They take interest rates as known, and the euro fund as earning them less its loading.",
        "Ces valeurs éclairent les garanties et ne s'ajoutent pas à la meilleure estimation, qui contient le coût des"
        " planchers selon la projection. Les taux y sont connus, et le fonds en euros les sert nets de frais.",
    )
    title = in_millions("Value of the contracts with guarantees", "Valeur des contrats avec garanties")
    return [DataTable(title, rows, columns, bold_rows=[len(_PARTS) - 1]), Paragraph(scope, "aside")]


def _mapped_point(store: Store) -> list[Block]:
    point = store.read(tables.MAPPED).iloc[0]
    name = point["id"]
    term = years(point["years"])
    account = both(point["account"], "amount")
    introduction = (
        f"What follows is about one policy of the model point {name}: an account of {account[0]} euros, with"
        f" {term} to run. The best-estimate table stands for a yearly gain in life expectancy of 0.2 year.",
        f"La suite porte sur un contrat du model point {name} : {account[1]} euros d'épargne, à {term.french}"
        " du terme. La table de meilleure estimation vaut pour un gain annuel d'espérance de vie de 0,2 an.",
    )
    return [Paragraph(introduction), *_maps(store, point), *_strategies(store), *_fees(point), _sensitivities(store)]


def _maps(store: Store, point: pd.Series) -> list[Block]:
    choices, regions = (tables.read_with_thresholds(store, table) for table in (tables.CHOICES, tables.REGIONS))
    charts: list[Block] = []
    if choices["annuity_ratio"].any():
        title = ("The best choice at retirement", "Le meilleur choix à la retraite")
        charts.append(Chart(title, partial(draw_retirement, choices, point["moneyness"]), 2.6))
    for trend in _MAPPED_TRENDS if len(regions) else ():
        bands = regions[np.isclose(regions["trend"], trend) & (regions["regime"] == point["regime"])]
        title = (
            f"When it is best to surrender, if life expectancy gains {trend} year a year",
            f"Quand racheter, si l'espérance de vie gagne {localised(str(trend), 'fr')} an par an",
        )
        charts.append(Chart(title, partial(draw_surrender, bands, point["years"], point["moneyness"]), 2.6))
    return charts


def _strategies(store: Store) -> list[Block]:
    values = store.read(tables.STRATEGIES)
    if len(values) < 2:
        return []
    columns: Columns = {
        "outcome": (("At the end", "Au terme"), "text"),
        "withdrawals": (("Yearly withdrawals", "Rachats annuels"), "percent"),
        "value": (_PARTS["value"], "amount"),
        "stderr": (_STDERR, "amount"),
    }
    hindsight = (
        "The best fixed strategy with hindsight: withdrawals and outcome",
        "La meilleure stratégie fixe a posteriori : rachats et sortie",
    )
    return [
        DataTable(
            ("Fixed strategies, in euros", "Stratégies fixes, en euros"),
            values.assign(outcome=values["outcome"].map(OUTCOMES)),
            columns,
        ),
        Chart(hindsight, partial(draw_strategies, store.read(tables.STRATEGY_MAP)), 2.6),
    ]


def _fees(point: pd.Series) -> list[Block]:
    title = (
        f"Yearly fees of {point['id']} under the behaviour assumed, in basis points",
        f"Chargements annuels de {point['id']} selon le comportement supposé, en points de base",
    )
    rates = [
        ("no solution", "sans solution") if pd.isna(point[name]) else round(1e4 * point[name], 2) for name in _FEES
    ]
    rows = pd.DataFrame({"label": list(_FEES.values()), "rate": rates})
    meaning = (
        "A fair fee makes the policy worth its account, the other fee staying as it is. There is no solution if the"
        " other fee already takes more than the guarantees give, or if the floors exceed the account at any fee. Floors"
        " that bite only because their own fee wears the account down are paid for by a fee near zero.",
        "Au chargement d'équilibre, le contrat vaut son épargne, l'autre chargement restant inchangé. Il n'y a pas de"
        " solution si celui-ci dépasse déjà l'apport des garanties, ou si les planchers excèdent toujours l'épargne."
        " Un chargement presque nul finance un plancher qui ne joue que parce que ce chargement érode l'épargne.",
    )
    return [
        DataTable(title, rows, {"label": ("", "text"), "rate": (("Rate", "Taux"), "decimal")}),
        Paragraph(meaning, "aside"),
    ]


def _sensitivities(store: Store) -> DataTable:
    rows = store.read(tables.SENSITIVITIES)
    title = (
        "Sensitivities under the behaviour assumed, in euros",
        "Sensibilités selon le comportement supposé, en euros",
    )
    columns = _amounts("case", _PARTS | {"stderr": _STDERR}, "amount")
    return DataTable(title, rows.assign(case=rows["case"].map(_CASES)), columns, bold_rows=[0], folded=True)
