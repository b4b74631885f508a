"""The split of the canton: its key, the two balance sheets, the bond targets and the search."""

from collections.abc import Callable, Mapping
from typing import Any

import pandas as pd

from cantonal.alm.asset_classes import (
    ASSET_CLASSES,
)
from cantonal.messages import Text, localised
from cantonal.reporting.document import Block, Chart, DataTable, Figures, Paragraph, Section
from cantonal.tables.canton import CONVERGENCE, FUNDS, LADDER, SCHEDULES, TARGETS
from cantonal.tables.core import Store

FUND_NAMES: dict[str, Text] = {"per": "Canton", "general": ("General fund", "Fonds général")}
TARGET_NAMES: dict[str, Text] = {
    "share": ("Share of market value", "Part de la valeur de marché"),
    "duration": ("Duration, years", "Duration, en années"),
    "gain_rate": ("Unrealised gain rate", "Taux de plus-value latente"),
    "rating": ("Rating, from 0 for AAA", "Notation, à partir de 0 pour AAA"),
}
_ITEMS: dict[str, Text] = {
    **{each.name: each.label.pair for each in ASSET_CLASSES},
    "other_assets": ("Other assets", "Autres actifs"),
    "assets": ("Assets", "Actif"),
    "reserves": ("Mathematical reserves", "Provisions mathématiques"),
    "profit_sharing_reserve": ("Profit-sharing reserve", "Provision pour participation aux bénéfices"),
    "capitalisation_reserve": ("Capitalisation reserve", "Réserve de capitalisation"),
    "liquidity_provision": ("Liquidity-risk provision", "Provision pour risque d'exigibilité"),
    "own_funds": ("Own funds", "Fonds propres"),
    "subordinated_debt": ("Subordinated debt", "Dettes subordonnées"),
    "other_liabilities": ("Other liabilities", "Autres passifs"),
    "liabilities": ("Liabilities", "Passif"),
}
_KEYS: dict[str, Text] = {
    "best_estimate": ("Key, by best estimate", "Clé, en meilleure estimation"),
    "statutory": ("Key, by mathematical reserves", "Clé, en provisions mathématiques"),
}
_SPLITS: dict[int, Text] = {
    1: ("1, mirror", "1, miroir"),
    2: ("2, longer bonds", "2, obligations plus longues"),
    3: ("3, longer with more gains", "3, plus longues et en plus-value"),
}
_METHODS: dict[str, Text] = {
    "genetic": ("Genetic", "Génétique"),
    "plain": ("Plain genetic", "Génétique simple"),
    "exact": ("Exact", "Exacte"),
    "pro_rata": ("Pro rata", "Prorata"),
    "divided": ("A few lines cut", "Quelques lignes coupées"),
}
_INTRODUCTIONS: dict[str, Text] = {
    "none": (
        "The company has no business for a canton, so nothing was split.",
        "La société n'a pas d'engagement à cantonner : aucun découpage n'a été fait.",
    ),
    "given": (
        "The canton came placed in the inputs, and no line was moved.",
        "Le canton est donné dans les entrées : aucune ligne n'a été déplacée.",
    ),
    "carried": (
        "The split of the previous quarter is carried over: each line keeps its fund, and cash balances the canton."
        " New lines are placed by rule, and listed in the notes and in data/canton/transfers.xlsx.",
        "Le découpage du trimestre précédent est reconduit : chaque ligne garde son fonds, et la trésorerie équilibre"
        " le canton. Les lignes nouvelles, affectées par règle, figurent dans les notes et dans"
        " data/canton/transfers.xlsx.",
    ),
    "split": (
        "The key shares out the reserves and the unrealised gains. The two funds add up to the company. The lines to"
        " transfer are listed in data/canton/transfers.xlsx. Later quarters keep this split.",
        "La clé répartit les réserves et les plus-values latentes. La somme des deux fonds redonne la société. Les"
        " lignes à transférer figurent dans data/canton/transfers.xlsx. Ce découpage sera reconduit.",
    ),
}


def _gap(gap: float) -> Text:
    return localised(f"{gap:.4%}", "en"), localised(f"{gap:.4%}", "fr")


def _named(values: pd.Series, names: Mapping[str, Text]) -> list[Text]:
    return [names.get(value, value) for value in values]


def _balance_sheet(fund: str, sheets: pd.DataFrame) -> DataTable:
    rows: list[dict[str, Any]] = []
    totals = []
    for side, lines in sheets[sheets["fund"] == fund].groupby("side"):
        rows += [*lines.to_dict("records"), {"item": side, **lines.select_dtypes("number").sum(min_count=1)}]
        totals.append(len(rows) - 1)
    table = pd.DataFrame(rows).dropna(axis=1, how="all")
    columns: dict[str, Any] = {
        "item": (("Item", "Poste"), "text"),
        "target_book_value": (("Book, target", "Comptable, cible"), "millions"),
        "book_value": (("Book value", "Valeur comptable"), "millions"),
        "target_market_value": (("Market, target", "Marché, cible"), "millions"),
        "market_value": (("Market value", "Valeur de marché"), "millions"),
    }
    english, french = ("Canton", "Canton") if fund == "per" else ("General fund", "Fonds général")
    title = (f"{english}: euro balance sheet, EUR million", f"{french} : bilan en euros, en millions")
    shown = {name: column for name, column in columns.items() if name in table}
    return DataTable(title, table.assign(item=_named(table["item"], _ITEMS)), shown, totals)


def _targets(targets: pd.DataFrame) -> DataTable:
    return DataTable(
        ("Bond targets", "Cibles obligataires"),
        targets.assign(
            fund=_named(targets["fund"], FUND_NAMES),
            name=_named(targets["name"], TARGET_NAMES),
            gap=[_gap(gap) for gap in targets["gap"]],
        ),
        {
            "fund": (("Fund", "Fonds"), "text"),
            "name": (("Measure", "Mesure"), "text"),
            "target": (("Target", "Cible"), "number"),
            "reached": (("Reached", "Atteint"), "number"),
            "gap": (("Relative gap", "Écart relatif"), "number"),
        },
    )


def _ladder(ladder: pd.DataFrame) -> DataTable:
    return DataTable(
        ("The canton's liquidity ladder", "Échelle de liquidité du canton"),
        ladder,
        {
            "start": (("Duration from", "Duration de"), "number"),
            "end": (("To", "À"), "number"),
            "share": (("Share of its bonds", "Part de ses obligations"), "percent"),
            "met": (("Met", "Respectée"), "flag"),
        },
    )


def _schedules(schedules: pd.DataFrame) -> Chart:
    def draw(axes: Any, say: Callable[[Text], str]) -> None:
        for offset, (fund, name) in zip((-0.2, 0.2), FUND_NAMES.items(), strict=True):
            rows = schedules[schedules["fund"] == fund]
            flows = rows["coupons"] + rows["redemptions"]
            label = f"{say(name)} ({flows.sum() / 1e6:.0f} M€)"
            axes.bar(rows["year"] + offset, 100 * flows / (flows.sum() or 1.0), 0.4, label=label)
        axes.set(xlabel=say(("Year", "Année")), ylabel=say(("% of the fund's flows", "% des flux du fonds")))
        axes.legend()

    return Chart(("Coupons and redemptions of each fund's bonds", "Coupons et remboursements de chaque fonds"), draw)


def _convergence(steps: pd.DataFrame) -> Chart:
    def draw(axes: Any, say: Callable[[Text], str]) -> None:
        axes.plot(steps["step"], 100 * steps["worst_gap"].clip(lower=1e-10), marker=".", drawstyle="steps-post")
        axes.set(xlabel=say(("Step", "Étape")), ylabel=say(("Worst gap, %", "Écart maximal, en %")), yscale="log")
        axes.yaxis.set_major_formatter("{x:g}")
        axes.yaxis.set_minor_formatter("{x:.2g}" if steps["worst_gap"].max() < 10 * steps["worst_gap"].min() else "")
        axes.locator_params(axis="x", integer=True, min_n_ticks=1)

    title = ("Convergence of the search", "Convergence de la recherche")
    if (steps["worst_gap"].diff() > 0).any():
        title = (
            f"{title[0]}: the gap rises where that gains a bucket of the ladder, or brings other targets nearer",
            f"{title[1]} : l'écart remonte quand cela gagne une tranche de l'échelle, ou rapproche d'autres cibles",
        )
    return Chart(title, draw)


def sections(store: Store, summary: Mapping[str, Any]) -> list[Section]:
    canton = summary["canton"]
    blocks: list[Block] = [Paragraph(_INTRODUCTIONS[canton["status"]])]
    if canton["status"] == "none":
        return [Section("Canton", blocks)]
    figures: list[Any] = [(_KEYS[canton["key_basis"]], canton["key"], "percent")]
    if "method" in canton:
        figures += [
            (("Split", "Découpage"), _SPLITS[canton["split"]], "text"),
            (("Method", "Méthode"), _METHODS[canton["method"]], "text"),
            (("Worst gap", "Écart maximal"), _gap(canton["worst_gap"]), "text"),
        ]
    sheets = store.read(FUNDS)
    blocks += [Figures(figures), *(_balance_sheet(fund, sheets) for fund in FUND_NAMES)]
    for table, block in ((TARGETS, _targets), (LADDER, _ladder), (SCHEDULES, _schedules), (CONVERGENCE, _convergence)):
        if len(rows := store.read(table)):
            blocks.append(block(rows))
    return [Section("Canton", blocks)]
