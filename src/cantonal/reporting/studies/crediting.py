"""The page and the workbook of the choice of this year's credited rate."""

from collections.abc import Mapping
from typing import Any

import pandas as pd

from cantonal.glossary import fund_name
from cantonal.messages import Language, Message, Text, joined
from cantonal.reporting.document import Block, Chart, Columns, DataTable, Paragraph, Say, Section, cells, in_millions
from cantonal.reporting.formats import both, long_date, millions
from cantonal.reporting.labels import LABELS, rules_name
from cantonal.reporting.studies.common import Notes, Subject, reservations, study_page, warnings_of
from cantonal.reporting.studies.orsa_words import LATER_CURVES
from cantonal.reporting.studies.plan_labels import INCOME, POSITION, VOLUMES

Figures = Mapping[str, Any]
_MARKS: dict[str, Text] = {
    "legal_minimum": ("Legal minimum", "Minimum légal"),
    "target_rate": ("The close's target", "Cible de l'arrêté"),
    "affordable": ("Highest affordable", "Maximum finançable"),
}
_RATE: Columns = {"rate": (("Rate declared", "Taux annoncé"), "percent")}
_OUTCOME: Columns = {
    "label": (("Landmark", "Repère"), "text"),
    **_RATE,
    "credited_rate": VOLUMES["credited_rate"],
    "profit_sharing_reserve": VOLUMES["profit_sharing_reserve"],
    "result": INCOME["result"],
    "next_year_lapse_rate": (("Next year's lapse rate", "Taux de rachat de l'année suivante"), "percent"),
    "solvency_ratio": POSITION["solvency_ratio"],
}
_DETAILS: Columns = {
    "gains_realised": (("Gains realised for the rate", "Plus-values réalisées pour le taux"), "millions"),
    "margin_given_up": (("Margin given up", "Marge abandonnée"), "millions"),
    "own_funds_given_up": (("Drawn on statutory equity", "Prélevé sur les capitaux propres"), "millions"),
    "next_year_lapses": (("Next year's lapses", "Rachats de l'année suivante"), "millions"),
    "own_funds": POSITION["own_funds"],
    "scr": POSITION["scr"],
}
_DEFINITIONS: Text = (
    "The rate declared is the same in every fund, net of loadings and before social levies. A contract receives more if"
    " its guarantee or its product gives more, and one that shares in no profits receives its guarantee. Under the"
    " legal minimum, the guarantees and the vintages of the reserve that fall due make a fund credit as much anyway."
    " The highest affordable rate uses up the close's levers in one fund, and beyond it statutory equity pays: it is"
    " a limit, not a recommendation. The result can rise with the rate, as the insurer keeps its part of the gains"
    " that are realised.",
    "Le taux annoncé est le même dans tous les fonds, net de chargements et avant prélèvements sociaux. Un contrat"
    " reçoit plus si sa garantie ou son produit le prévoit, et un contrat sans participation reçoit sa garantie. Sous"
    " le minimum légal, les garanties et les millésimes échus de la provision obligent un fonds à servir autant. Le"
    " maximum finançable épuise les leviers de l'arrêté dans un fonds ; au-delà, les capitaux propres sont mis à"
    " contribution. C'est une limite, non une recommandation. Le résultat peut croître avec le taux, car l'assureur"
    " garde sa part des plus-values réalisées.",
)


def _options(figures: Figures) -> pd.DataFrame:
    rows = pd.DataFrame(figures["options"])
    return rows.assign(label=cells(joined(_MARKS[mark] for mark in marks) for marks in rows["marks"]))


def _finding(figures: Figures) -> Paragraph:
    least = figures["legal_minimum"]
    most = figures["affordable"]
    values = {name: both(figures[name], "percent") for name in _MARKS}
    if most is None:
        english = "The legal minimum is {legal_minimum}. One fund draws on statutory equity whatever the rate."
        french = (
            "Le minimum légal est de {legal_minimum}. Un fonds prélève sur les capitaux propres quel que soit le taux."
        )
    elif most < least:
        english = "One fund must credit {legal_minimum}, and another can afford only {affordable}: they need two rates."
        french = (
            "Un fonds doit servir {legal_minimum}, et un autre ne peut financer que {affordable} : il faut deux taux."
        )
    else:
        english = (
            "The rate can be set from {legal_minimum}, the legal minimum, to {affordable} without drawing on"
            " statutory equity."
        )
        french = (
            "Le taux peut aller de {legal_minimum}, minimum légal, à {affordable} sans toucher aux capitaux propres."
        )
    english += " The close's own rule aims at {target_rate}."
    french += " La règle de l'arrêté vise {target_rate}."
    return Paragraph(Message(english, french, **values), "warning" if most is None or most < least else "lead")


def _scope(figures: Figures, day: str) -> Text:
    """`day` is that of the close."""
    option = figures["options"][0]
    return Message(
        "The year runs to {day}, on the forward curve and without new business, and its result is kept. The"
        " profit-sharing reserve opens at {reserve}. The ratio is that of the year's end, under the {rules};"
        " later years follow the close's rule for rates. {curves}",
        "L'année court jusqu'au {day}, sur les taux à terme et sans collecte nouvelle, et son résultat est conservé. La"
        " provision pour participation aux bénéfices part de {reserve}. Le ratio est celui de fin d'année, selon les"
        " {rules} ; les taux des années suivantes suivent la règle de l'arrêté. {curves}",
        day=long_date(option["valuation_date"]),
        reserve=millions(figures["opening_reserve"]),
        rules=rules_name(option["regime"], day),
        curves=LATER_CURVES,
    )


def _chart(figures: Figures, options: pd.DataFrame) -> Chart:
    def draw(axes: Any, say: Say) -> None:
        from matplotlib.ticker import PercentFormatter

        for name in ("profit_sharing_reserve", "result"):
            axes.plot(options["rate"], options[name] / 1e6, "o", label=say(_OUTCOME[name][0]))
        for name, line in (("legal_minimum", ":"), ("affordable", "--")):
            if figures[name] is not None:
                axes.axvline(figures[name], color="black", linestyle=line, linewidth=0.9, label=say(_MARKS[name]))
        axes.set_xlabel(say(_RATE["rate"][0]))
        axes.xaxis.set_major_formatter(PercentFormatter(1.0, decimals=2))

    return Chart(in_millions("Reserve left and result", "Provision restante et résultat"), draw)


def _by_fund(figures: Figures) -> list[DataTable]:
    rows = pd.DataFrame([{"label": fund_name(name), **each} for name, each in figures["funds"].items()])
    columns: Columns = {"label": (LABELS["fund"], "text")}
    columns |= {name: (_MARKS[name], "percent") for name in ("legal_minimum", "affordable")}
    return [DataTable(("Bounds by fund", "Bornes par fonds"), rows, columns)] if len(rows) else []


def crediting_report(tag: str, figures: Figures, notes: Notes, language: Language, subject: Subject) -> str:
    options = _options(figures)
    marked = [place for place, marks in enumerate(options["marks"]) if marks]
    is_out = (options["rate"] < (figures["legal_minimum"] or 0.0)) | (options["own_funds_given_up"] > 1)
    title = in_millions("What each rate leaves", "Ce que laisse chaque taux")
    opening: list[Block] = [_finding(figures)] if figures["funds"] else []
    opening += [
        Paragraph(_scope(figures, subject.valuation_date)),
        *warnings_of(notes),
        DataTable(title, options, _OUTCOME, marked, flagged_rows=list(options.index[is_out])),
        Paragraph(_DEFINITIONS, "aside"),
        _chart(figures, options),
    ]
    details = DataTable(in_millions("Funding and solvency", "Financement et solvabilité"), options, _RATE | _DETAILS)
    sections = [
        Section(("What matters most", "L'essentiel"), opening),
        Section(("Who pays for the rate", "Qui finance le taux"), [details, *_by_fund(figures)]),
    ]
    name = ("Choice of the credited rate", "Choix du taux servi")
    return study_page(name, tag, sections + reservations(notes), language, subject)


def crediting_sheets(figures: Figures) -> list[DataTable]:
    title = ("Rates compared, EUR", "Taux comparés, en euros")
    return [DataTable(title, _options(figures), _OUTCOME | _DETAILS | POSITION), *_by_fund(figures)]
