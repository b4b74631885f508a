"""The split of the canton: its key, the two balance sheets, the bond targets and the search."""

from collections.abc import Mapping
from typing import Any

import pandas as pd

from cantonal.glossary import FUNDS as FUND_NAMES
from cantonal.messages import Message, Text, about, joined, number
from cantonal.reporting.charts import draw_bars
from cantonal.reporting.document import Block, Chart, DataTable, Paragraph, Say, Section, cells, in_millions
from cantonal.reporting.formats import millions
from cantonal.reporting.labels import LABELS
from cantonal.tables.canton import CONVERGENCE, FUNDS, LADDER, SCHEDULES, TARGETS
from cantonal.tables.core import Store

TARGET_NAMES: dict[str, Text] = {
    "share": ("Share of market value", "Part de la valeur de marché"),
    "duration": ("Duration, years", "Duration, en années"),
    "gain_rate": ("Unrealised gain rate", "Taux de plus-value latente"),
    "rating": ("Rating, from 0 for AAA", "Notation, à partir de 0 pour AAA"),
}
_ITEMS: dict[str, Text] = {
    **LABELS,
    "bonds": ("Bonds and loans", "Obligations et prêts"),
    "assets": LABELS["total_assets"],
    "own_funds": LABELS["other_equity"],
    "management_provision": ("Management provision", "Provision globale de gestion"),
    "outstanding_claims": ("Outstanding claims", "Provision pour sinistres à payer"),
    "accrued_profit_sharing": ("Accrued profit sharing", "Participation aux bénéfices courue"),
    "statutory_provisions": ("Provisions of other business", "Provisions des autres activités"),
    "statutory_reinsurance": ("Reinsurers' share of provisions", "Part des réassureurs dans les provisions"),
    "liabilities": ("Total liabilities and equity", "Total du passif"),
}
_EQUITY = ("capitalisation_reserve", "own_funds")
_KEYS: dict[str, Text] = {
    "best_estimate": ("the best estimate", "la meilleure estimation"),
    "statutory": ("the mathematical reserves", "les provisions mathématiques"),
}
_SPLITS: dict[int, Text] = {
    1: ("bonds like those of the whole book", "des obligations semblables à celles de tout le portefeuille"),
    2: ("longer bonds", "des obligations plus longues"),
    3: ("longer bonds, with more unrealised gains", "des obligations plus longues, et plus de plus-values latentes"),
}
_METHODS: dict[str, Text] = {
    "genetic": ("by a genetic search", "par une recherche génétique"),
    "plain": ("by a plain genetic search", "par une recherche génétique simple"),
    "exact": ("by an exact search", "par une recherche exacte"),
    "pro_rata": ("by cutting every line pro rata", "en coupant chaque ligne au prorata"),
    "divided": ("by cutting a few lines", "en coupant quelques lignes"),
}
_INTRODUCTIONS: dict[str, Text] = {
    "none": (
        "The company has no business for a canton, so nothing was split.",
        "L'organisme n'a pas d'engagement à cantonner : aucun découpage n'a été fait.",
    ),
    "given": (
        "The canton came placed in the inputs, and no line was moved.",
        "Le canton est donné dans les entrées : aucune ligne n'a été déplacée.",
    ),
    "carried": (
        "The split of the previous quarter is carried over: each line keeps its fund, and cash balances the canton."
        " New lines are placed by rule, and named in the reservations.",
        "Le découpage du trimestre précédent est reconduit : chaque ligne garde son fonds, et la trésorerie équilibre"
        " le canton. Les lignes nouvelles, affectées par règle, sont citées dans les réserves.",
    ),
    "split": (
        "It shares out the reserves and the unrealised gains. A workbook lists the lines to transfer, and later"
        " quarters keep this split.",
        "Elle répartit les réserves et les plus-values latentes. Un classeur liste les lignes à transférer, et ce"
        " découpage sera reconduit.",
    ),
}


def _gap(gap: float) -> Text:
    return number(gap, ".3%")


def _measure(name: str, value: float) -> Text:
    return number(value, ".2%" if name in ("share", "gain_rate") else ".2f")


def _named(values: pd.Series, names: Mapping[str, Text]) -> list[Text]:
    return [names.get(value, value) for value in values]


def _balance_sheet(fund: str, sheets: pd.DataFrame) -> DataTable:
    """An asset that the split does not share out is its own target. The reinsurers' share has no market value here."""
    own = sheets[sheets["fund"] == fund]
    own = own.assign(market_value=own["market_value"].mask(own["item"] == "statutory_reinsurance"))
    own = own.sort_values("item", key=lambda items: items.isin(_EQUITY), kind="stable")
    for name in ("book_value", "market_value"):
        if own[f"target_{name}"].notna().any():
            own[f"target_{name}"] = own[f"target_{name}"].fillna(own[name].where(own["side"] == "assets"))
    rows: list[dict[str, Any]] = []
    totals = []
    for side, lines in own.groupby("side"):
        held = lines[lines.select_dtypes("number").fillna(0.0).any(axis=1)]
        rows += [*held.to_dict("records"), {"item": side, **held.select_dtypes("number").sum(min_count=1)}]
        totals.append(len(rows) - 1)
    table = pd.DataFrame(rows).dropna(axis=1, how="all")
    columns: dict[str, Any] = {
        "item": (("Item", "Poste"), "text"),
        "target_book_value": (("Book, target", "Comptable, cible"), "millions"),
        "book_value": (LABELS["book_value"], "millions"),
        "target_market_value": (("Market, target", "Marché, cible"), "millions"),
        "market_value": (LABELS["market_value"], "millions"),
    }
    title = in_millions(*about(FUND_NAMES[fund], ("balance sheet, units aside", "bilan, hors unités de compte")).pair)
    shown = {name: column for name, column in columns.items() if name in table}
    return DataTable(title, table.assign(item=_named(table["item"], _ITEMS)), shown, totals)


def _targets(targets: pd.DataFrame) -> DataTable:
    return DataTable(
        ("Bond targets", "Cibles obligataires"),
        targets.assign(
            fund=_named(targets["fund"], FUND_NAMES),
            name=_named(targets["name"], TARGET_NAMES),
            gap=cells(map(_gap, targets["gap"])),
            **{column: cells(map(_measure, targets["name"], targets[column])) for column in ("target", "reached")},
        ),
        {
            "fund": (LABELS["fund"], "text"),
            "name": (("Measure", "Mesure"), "text"),
            "target": (("Target", "Cible"), "number"),
            "reached": (("Reached", "Atteint"), "number"),
            "gap": (("Relative gap", "Écart relatif"), "number"),
        },
    )


def _ladder(ladder: pd.DataFrame) -> DataTable:
    return DataTable(
        (
            "The canton's liquidity ladder: each bucket should hold neither too few bonds nor too many",
            "Échelle de liquidité du canton : chaque tranche ne doit contenir ni trop ni trop peu d'obligations",
        ),
        ladder,
        {
            "start": (("Duration from", "Duration de"), "number"),
            "end": (("Up to", "Jusqu'à"), "number"),
            "share": (("Share of its bonds", "Part de ses obligations"), "percent"),
            "met": (("Met", "Respectée"), "flag"),
        },
    )


def _schedules(schedules: pd.DataFrame) -> Chart:
    def draw(axes: Any, say: Say) -> None:
        for offset, colour, (fund, name) in zip((-0.2, 0.2), ("C0", "C1"), FUND_NAMES.items(), strict=True):
            rows = schedules[schedules["fund"] == fund]
            flows = rows["coupons"] + rows["redemptions"]
            label = f"{say(name)} ({say(millions(flows.sum()))})"
            draw_bars(axes, rows["year"] + offset, 100 * flows / (flows.sum() or 1.0), 0.4, color=colour, label=label)
        axes.set(xlabel=say(LABELS["year"]), ylabel=say(("% of the fund's flows", "% des flux du fonds")))

    return Chart(("Coupons and redemptions of each fund's bonds", "Coupons et remboursements de chaque fonds"), draw)


def _convergence(steps: pd.DataFrame) -> Chart:
    def draw(axes: Any, say: Say) -> None:
        axes.plot(steps["step"], 100 * steps["worst_gap"].clip(lower=1e-10), marker=".", drawstyle="steps-post")
        axes.set(xlabel=say(("Step", "Étape")), ylabel=say(("Worst gap, %", "Écart maximal, en %")), yscale="log")
        axes.yaxis.set_major_formatter("{x:g}")
        if steps["worst_gap"].max() < 10 * steps["worst_gap"].min():
            axes.set_yscale("linear")
        axes.locator_params(axis="x", integer=True, min_n_ticks=1)

    title = ("Convergence of the search", "Convergence de la recherche")
    if (steps["worst_gap"].diff() > 0).any():
        title = (
            f"{title[0]}: the gap rises where that gains a bucket of the ladder, or brings other targets nearer",
            f"{title[1]} : l'écart remonte quand cela gagne une tranche de l'échelle, ou rapproche d'autres cibles",
        )
    return Chart(title, draw)


def _in_words(canton: Mapping[str, Any]) -> Paragraph:
    key = Message(
        "The canton's key, measured on {basis}, is {key:.2%}.",
        "La clé du canton, mesurée sur {basis}, est de {key:.2%}.",
        basis=_KEYS[canton["key_basis"]],
        key=canton["key"],
    )
    sentences = [key, _INTRODUCTIONS[canton["status"]]]
    if "method" in canton:
        bonds = Message(
            "The canton is meant to have {split}. They were chosen {method}, and miss no target of the appendix by "
            "more than {gap}. Cash makes up any gap in their book value.",
            "Le canton doit recevoir {split}. Elles ont été choisies {method}, à {gap} près de chaque cible de "
            "l'annexe. La trésorerie compense l'écart sur leur valeur comptable.",
            split=_SPLITS[canton["split"]],
            method=_METHODS[canton["method"]],
            gap=_gap(canton["worst_gap"]),
        )
        sentences.append(bonds)
    return Paragraph(joined(sentences, " "))


def sections(store: Store, summary: Mapping[str, Any]) -> list[Section]:
    """The two balance sheets are results. How the bonds were chosen is an appendix."""
    canton = summary["canton"]
    if canton["status"] == "none":
        return [Section("Canton", [Paragraph(_INTRODUCTIONS["none"])])]
    sheets = store.read(FUNDS)
    found = [Section("Canton", [_in_words(canton), *(_balance_sheet(fund, sheets) for fund in FUND_NAMES)])]
    layouts = ((TARGETS, _targets), (LADDER, _ladder), (SCHEDULES, _schedules), (CONVERGENCE, _convergence))
    blocks: list[Block] = [block(rows) for table, block in layouts if len(rows := store.read(table))]
    if blocks:
        found.append(Section(("The canton's bonds", "Obligations du canton"), blocks, "appendix"))
    return found
