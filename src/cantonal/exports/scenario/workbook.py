"""Lays out the tables of `trace_scenario` for a reviewer, in both languages, and keeps them as they are for scripts."""

import re
from collections.abc import Mapping
from pathlib import Path

import pandas as pd
import xlsxwriter

from cantonal.exports.excel import add_table, open_workbook
from cantonal.exports.scenario.sharing import write_sharing
from cantonal.exports.scenario.sheet import EUROS, INDEX, RATE, YearSheet
from cantonal.glossary import TERMS, fund_name, line_name
from cantonal.messages import Message, Text, about

_LONGEST_SHEET_NAME = 31
_GUIDE: tuple[Text, ...] = (
    ("One scenario of the projection, year by year", "Un scénario de la projection, année par année"),
    (
        "Amounts are in euros. Years run across, and year 0 is the valuation date.",
        "Les montants sont en euros. Les années sont en colonnes, et l'année 0 est la date d'arrêté.",
    ),
    (
        "Each sheet PB redoes one fund's profit sharing. Blue figures come from the engine; black ones are formulas."
        " Its last rows give the gaps to the engine, which are nil.",
        "Chaque feuille PB refait la participation aux bénéfices d'un fonds. Les chiffres en bleu viennent du moteur,"
        " et ceux en noir sont des formules. Les dernières lignes donnent les écarts au moteur, qui sont nuls.",
    ),
    (
        "Change a rule or a blue figure, and that year follows. Later years follow only through the profit-sharing"
        " reserve and the loss carried forward: their other figures stay those of the engine.",
        "Modifiez une règle ou un chiffre en bleu, et l'année est recalculée. Les suivantes ne le sont qu'à travers la"
        " provision pour participation aux bénéfices et le solde débiteur : le reste demeure celui du moteur.",
    ),
    (
        "What the contracts' clauses give, and what the target rate needs, are added up by the engine over all"
        " contracts. So is the sharing out of the amount credited, which the sheet of flows shows by product.",
        "La participation contractuelle et le besoin pour le taux cible sont sommés par le moteur, contrat par contrat."
        " Il répartit de même le montant servi, que la feuille des flux donne par produit.",
    ),
    (
        "The sheets with names in lower case hold every figure, as plain tables for scripts.",
        "Les feuilles aux noms en minuscules contiennent tous les chiffres, en tables brutes pour les programmes.",
    ),
)
Rows = Mapping[str, tuple[Text, str]]
_MARKET: Rows = {
    "deflator": (TERMS["deflator"], INDEX),
    "rate_1y": (("One-year rate", "Taux à un an"), RATE),
    "rate_5y": (("Five-year rate", "Taux à cinq ans"), RATE),
    "rate_10y": (("Ten-year rate", "Taux à dix ans"), RATE),
    "equity": (("Equity index", "Indice actions"), INDEX),
    "property": (("Property index", "Indice immobilier"), INDEX),
    "inflation": (("Price index", "Indice des prix"), INDEX),
}
_ACCOUNTS: dict[str, Text] = {
    "financial_income": TERMS["financial_income"],
    "technical_result": TERMS["technical_result"],
    "shared_with_policyholders": TERMS["profit_sharing"],
    "result": ("Result before tax, units aside", "Résultat avant impôt, hors unités de compte"),
    "tax": TERMS["corporate_tax"],
    "advance": ("Advanced by the insurer for lack of assets", "Avance de l'assureur, faute d'actifs cessibles"),
    "residual": ("Left to the insurer at the horizon", "Solde revenant à l'assureur à l'horizon"),
    **{
        name: TERMS[name]
        for name in ("reserves", "profit_sharing_reserve", "capitalisation_reserve", "liquidity_provision")
    },
}
_FLOWS: dict[str, Text] = {
    "premiums": TERMS["premiums"],
    "deaths": ("Deaths", "Décès"),
    "lapses": ("Surrenders", "Rachats"),
    "retirements": ("Capital at retirement or maturity", "Capitaux à la retraite ou au terme"),
    "instalments": ("Annuity instalments", "Arrérages"),
    "transfers": ("Transfers to the product's other lines", "Transferts vers les autres supports du produit"),
    "social_levies": ("Social levies", "Prélèvements sociaux"),
    "final_benefits": ("Final payments", "Versements finaux"),
    "expenses": TERMS["expenses"],
    "loadings": TERMS["loadings"],
    "guaranteed_interest": TERMS["guaranteed_interest"],
    "profit_share": ("Profit sharing credited, or return on units", "Participation servie, ou rendement des unités"),
    "reserve": ("Reserve at the year end", "Provision en fin d'année"),
}


def _in_euros(labels: Mapping[str, Text]) -> dict[str, tuple[Text, str]]:
    return {name: (label, EUROS) for name, label in labels.items()}


def _write_rows(sheet: YearSheet, table: pd.DataFrame, rows: Rows) -> None:
    """A row that is nil throughout is left out."""
    for name, (label, number_format) in rows.items():
        values = table.set_index("year")[name].dropna()
        for year, value in values.items() if values.any() else ():
            sheet.given(label, year, value, number_format)


def _write_guide(book: xlsxwriter.Workbook) -> None:
    sheet = book.add_worksheet("Guide")
    sheet.set_column(0, 1, 80)
    for row, text in enumerate(_GUIDE):
        look = book.add_format({"text_wrap": True, "valign": "top", "bold": row == 0})
        sheet.write_row(row, 0, Message.of(text).pair, look)


def _sharing_sheet_name(number: int, fund: str) -> str:
    name = re.sub(r"[\[\]:*?/\\']", " ", Message.of(fund_name(fund)))
    return f"PB {number} {name}"[:_LONGEST_SHEET_NAME].strip()


def write_scenario(path: Path, tables: Mapping[str, pd.DataFrame]) -> None:
    """`tables` are those of `cantonal.alm.trace_scenario`."""
    horizon = int(tables["market"]["year"].max())
    with open_workbook(path) as book:
        _write_guide(book)
        for number, rules in enumerate(tables["sharing_rules"].to_dict("records"), 1):
            title = about(fund_name(rules["fund"]), ("profit sharing", "participation aux bénéfices"))
            write_sharing(YearSheet(book, _sharing_sheet_name(number, rules["fund"]), title, horizon), rules, tables)
        sheet = YearSheet(book, "Accounts - Comptes", ("Statutory accounts", "Comptes sociaux"), horizon)
        for fund, accounts in tables["accounts"].groupby("fund", sort=False):
            sheet.block(fund_name(fund))
            _write_rows(sheet, accounts, _in_euros(_ACCOUNTS))
        sheet = YearSheet(book, "Flows - Flux", ("Flows by product", "Flux par produit"), horizon)
        for (fund, product, line), flows in tables["cash_flows"].groupby(["fund", "product", "line"], sort=False):
            if flows[list(_FLOWS)].to_numpy().any():
                sheet.block(about(fund_name(fund), line_name(product, line)))
                rate = {} if line == "unit_linked" else {"credited_rate": (TERMS["credited_rate"], RATE)}
                _write_rows(sheet, flows, _in_euros(_FLOWS) | rate)
        _write_rows(YearSheet(book, "Market - Marché", ("Market", "Marché"), horizon), tables["market"], _MARKET)
        for name, table in tables.items():
            add_table(book, name, table)
