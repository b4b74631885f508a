"""The page and the workbook of the ORSA."""

from collections.abc import Mapping, Sequence
from typing import Any

import pandas as pd

from cantonal.glossary import product_name
from cantonal.messages import Language, Message, Text, joined
from cantonal.reporting.comparison import indented
from cantonal.reporting.document import Block, Chart, Columns, DataTable, Paragraph, Say, Section, cells, in_millions
from cantonal.reporting.formats import both, long_date
from cantonal.reporting.labels import LABELS
from cantonal.reporting.studies import orsa_words as words
from cantonal.reporting.studies.common import Notes, Subject, reservations, study_page, warnings_of
from cantonal.reporting.studies.plan_labels import INCOME, POSITION, SALES, VOLUMES

Figures = Mapping[str, Any]
Titles = Mapping[str, Text]
_PATH: Columns = {"label": (("Path", "Trajectoire"), "text")}
_YEAR: Columns = {"year": (LABELS["year"], "year")}
_REVERSE = ("Reverse stress", "Test de résistance inversé")
_TOTALS = ("solvency_ratio", "bscr", "result")
_WITHIN_MARKET_RISK = tuple(f"{name}_risk" for name in ("interest_up", "interest_down", "equity", "property", "spread"))


def _years(figures: Figures, titles: Titles) -> pd.DataFrame:
    """A row a path and year."""
    rows = [{"path": name, "label": titles[name], **year} for name, path in figures["paths"].items() for year in path]
    return pd.DataFrame(rows)


def _finding(years: pd.DataFrame, limit: float) -> Paragraph:
    central = years[years["path"] == "central"]
    worst = years.loc[years["solvency_ratio"].idxmin()]
    lowest = worst["solvency_ratio"]
    text = Message(
        "On the central path the solvency ratio goes from {first} to {last} at {day}. It is lowest, at {lowest},"
        " {where}. {verdict}",
        "Sur la trajectoire centrale, le ratio de solvabilité passe de {first} à {last} au {day}. Il est au plus bas, à"
        " {lowest}, {where}. {verdict}",
        first=both(central["solvency_ratio"].iloc[0], "ratio"),
        last=both(central["solvency_ratio"].iloc[-1], "ratio"),
        day=long_date(central["valuation_date"].iloc[-1]),
        lowest=both(lowest, "ratio"),
        where=Message(
            "in year {year} of “{path}”", "en année {year} de « {path} »", year=worst["year"], path=worst["label"]
        )
        if worst["year"]
        else ("in the close itself", "dans l'arrêté lui-même"),
        verdict=words.against_limit(lowest, limit),
    )
    return Paragraph(text, "warning" if lowest < limit else "lead")


def _ratio_chart(years: pd.DataFrame, limit: float) -> Chart:
    def draw(axes: Any, say: Say) -> None:
        from matplotlib.ticker import PercentFormatter

        for _, path in years.groupby("path", sort=False):
            axes.plot(path["year"], path["solvency_ratio"], marker="o", markersize=3, label=say(path["label"].iloc[0]))
        axes.axhline(limit, color="black", linestyle="--", linewidth=0.9, label=say(("Own limit", "Limite interne")))
        axes.axhline(1.0, color="black", linewidth=0.9, label=say(("SCR just covered", "SCR tout juste couvert")))
        axes.set_xticks(years["year"].unique())
        axes.set_xlabel(say(LABELS["year"]))
        axes.yaxis.set_major_formatter(PercentFormatter(1.0, decimals=0))

    return Chart(("The solvency ratio on each path", "Ratio de solvabilité par trajectoire"), draw)


def _ratios(years: pd.DataFrame, limit: float) -> DataTable:
    paths = [path for _, path in years.groupby("path", sort=False)]
    rows = [
        {"label": path["label"].iloc[0], **dict(zip(map(str, path["year"]), path["solvency_ratio"], strict=True))}
        for path in paths
    ]
    columns: Columns = {str(year): (str(year), "ratio") for year in years["year"].unique()}
    flagged = [place for place, path in enumerate(paths) if path["solvency_ratio"].min() < limit]
    title = ("The ratio at each year end", "Ratio en fin d'année")
    return DataTable(title, pd.DataFrame(rows), _PATH | columns, [0], flagged_rows=flagged)


def _by_year(title: Text, path: Sequence[Figures], items: Columns) -> DataTable:
    """A row an item, and a column a year."""
    rows = [
        {
            "label": indented(label, 1) if name in _WITHIN_MARKET_RISK else label,
            **{str(year["year"]): both(year.get(name), style) for year in path},
        }
        for name, (label, style) in items.items()
    ]
    columns: Columns = {str(year["year"]): (str(year["year"]), "millions") for year in path}
    totals = [place for place, name in enumerate(items) if name in _TOTALS]
    return DataTable(title, pd.DataFrame(rows), {"label": (LABELS["year"], "text"), **columns}, totals)


def _path_section(title: Text, path: Sequence[Figures], events: Sequence[Figures]) -> Section:
    said = [
        Message("Year {year}: {event}.", "Année {year} : {event}.", year=each["year"], event=words.event_in_words(each))
        for each in events
        if each["year"] < len(path)
    ]
    charged = [{**year, "tax": -year["tax"], "dividend": -year["dividend"]} for year in path[1:]]
    tables = [
        _by_year(
            in_millions("Solvency II position, with gross charges", "Situation Solvabilité II et exigences brutes"),
            path,
            POSITION,
        ),
        _by_year(in_millions("Statutory result", "Résultat social"), charged, INCOME),
        _by_year(in_millions("Flows, balances and rates", "Flux, encours et taux"), path, VOLUMES),
    ]
    return Section(title, [*map(Paragraph, said), *tables])


def _reverse_table(reverse: Figures) -> DataTable:
    rows = pd.DataFrame(list(reverse.values()))
    rows = rows.assign(
        label=cells(map(words.MARKETS.__getitem__, reverse)), outcome=rows["outcome"].map(words.OUTCOMES)
    )
    columns: Columns = {
        "label": (("Market", "Marché"), "text"),
        "outcome": (("Outcome", "Conclusion"), "text"),
        "move": (("Move found", "Choc trouvé"), "percent"),
        "range": (("Range searched", "Plage explorée"), "percent"),
        "solvency_ratio": POSITION["solvency_ratio"],
    }
    return DataTable(("Moves to a ratio of 100%", "Chocs menant à 100 %"), rows, columns)


def _sales_table(title: Text, sales: Figures) -> list[DataTable]:
    rows = pd.DataFrame([{"label": product_name(name), **each} for name, each in sales.items()])
    return [DataTable(title, rows, SALES)] if sales else []


def orsa_report(
    tag: str, figures: Figures, plan: Figures, titles: Titles, notes: Notes, language: Language, subject: Subject
) -> str:
    """`plan` holds the study's settings, and `titles` the name of each path."""
    years = _years(figures, titles)
    limit = figures["limit"]
    rules = Paragraph(joined(words.rules_in_words(figures["paths"]["central"]), " "))
    opening: list[Block] = [_finding(years, limit), rules, *warnings_of(notes)]
    sections = [
        Section(("What matters most", "L'essentiel"), [*opening, _ratio_chart(years, limit), _ratios(years, limit)])
    ]
    if reverse := figures["reverse_stress"]:
        sections.append(Section(_REVERSE, [_reverse_table(reverse), Paragraph(words.REVERSE_METHOD, "aside")]))
    sales = _sales_table(in_millions("The first year's sales", "Collecte de la première année"), figures["sales"])
    assumed: list[Block] = [Paragraph(words.plan_in_words(plan)), *sales, Paragraph(words.METHOD, "aside")]
    sections.append(Section(("The plan", "Le plan"), assumed))
    events = {path["name"]: path["events"] for path in plan["paths"]}
    sections += [_path_section(titles[name], path, events.get(name, ())) for name, path in figures["paths"].items()]
    return study_page("ORSA", tag, sections + reservations(notes), language, subject)


def orsa_sheets(figures: Figures, titles: Titles) -> list[DataTable]:
    years = _years(figures, titles)
    keys = _PATH | _YEAR | {"valuation_date": (("Date", "Date"), "text")}
    rules: Columns = {"regime": (("Rules", "Règles"), "text")}
    return [
        DataTable(("Solvency II, EUR", "Solvabilité II, en euros"), years, keys | rules | POSITION),
        DataTable(("Accounts, EUR", "Comptes, en euros"), years, keys | INCOME | VOLUMES),
        *([_reverse_table(figures["reverse_stress"])] if figures["reverse_stress"] else []),
        *_sales_table(("First year's sales, EUR", "Collecte en année 1, en euros"), figures["sales"]),
    ]
