"""The page and the workbook of the value of new business."""

from collections.abc import Mapping
from typing import Any

import pandas as pd

from cantonal.glossary import TERMS, product_name
from cantonal.messages import Language, Message, Text
from cantonal.reporting.document import Block, Columns, DataTable, Paragraph, Section, in_millions
from cantonal.reporting.formats import both, in_points, millions
from cantonal.reporting.studies.common import Notes, Subject, reservations, study_page, warnings_of
from cantonal.reporting.studies.plan_labels import SALES

Figures = Mapping[str, Any]
ALL_SALES = ("All together", "Ensemble")
_LABEL: Columns = {"label": SALES["label"]}
_VALUE: Columns = {
    "premiums": (TERMS["premiums"], "small_millions"),
    "value": (("Value", "Valeur"), "small_millions"),
    "margin": (("Margin on premiums", "Marge sur primes"), "percent"),
    "scr_change": (("Change in the SCR", "Variation du SCR"), "small_millions"),
    "solvency_ratio_change": (("Solvency ratio, points", "Ratio de solvabilité, en points"), "points"),
}
_STEPS: Columns = {
    "in_euros": (("Premiums in the euro fund", "Primes en euros"), "small_millions"),
    "before_tax": (("Gross value", "Valeur brute"), "small_millions"),
    "risk_margin": (TERMS["risk_margin"], "small_millions"),
    "tax": (("Tax", "Impôt"), "small_millions"),
    "value": _VALUE["value"],
}
_NOISE: Columns = {
    "value_stderr": (("Standard error of the value", "Erreur type de la valeur"), "small_millions"),
    "value_from_groups": (("Value due to the groups", "Valeur due aux groupes"), "small_millions"),
    "scr_change_from_groups": (("SCR due to the groups", "SCR dû aux groupes"), "small_millions"),
}
_METHOD: Text = (
    "The year's premiums are received at the date of the close, and buy a share of all that their fund holds. The value"
    " is the change in the excess of assets over liabilities, on the same scenarios. It is marginal: it takes in what"
    " the sales do to the profit sharing of the contracts in force. So the products, each valued alone, need not add up"
    " to the whole. Expenses are the products' own, with no share of other overheads.",
    "Les primes de l'année sont reçues à la date de l'arrêté, et achètent une part de tous les placements de leur"
    " fonds. La valeur est la variation de l'excédent d'actif sur passif, sur les mêmes scénarios. Elle est marginale"
    " : elle comprend l'effet de la collecte sur la participation aux bénéfices des contrats en cours. La somme des"
    " produits, évalués un à un, peut donc différer de l'ensemble. Les frais sont ceux des produits, sans autres"
    " frais généraux.",
)
_ON_NOISE: Text = (
    "The standard error is that of the best estimate's change, after tax. Each valuation chooses anew the groups of"
    " contracts that take each life shock, and a group near the edge may change sides. The last two columns give what"
    " this adds to the figures, by a rerun with the close's choice.",
    "L'erreur type est celle de la variation de la meilleure estimation, après impôt. Chaque évaluation choisit à"
    " nouveau les groupes de contrats qui subissent chaque choc vie, et un groupe proche du seuil peut changer de"
    " côté. Les deux dernières colonnes donnent ce que cela ajoute aux chiffres, par un calcul qui garde le choix de"
    " l'arrêté.",
)


def _rows(figures: Figures) -> pd.DataFrame:
    """The products, then the whole."""
    rows = [{"label": product_name(name), **each} for name, each in figures["products"].items()]
    return pd.DataFrame([*rows, {"label": ALL_SALES, **figures}])


def _finding(figures: Figures) -> Paragraph:
    text = Message(
        "A year's sales of {premiums} are worth {value} after tax and risk margin, or {margin} of the premiums, with a"
        " standard error of {error}. They change the SCR by {scr}, and the solvency ratio by {points}.",
        "Une année de collecte, soit {premiums}, vaut {value} après impôt et marge de risque, soit {margin} des primes,"
        " avec une erreur type de {error}. Elle fait varier le SCR de {scr}, et le ratio de solvabilité de {points}.",
        premiums=millions(figures["premiums"]),
        value=millions(figures["value"], "small_millions"),
        margin=both(figures["margin"], "percent"),
        error=millions(figures["value_stderr"], "small_millions"),
        scr=millions(figures["scr_change"], "small_millions"),
        points=in_points(figures["solvency_ratio_change"]),
    )
    return Paragraph(text, "warning" if figures["value"] < 0 else "lead")


def new_business_report(tag: str, figures: Figures, notes: Notes, language: Language, subject: Subject) -> str:
    rows = _rows(figures)
    whole = [len(rows) - 1]
    losing = [place for place, value in enumerate(rows["value"]) if value < 0]
    title = in_millions("Value and cost in capital", "Valeur et coût en capital")
    opening: list[Block] = [_finding(figures)] if figures["premiums"] else []
    opening += [*warnings_of(notes), DataTable(title, rows, _LABEL | _VALUE, whole, flagged_rows=losing)]
    details: list[Block] = [
        Paragraph(_METHOD),
        DataTable(
            in_millions("From gross to net value", "De la valeur brute à la nette"), rows, _LABEL | _STEPS, whole
        ),
        DataTable(in_millions("Precision", "Précision"), rows, _LABEL | _NOISE, whole),
        Paragraph(_ON_NOISE, "aside"),
    ]
    if figures["products"]:
        details.append(DataTable(in_millions("What is sold", "Collecte retenue"), rows[:-1], SALES))
    sections = [
        Section(("What matters most", "L'essentiel"), opening),
        Section(("How the value is made up", "Composition de la valeur"), details),
    ]
    name = ("Value of new business", "Valeur des affaires nouvelles")
    return study_page(name, tag, sections + reservations(notes), language, subject)


def new_business_sheets(figures: Figures) -> list[DataTable]:
    title = ("New business, EUR", "Affaires nouvelles, en euros")
    return [DataTable(title, _rows(figures), _LABEL | _VALUE | _STEPS | _NOISE | SALES)]
