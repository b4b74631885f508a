"""The best estimate, the funds and their credited rates."""

from collections.abc import Mapping
from typing import Any

import pandas as pd

from cantonal.messages import Text
from cantonal.reporting.document import Block, Chart, DataTable, Figures, Paragraph, Say, Section, Style, in_millions
from cantonal.reporting.formats import both
from cantonal.reporting.sections.quality import PRODUCTS
from cantonal.tables.core import Store
from cantonal.tables.projection import ACCOUNTS, CASH_FLOWS, CONTROLS, CREDITED_RATES, LINES

_YEAR = ("Year", "Année")
_MILLIONS = ("EUR million", "Millions d'euros")
_NAMES: dict[str, Text] = {
    **PRODUCTS,
    "none": ("No contract", "Aucun contrat"),
    "euro": ("Euro fund", "Fonds en euros"),
    "unit_linked": ("Unit-linked", "Unités de compte"),
}
CONTROL_NAMES: dict[str, Text] = {
    "opening_assets": ("Opening assets are repriced", "L'actif d'ouverture est retrouvé"),
    "balance_sheet": ("Every balance sheet balances", "Chaque bilan est équilibré"),
    "reserve_roll": ("Reserves follow from their movements", "Les provisions suivent leurs mouvements"),
    "profit_sharing": ("Profit sharing is credited or reserved", "La participation est servie ou provisionnée"),
    "legal_minimum": ("The legal minimum is met", "Le minimum légal est respecté"),
    "accounting_gap": ("Accounting gap", "Écart comptable"),
    "leakage": ("Leakage", "Écart de convergence"),
    "annuity_reserves": ("Annuity reserves match the pricing table", "Les provisions de rentes suivent la table"),
    "horizon": ("Little is left at the horizon", "Il reste peu d'encours à l'horizon"),
    "pooling": ("Pools match a run point by point", "Les regroupements égalent un calcul ligne à ligne"),
}
_FUND_COLUMNS: dict[str, tuple[Text, Style]] = {
    "assets_market_value": (("Assets", "Actif"), "millions"),
    "best_estimate": (("Best estimate", "Meilleure estimation"), "millions"),
    "best_estimate_stderr": (("Standard error", "Erreur type"), "millions"),
    "fdb": ("FDB", "millions"),
    "pvfp": ("PVFP", "millions"),
    "pvfp_after_tax": (("After tax", "Après impôt"), "millions"),
    "tvog": ("TVOG", "millions"),
}
_ACCOUNT_ROWS: dict[str, Text] = {
    "financial_income": ("Financial income", "Produits financiers"),
    "technical_result": ("Technical result", "Résultat technique"),
    "promised": ("Guaranteed interest, loadings and other", "Intérêts garantis, chargements et divers"),
    "shared_with_policyholders": ("Profit sharing", "Participation aux bénéfices"),
    "result": ("Result before tax", "Résultat avant impôt"),
    "tax": ("Corporate tax", "Impôt sur les sociétés"),
    "reserves": ("Mathematical reserves", "Provisions mathématiques"),
    "profit_sharing_reserve": ("Profit-sharing reserve", "Provision pour participation"),
    "capitalisation_reserve": ("Capitalisation reserve", "Réserve de capitalisation"),
}


def _product(name: str) -> Text:
    return _NAMES[name] if name in (*PRODUCTS, "none") else name


def _funds(summary: Mapping[str, Any]) -> DataTable:
    rows = pd.DataFrame([{"fund": name} | figures for name, figures in summary["funds"].items()])
    columns: dict[str, tuple[Text, Style]] = {"fund": (("Fund", "Fonds"), "text")}
    return DataTable(in_millions("Funds", "Fonds"), rows, columns | _FUND_COLUMNS)


def _lines(lines: pd.DataFrame) -> DataTable:
    held = lines[(lines["reserve"] != 0) | (lines["benefits"] != 0) | (lines["best_estimate"] != 0)]
    return DataTable(
        in_millions("Best estimate by line", "Meilleure estimation par ligne"),
        held.assign(product=held["product"].map(_product), line=held["line"].map(_NAMES)),
        {
            "fund": (("Fund", "Fonds"), "text"),
            "product": (("Product", "Produit"), "text"),
            "line": (("Line", "Ligne"), "text"),
            "reserve": (("Reserve", "Provision"), "millions"),
            "best_estimate": _FUND_COLUMNS["best_estimate"],
            "fdb": _FUND_COLUMNS["fdb"],
        },
    )


def _cash_flows(flows: pd.DataFrame) -> Chart:
    yearly = flows[flows["year"] > 0].groupby("year")[["benefits", "discretionary", "expenses", "premiums"]].sum() / 1e6

    def draw(axes: Any, say: Say) -> None:
        guaranteed = yearly["benefits"] - yearly["discretionary"]
        axes.bar(yearly.index, guaranteed, label=say(("Guaranteed and unit-linked", "Garanties et unités de compte")))
        axes.bar(
            yearly.index, yearly["discretionary"], bottom=guaranteed, label=say(("Discretionary", "Discrétionnaires"))
        )
        axes.bar(yearly.index, yearly["expenses"], bottom=yearly["benefits"], label=say(("Expenses", "Frais")))
        axes.bar(yearly.index, -yearly["premiums"], label=say(("Premiums", "Primes")))
        axes.set(xlabel=say(_YEAR), ylabel=say(_MILLIONS))
        outgo = yearly["benefits"] + yearly["expenses"]
        if outgo.iloc[-1] > (top := 1.15 * outgo.iloc[:-1].max()):  # the last bar would flatten all the others
            axes.set_ylim(min(0.0, -1.15 * yearly["premiums"].max()), top)
            label = say(both(outgo.iloc[-1] * 1e6, "millions"))
            axes.annotate(f"{label} \u2191", (outgo.index[-1] - 0.7, top), ha="right", va="top")
        axes.figure.legend(loc="outside upper center", ncols=4)

    title = (
        "Mean cash flows; the last year pays out what is left",
        "Flux moyens ; la dernière année solde les contrats",
    )
    return Chart(title, draw)


def _credited_rates(fund: str, rates: pd.DataFrame, targets: pd.DataFrame) -> Chart:
    """The band is that of the largest line alone, as bands drawn over one another cannot be read."""
    largest = rates[rates["year"] == rates["year"].min()].groupby(["product", "line"])["base"].sum().idxmax()

    accumulating = set(rates["product"][rates["line"] == "euro"])

    def draw(axes: Any, say: Say) -> None:
        for (product, kind), line in rates.groupby(["product", "line"], sort=False):
            paying = say((", in payment", ", en service")) if kind == "annuity" and product in accumulating else ""
            (drawn,) = axes.plot(line["year"], 100 * line["mean"], label=say(_product(product)) + paying)
            if (product, kind) == largest:
                axes.fill_between(
                    line["year"], 100 * line["q05"], 100 * line["q95"], color=drawn.get_color(), alpha=0.15, lw=0
                )
        axes.plot(targets["year"], 100 * targets["target_rate"], "k:", label=say(("Target", "Taux cible")))
        axes.set(xlabel=say(_YEAR), ylabel="%")
        axes.locator_params(axis="x", integer=True)
        axes.figure.legend(loc="outside upper center", ncols=3)

    title = (
        f"Fund {fund}: mean credited rates, and the 5% to 95% band of its largest line",
        f"Fonds {fund} : taux servis moyens, et intervalle de 5 % à 95 % de sa principale ligne",
    )
    return Chart(title, draw)


def _accounts(fund: str, accounts: pd.DataFrame) -> DataTable:
    """Charges are shown negative, so that the first four rows add up to the result."""
    earned = accounts["financial_income"] + accounts["technical_result"] - accounts["shared_with_policyholders"]
    accounts = accounts.assign(
        promised=accounts["result"] - earned,
        tax=-accounts["tax"],
        shared_with_policyholders=-accounts["shared_with_policyholders"],
    )
    shown = (
        accounts[accounts["year"].isin([1, 2, 3, 5, 10, 20])]
        .set_index("year")[list(_ACCOUNT_ROWS)]
        .T.rename(columns=str)
    )
    columns: dict[str, tuple[Text, Style]] = {"item": (_YEAR, "text")}
    columns |= {year: (year, "millions") for year in shown.columns}
    title = in_millions(f"Fund {fund}: mean statutory accounts", f"Fonds {fund} : comptes sociaux moyens")
    return DataTable(title, shown.assign(item=list(_ACCOUNT_ROWS.values())), columns, bold_rows=[4])


def control_table(title: Text, checked: pd.DataFrame, names: Mapping[str, Text]) -> DataTable:
    return DataTable(
        title,
        checked.assign(control=checked["control"].map(names)),
        {
            "control": (("Control", "Contrôle"), "text"),
            "value": (("Gap", "Écart"), "scientific"),
            "limit": (("Limit", "Limite"), "scientific"),
            "passed": (("Passed", "Réussi"), "flag"),
        },
    )


def sections(store: Store, summary: Mapping[str, Any]) -> list[Section]:
    rates = store.read(CREDITED_RATES).query("year <= 20")
    accounts = store.read(ACCOUNTS)
    blocks: list[Block] = [
        Figures(
            [
                (
                    ("Leakage, before correction", "Écart de convergence, avant correction"),
                    summary["leakage"],
                    "percent",
                ),
                (("Its standard error", "Son erreur type"), summary["leakage_stderr"], "percent"),
            ]
        ),
        _funds(summary),
        Paragraph(
            (
                "PVFP is all that reaches shareholders before tax, opening own funds included. Money that moves between"
                " lines, as at retirement, is an outgo of one and an income of the other. Rates and accounts are"
                " risk-neutral means, not forecasts.",
                "La PVFP comprend tout ce qui revient aux actionnaires avant impôt, fonds propres d'ouverture inclus."
                " Un transfert entre lignes, comme à la retraite, est une sortie de l'une et une entrée de l'autre."
                " Taux et comptes sont des moyennes risque-neutre, non des prévisions.",
            )
        ),
        _lines(store.read(LINES)),
        _cash_flows(store.read(CASH_FLOWS)),
    ]
    for fund, own in accounts.groupby("fund", sort=False):
        if (rates["fund"] == fund).any():
            blocks.append(_credited_rates(fund, rates[rates["fund"] == fund], own.query("1 <= year <= 20")))
        blocks.append(_accounts(fund, own))
    title = ("Controls of the projection, as shares", "Contrôles de la projection, en proportion")
    blocks.append(control_table(title, store.read(CONTROLS), CONTROL_NAMES))
    return [Section(("Funds and credited rates", "Fonds et taux servis"), blocks)]
